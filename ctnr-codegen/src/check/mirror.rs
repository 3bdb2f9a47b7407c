//! Signs in a mirror. A component's indices give its sign only up to one for the whole field,
//! which is whatever lets every equation keep its form.

use super::{Body, ExprId, Kind, Listed, Part, System, Tensor, Value};
use crate::algebra::{Axes, Coefficient};
use crate::ast::Assignment;
use crate::diagnostic::{Diagnostic, Result};
use ctnr_ir::{AXES, Binary, Function};

/// How an expression's sign in a mirror differs from what its free indices say.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Hand {
    Zero,
    Flips(bool),
    Mixed,
}

/// For each tensor, whether it takes an extra sign in a mirror across an axis. The error points at
/// a term that makes an equation change its form there.
///
/// Fields that don't declare it are taken to have none. If that fails, then those shifted along all
/// of space have one, since that is where `epsilon` puts a dual; and then those shifted along the
/// axis. A coordinate may be odd, or part of a coefficient that is mirrored with the fields.
pub fn extra_signs(system: &System, axis: usize) -> Result<Vec<bool>> {
    let mut fewest: Vec<Diagnostic> = Vec::new();
    for guess in [None, Some(Axes::SPACE), Some(Axes::one(axis))] {
        let sign = |tensor: &Tensor| match tensor.axial {
            Some(axes) => axes.has(axis),
            None => guess.is_some_and(|axes| tensor.home.shift & axes == axes),
        };
        let signs: Vec<bool> = system.tensors.iter().map(sign).collect();
        for odd_coordinate in [true, false] {
            let hands = hands(system, &signs, axis, odd_coordinate);
            let broken = broken_statements(system, &hands, &signs, axis);
            if broken.is_empty() {
                return Ok(signs);
            }
            // The guess that fits most is the likeliest to be the one that was meant.
            if fewest.is_empty() || broken.len() < fewest.len() {
                fewest = broken;
            }
        }
    }
    Err(fewest.remove(0))
}

/// Whether the equations keep their form in a mirror in which the coordinate changes its sign.
pub fn takes_coordinate_as_odd(system: &System, axis: usize) -> bool {
    extra_signs(system, axis).is_ok_and(|signs| {
        broken_statements(system, &hands(system, &signs, axis, true), &signs, axis).is_empty()
    })
}

fn broken_statements(
    system: &System,
    hands: &[Hand],
    signs: &[bool],
    axis: usize,
) -> Vec<Diagnostic> {
    let refusal = |statement: &str, part: &Part, value: ExprId| {
        let name = &system.tensors[part.tensor].name;
        let letter = AXES[axis];
        Diagnostic::at(
            system.exprs[odd_one_out(system, hands, value)].span,
            format!(
                "{statement} `{name}` changes its form in a mirror across {letter}, \
                 so `{}` cannot `reflect` there",
                system.name
            ),
            format!(
                "if a field changes its sign without an index to say so, declare it `axial({letter})`"
            ),
        )
    };

    let mut broken = Vec::new();
    for equation in &system.equations {
        if hands[equation.residual] == Hand::Mixed {
            broken.push(refusal("the equation for", &equation.unknowns[0], equation.residual));
        }
    }
    for (kind, part, value) in &system.assignments {
        let across = part.indices.iter().filter(|index| index.value == Value::Literal(axis as u8));
        let expected = Hand::Flips(signs[part.tensor] != (across.count() % 2 == 1));
        if *kind == Assignment::Enforce && ![expected, Hand::Zero].contains(&hands[*value]) {
            broken.push(refusal("the `enforce` for", part, *value));
        }
    }
    broken
}

/// The innermost part of an expression in which signs first disagree.
fn odd_one_out(system: &System, hands: &[Hand], mut id: ExprId) -> ExprId {
    loop {
        let kind = &system.exprs[id].kind;
        let mut inner = kind.operands();
        inner.extend(kind.tensor().and_then(|tensor| system.tensors[tensor].definition()));
        if let Some(&mixed) = inner.iter().find(|&&part| hands[part] == Hand::Mixed) {
            id = mixed;
            continue;
        }
        if !matches!(kind, Kind::Sum(_)) {
            return id;
        }
        inner.retain(|&term| hands[term] != Hand::Zero);
        return inner.iter().copied().find(|&term| hands[term] != hands[inner[0]]).unwrap_or(id);
    }
}

