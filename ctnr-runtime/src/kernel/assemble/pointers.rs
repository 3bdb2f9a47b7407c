//! Gives the addresses of rows their general registers.

use super::encode::{General, RAX, RCX, RDI, RDX, RSI};

/// The registers that hold addresses. A call may overwrite them all.
pub const POINTERS: [General; 9] =
    [RAX, RCX, RDX, RSI, RDI, General(8), General(9), General(10), General(11)];

/// The address that is next needed furthest ahead gives up its register.
pub struct Pointers {
    holders: [Option<usize>; POINTERS.len()],
    /// For each row, the instructions that are still to use it, the next one last.
    uses: Vec<Vec<usize>>,
}

impl Pointers {
    /// `used` has the row that each instruction touches.
    pub fn new(rows: usize, used: &[Option<usize>]) -> Pointers {
        let mut uses = vec![Vec::new(); rows];
        for (position, row) in used.iter().enumerate().rev() {
            if let Some(row) = *row {
                uses[row].push(position);
            }
        }
        Pointers { holders: [None; POINTERS.len()], uses }
    }

    /// Gives each row the register at its own position in [`POINTERS`]. There must be enough.
    pub fn hold_all(&mut self) {
        for row in 0..self.uses.len() {
            self.holders[row] = Some(row);
        }
    }

    pub fn forget_all(&mut self) {
        self.holders.fill(None);
    }

    /// The register for the next use of a row, and whether its address must first be loaded.
    pub fn take(&mut self, row: usize) -> (General, bool) {
        self.uses[row].pop();
        if let Some(at) = self.holders.iter().position(|&holder| holder == Some(row)) {
            return (POINTERS[at], false);
        }
        let next_use = |at: &usize| match self.holders[*at] {
            Some(row) => self.uses[row].last().copied().unwrap_or(usize::MAX),
            None => usize::MAX,
        };
        let at = (0..POINTERS.len()).rev().max_by_key(next_use).unwrap_or(0);
        self.holders[at] = Some(row);
        (POINTERS[at], true)
    }
}
