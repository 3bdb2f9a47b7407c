//! The numbers that pick one component of a tensor, and the name that they give it.
//!
//! Each number says what kind it is. 0 to 3 are the axes, and only they move a home or take a sign
//! in a mirror. The values of an internal index lie in a range of their own. A complex tensor has
//! one more number, its last, for the real or the imaginary part.

/// The highest value that an internal index may have.
pub const MOST_INTERNAL: u8 = 99;

const FIRST_INTERNAL: u8 = 100;

/// One of the two real numbers in a complex one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum ComplexPart {
    /// The real part.
    Real = 254,
    /// The imaginary part.
    Imaginary = 255,
}

impl ComplexPart {
    /// Both, in the order in which they are stored.
    pub const BOTH: [ComplexPart; 2] = [ComplexPart::Real, ComplexPart::Imaginary];

    /// The part that a component is, if its tensor is complex.
    pub fn of(indices: &[u8]) -> Option<ComplexPart> {
        ComplexPart::BOTH.into_iter().find(|&part| indices.last() == Some(&(part as u8)))
    }

    /// What ends the name of such a component.
    pub fn suffix(self) -> &'static str {
        match self {
            ComplexPart::Real => "_re",
            ComplexPart::Imaginary => "_im",
        }
    }
}

/// The number that stands for a value of an internal index.
pub fn internal_index(value: u8) -> u8 {
    FIRST_INTERNAL + value
}

/// Whether a number stands for one of `t x y z`.
pub fn is_axis(index: u8) -> bool {
    index < 4
}

/// The values of a component's indices as a user writes them, without its part.
pub fn written_indices(indices: &[u8]) -> Vec<u8> {
    let rank = indices.len() - usize::from(ComplexPart::of(indices).is_some());
    indices[..rank].iter().map(|index| index % FIRST_INTERNAL).collect()
}

/// A name such as `g_01`, `phi` or `psi_1_re`. If any index is past 9, `_` stands between them.
pub fn component_name(tensor: &str, indices: &[u8]) -> String {
    let values = written_indices(indices);
    let separator = if values.iter().any(|&value| value > 9) { "_" } else { "" };
    let digits: Vec<String> = values.iter().map(u8::to_string).collect();

    let mut name = tensor.to_string();
    if !digits.is_empty() {
        name = format!("{name}_{}", digits.join(separator));
    }
    name + ComplexPart::of(indices).map_or("", ComplexPart::suffix)
}
