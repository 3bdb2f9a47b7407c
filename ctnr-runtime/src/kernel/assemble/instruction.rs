//! What the assembler's passes hand to each other.

use ctnr_ir::{Binary, Comparison, Function, Fused};

/// The vectors for which code can be assembled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Avx2,
    Avx512,
}

impl Width {
    pub fn lanes(self) -> usize {
        match self {
            Width::Avx2 => 4,
            Width::Avx512 => 8,
        }
    }

    /// How many vectors cover so many numbers.
    #[inline]
    pub fn vectors(self, numbers: usize) -> usize {
        match self {
            Width::Avx2 => numbers.div_ceil(4),
            Width::Avx512 => numbers.div_ceil(8),
        }
    }

    pub fn bytes(self) -> i32 {
        (self.lanes() * size_of::<f64>()) as i32
    }

    pub fn registers(self) -> usize {
        match self {
            Width::Avx2 => 16,
            Width::Avx512 => 32,
        }
    }
}

/// A vector register, by its number.
pub type Register = u8;

/// A number that is the same in every cell. It fills a vector of the stage's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shared {
    Uniform(u32),
    Bits(u64),
}

/// A vector in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// So many bytes from the current cell of an anchor's row.
    Row {
        anchor: u32,
        bytes: i32,
    },
    Table(u32),
    Spill(u32),
}

/// The one operand of an instruction that may be in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Register(Register),
    Memory(Place),
}

/// An instruction with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    /// `if a < b { a } else { b }`
    Min,
    /// `if a > b { a } else { b }`
    Max,
    And,
    Xor,
    /// All bits where it holds, and none elsewhere.
    Compare(Comparison),
}

impl Arithmetic {
    pub fn commutes(self) -> bool {
        matches!(self, Arithmetic::Add | Arithmetic::Mul | Arithmetic::And | Arithmetic::Xor)
    }
}

/// Which operand of a fused instruction is the addend. The other two are multiplied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Addend {
    Into,
    Second,
    Third,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    Move {
        into: Register,
        from: Source,
    },
    Sqrt {
        into: Register,
        from: Source,
    },
    Arithmetic {
        kind: Arithmetic,
        into: Register,
        first: Register,
        second: Source,
    },
    /// `into` is also the first operand.
    Fused {
        kind: Fused,
        addend: Addend,
        into: Register,
        second: Register,
        third: Source,
    },
    Spill {
        slot: u32,
        from: Register,
    },
    Write {
        entry: u32,
        from: Register,
    },
    /// Replaces so many spilled vectors, from a slot on, by a function of each. No register survives.
    Call {
        function: Function,
        slot: u32,
        count: u32,
    },
    /// The same for a function of one vector and a second.
    Pair {
        function: Binary,
        slot: u32,
        second: u32,
    },
}

impl Instruction {
    pub fn source(&mut self) -> Option<&mut Source> {
        match self {
            Instruction::Move { from, .. } | Instruction::Sqrt { from, .. } => Some(from),
            Instruction::Arithmetic { second, .. } => Some(second),
            Instruction::Fused { third, .. } => Some(third),
            Instruction::Spill { .. } | Instruction::Write { .. } => None,
            Instruction::Call { .. } | Instruction::Pair { .. } => None,
        }
    }

    pub fn is_call(&self) -> bool {
        matches!(self, Instruction::Call { .. } | Instruction::Pair { .. })
    }
}
