//! A function of space at one point, with its first and second derivatives.

use std::ops::{Add, Mul};

/// How often each entry is differentiated along `x y z`.
pub const COUNTS: [[u8; 3]; 10] = [
    [0, 0, 0],
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [2, 0, 0],
    [0, 2, 0],
    [0, 0, 2],
    [1, 1, 0],
    [1, 0, 1],
    [0, 1, 1],
];

/// The two axes of each second derivative, which are the entries from 4 on.
pub const PAIRS: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];

#[derive(Clone, Copy, Debug, Default)]
pub struct Jet(pub [f64; 10]);

impl Jet {
    pub const ONE: Jet = Jet([1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);

    /// The radius, where it is 1.
    pub fn of_radius(at: [f64; 3]) -> Jet {
        let mut jet = Jet::ONE;
        jet.0[1..4].copy_from_slice(&at);
        for (entry, [a, b]) in jet.0[4..].iter_mut().zip(PAIRS) {
            *entry = f64::from(a == b) - at[a] * at[b];
        }
        jet
    }

    /// A coordinate over the radius, where that is 1.
    pub fn of_direction(at: [f64; 3], axis: usize) -> Jet {
        let mut inverse = Jet::of_radius(at) * -1.0;
        inverse.0[0] = 1.0;
        for (entry, [a, b]) in inverse.0[4..].iter_mut().zip(PAIRS) {
            *entry += 2.0 * at[a] * at[b];
        }
        let mut coordinate = Jet::default();
        (coordinate.0[0], coordinate.0[axis + 1]) = (at[axis], 1.0);
        coordinate * inverse
    }

    pub fn dot(&self, other: &Jet) -> f64 {
        self.0.iter().zip(other.0).map(|(own, other)| own * other).sum()
    }

    /// The same function in the mirror across an axis.
    pub fn mirrored(mut self, axis: usize) -> Jet {
        for (entry, counts) in self.0.iter_mut().zip(COUNTS) {
            if counts[axis] == 1 {
                *entry = -*entry;
            }
        }
        self
    }
}

impl Add for Jet {
    type Output = Jet;
    fn add(self, other: Jet) -> Jet {
        Jet(std::array::from_fn(|entry| self.0[entry] + other.0[entry]))
    }
}

impl Mul<f64> for Jet {
    type Output = Jet;
    fn mul(self, factor: f64) -> Jet {
        Jet(self.0.map(|entry| entry * factor))
    }
}

impl Mul for Jet {
    type Output = Jet;
    fn mul(self, other: Jet) -> Jet {
        let mut product = self * other.0[0] + other * self.0[0];
        product.0[0] = self.0[0] * other.0[0];
        for (entry, [a, b]) in product.0[4..].iter_mut().zip(PAIRS) {
            *entry += self.0[a + 1] * other.0[b + 1] + self.0[b + 1] * other.0[a + 1];
        }
        product
    }
}
