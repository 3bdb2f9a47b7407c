//! How each component behaves in a mirror.

use crate::algebra::Axes;
use crate::check;
use crate::diagnostic::Result;
use crate::lower::Lowering;
use ctnr_ir::direction;

/// For each component, the directions across which it changes its sign. A system that changes its form
/// in a mirror is refused only where the grid has one.
pub fn odd_axes(lowering: &Lowering, mirrors: [bool; 3]) -> Result<Vec<Axes>> {
    let components = &lowering.expander.components;
    let mut odd: Vec<Axes> =
        components.iter().map(|c| Axes::parity(&c.values) & Axes::SPACE).collect();
    for axis in 1..4 {
        let has_mirror = mirrors[direction(lowering.expander.symmetry, axis) - 1];
        let signs = match check::extra_signs(lowering.system, axis) {
            Ok(signs) => signs,
            Err(refusal) if has_mirror => return Err(refusal),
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

/// The same for the images that show more of space. Half a turn about the axis is no mirror, and
/// gives no extra sign.
pub fn odd_in_images(lowering: &Lowering, odd: &[Axes]) -> Vec<Axes> {
    if lowering.expander.symmetry.is_none() {
        return odd.to_vec();
    }
    let components = lowering.expander.components.iter().zip(odd);
    components
        .map(|(one, &odd)| Axes::parity(&one.values) & Axes::AROUND | odd & Axes::one(3))
        .collect()
}
