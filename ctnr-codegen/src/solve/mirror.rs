//! How each component behaves in a mirror.

use crate::algebra::Axes;
use crate::check;
use crate::diagnostic::Result;
use crate::lower::Lowering;

/// For each component, the axes across which it changes its sign. A system that changes its form
/// in a mirror is refused only where the grid has one.
pub fn odd_axes(lowering: &Lowering, mirrors: [bool; 3]) -> Result<Vec<Axes>> {
    let components = &lowering.expander.components;
    let mut odd: Vec<Axes> =
        components.iter().map(|c| Axes::parity(&c.values) & Axes::SPACE).collect();
    for axis in 1..4 {
        let signs = match check::extra_signs(lowering.system, axis) {
            Ok(signs) => signs,
            Err(refusal) if mirrors[axis - 1] => return Err(refusal),
            Err(_) => continue,
        };
        for (odd, component) in odd.iter_mut().zip(components) {
            if signs[component.tensor] {
                *odd = *odd ^ Axes::one(axis);
            }
        }
    }
    Ok(odd)
}