/// Operands and the bodies of definitions come before their uses, so one pass does it.
fn hands(system: &System, signs: &[bool], axis: usize, odd_coordinate: bool) -> Vec<Hand> {
    let mut hands: Vec<Hand> = Vec::new();
    let keeps = Hand::Flips(false);
    for expr in &system.exprs {
        let operands: Vec<Hand> = expr.kind.operands().into_iter().map(|id| hands[id]).collect();
        let hand = match expr.kind {
            Kind::Number(number) if number.is_zero() => Hand::Zero,
            // Upwinding is symmetric only as a whole, so it is taken on trust.
            Kind::Each(..) => Hand::Zero,
            Kind::Symbol(_) => Hand::Flips(true),
            Kind::Listed(_, ref listed) => of_constant(listed, &operands, axis),
            Kind::Tensor { tensor, .. } => match system.tensors[tensor].body {
                Body::Let(body) | Body::Stored(body) => hands[body],
                Body::Volume => Hand::Flips(true),
                _ => Hand::Flips(signs[tensor]),
            },
            Kind::Sum(_) => common_hand(&operands),
            _ if operands.contains(&Hand::Mixed) => Hand::Mixed,
            Kind::If(..) if operands[..2].contains(&Hand::Flips(true)) => Hand::Mixed,
            Kind::If(..) => common_hand(&operands[2..]),
            Kind::Call(..) | Kind::Pair(..) if !operands.contains(&Hand::Flips(true)) => keeps,
            Kind::Call(function, _) => of_odd_argument(function),
            Kind::Pair(Binary::Pow, _, exponent) => system
                .number(exponent)
                .and_then(Coefficient::as_integer)
                .map_or(Hand::Mixed, |power| Hand::Flips(power % 2 != 0)),
            Kind::Pair(Binary::Atan2, ..) if operands[1] != Hand::Flips(true) => Hand::Flips(true),
            Kind::Pair(..) => Hand::Mixed,
            Kind::Root(..) if operands.contains(&Hand::Flips(true)) => Hand::Mixed,
            Kind::Root(..) => keeps,
            _ => operands.into_iter().fold(keeps, |a, b| match (a, b) {
                (Hand::Flips(a), Hand::Flips(b)) => Hand::Flips(a != b),
                _ => Hand::Zero,
            }),
        };
        let own_indices: Vec<Value> = match &expr.kind {
            Kind::Tensor { indices, .. } => indices.iter().map(|index| index.value).collect(),
            Kind::Rename(_, pairs) => pairs.iter().map(|pair| pair.1).collect(),
            Kind::Partial(_, along) | Kind::Across(_, along) => vec![*along],
            Kind::Coordinate(along) if odd_coordinate => vec![*along],
            Kind::Delta(upper, lower) => [&upper[..], lower].concat(),
            Kind::Symbol(values) => values.clone(),
            Kind::Connection(values) => values.to_vec(),
            _ => Vec::new(),
        };
        let is_odd =
            own_indices.iter().filter(|&&value| value == Value::Literal(axis as u8)).count() % 2
                == 1;
        hands.push(if let Hand::Flips(flips) = hand { Hand::Flips(flips != is_odd) } else { hand });
    }
    hands
}

fn common_hand(terms: &[Hand]) -> Hand {
    terms.iter().fold(Hand::Zero, |a, &b| match (a, b) {
        (Hand::Zero, other) | (other, Hand::Zero) => other,
        _ if a == b => a,
        _ => Hand::Mixed,
    })
}

/// A constant is the same on both sides of a mirror, even where its indices say that it is odd.
fn of_constant(listed: &[Listed], values: &[Hand], axis: usize) -> Hand {
    let hands = listed.iter().zip(values).map(|(component, &value)| match value {
        Hand::Zero => Hand::Zero,
        _ => Hand::Flips(Axes::parity(&component.values).has(axis)),
    });
    common_hand(&hands.collect::<Vec<_>>())
}

fn of_odd_argument(function: Function) -> Hand {
    use Function::*;
    match function {
        Cos | Cosh | Abs | J0 => Hand::Flips(false),
        Cbrt | Sin | Tan | Atan | Sinh | Tanh | Sign | J1 | Asin | Erf => Hand::Flips(true),
        Sqrt | Exp | Log | Acos => Hand::Mixed,
    }
}
