//! Cuts one axis into pieces that lean back from call to call.

use std::ops::Range;

/// How many elements a call leaves out at the lower and the upper end of a piece.
pub type Margins = [isize; 2];

pub enum Cut {
    /// One piece, which needn't lean.
    Whole { points: isize },
    /// Pieces of one size, and a last one that closes the seam where the axis joins.
    Periodic { points: isize, size: isize },
    /// The first and the last piece are thick enough to hold a face and what its ghosts are made
    /// from, in every call.
    Closed { points: isize, size: isize, first: isize, inner: isize },
}

impl Cut {
    /// `lean` has the margins of the last call. An axis that is too short for them stays whole.
    pub fn new(points: usize, size: usize, is_periodic: bool, lean: Margins, ghosts: isize) -> Cut {
        let (points, size) = (points as isize, size as isize);
        if is_periodic {
            let has_room = points >= lean[0] + lean[1] + 2 * ghosts;
            return if has_room { Cut::Periodic { points, size } } else { Cut::Whole { points } };
        }
        let at_face = 2 * ghosts + 2;
        let first = size.max(lean[1] + at_face);
        match points - at_face - first {
            ..0 => Cut::Whole { points },
            room => Cut::Closed { points, size, first, inner: room / size },
        }
    }

    pub fn pieces(&self) -> isize {
        match *self {
            Cut::Whole { .. } => 1,
            Cut::Periodic { points, size } => (points + size - 1) / size + 1,
            Cut::Closed { inner, .. } => inner + 2,
        }
    }

    /// The elements that a call computes in a piece. Only a seam has two ranges.
    pub fn ranges(&self, piece: isize, [lower, upper]: Margins) -> [Range<isize>; 2] {
        let is_last = piece + 1 == self.pieces();
        let range = match *self {
            Cut::Whole { points } => 0..points,
            Cut::Periodic { points, .. } if is_last => return [0..lower, points - upper..points],
            Cut::Periodic { points, size } => {
                (piece * size - upper).max(lower)..((piece + 1) * size).min(points) - upper
            }
            Cut::Closed { points, size, first, .. } => {
                let end = first + piece * size - upper;
                let start = if piece == 0 { 0 } else { end - size };
                start..if is_last { points } else { end }
            }
        };
        [range, 0..0]
    }
}
