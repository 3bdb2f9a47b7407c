//! Which fields are axial: their indices give a component's sign in a mirror only up to that.

use super::{Body, Kind, System};
use crate::algebra::Axes;
use ctnr_ir::{Binary, Function};

/// How an expression's sign in a mirror differs from what its indices say.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Hand {
    Zero,
    Axial(bool),
    Mixed,
}

/// For each tensor, whether it is axial, such that every equation keeps its form in a mirror.
///
/// Undeclared fields are taken as polar. If that fails, those shifted along all of space are taken
/// as axial, since that is where `epsilon` puts a dual.
pub fn axial_fields(system: &System) -> Option<Vec<bool>> {
    [false, true].into_iter().find_map(|duals| {
        let guess = |shift: Axes| duals && shift & Axes::SPACE == Axes::SPACE;
        let axial: Vec<bool> =
            system.tensors.iter().map(|t| t.axial.unwrap_or(guess(t.home.shift))).collect();
        let hands = hands(system, &axial);
        system
            .equations
            .iter()
            .all(|equation| hands[equation.residual] != Hand::Mixed)
            .then_some(axial)
    })
}

/// Operands and the bodies of definitions come before their uses, so one pass does it.
fn hands(system: &System, axial: &[bool]) -> Vec<Hand> {
    let mut hands: Vec<Hand> = Vec::new();
    let polar = Hand::Axial(false);
    for expr in &system.exprs {
        let operands: Vec<Hand> = expr.kind.operands().into_iter().map(|id| hands[id]).collect();
        let is_even =
            |id: usize| matches!(system.exprs[id].kind, Kind::Number(n) if n.value() % 2.0 == 0.0);
        hands.push(match expr.kind {
            Kind::Number(number) if number.is_zero() => Hand::Zero,
            Kind::Symbol(_) => Hand::Axial(true),
            Kind::Tensor { tensor, .. } => match system.tensors[tensor].body {
                Body::Let(body) | Body::Stored(body) => hands[body],
                Body::Volume => Hand::Axial(true),
                _ => Hand::Axial(axial[tensor]),
            },
            Kind::Sum(_) => operands.into_iter().fold(Hand::Zero, |a, b| match (a, b) {
                (Hand::Zero, other) | (other, Hand::Zero) => other,
                _ if a == b => a,
                _ => Hand::Mixed,
            }),
            _ if operands.contains(&Hand::Mixed) => Hand::Mixed,
            Kind::Call(Function::Cos | Function::Cosh | Function::Abs | Function::J0, _) => polar,
            Kind::Pair(Binary::Pow, _, exponent) if is_even(exponent) => polar,
            Kind::Pair(Binary::Pow, ..) => operands[0],
            Kind::Call(Function::Sqrt | Function::Exp | Function::Log, _) | Kind::Pair(..) => {
                if operands.contains(&Hand::Axial(true)) {
                    Hand::Mixed
                } else {
                    polar
                }
            }
            _ => operands.into_iter().fold(polar, |a, b| match (a, b) {
                (Hand::Axial(a), Hand::Axial(b)) => Hand::Axial(a != b),
                _ => Hand::Zero,
            }),
        });
    }
    hands
}
