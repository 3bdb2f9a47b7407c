//! Straight-line arithmetic.

use crate::{MOST_ARGUMENTS, TableCall};

/// The result of an earlier operation, by its position in the list.
pub type Value = u32;

/// One operation of a stage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    /// An entry of the stage's reads.
    Read(u32),
    /// An entry of the stage's uniform values.
    Uniform(u32),
    /// A number.
    Constant(f64),
    /// `-a`
    Negate(Value),
    /// A function of two values.
    Binary(Binary, Value, Value),
    /// A product and a sum, rounded once where the processor can.
    Fused(Fused, Value, Value, Value),
    /// A function of one value.
    Call(Function, Value),
    /// Stores a value in an entry of the stage's writes.
    Write(u32, Value),
    /// `if a < b { x } else { y }` or the like, of `[a, b, x, y]`.
    Select(Comparison, [Value; 4]),
    /// A value from a table. Entries beyond its arguments are void.
    Lookup(TableCall, [Value; MOST_ARGUMENTS]),
}

impl Op {
    /// The values that the operation uses.
    pub fn operands(mut self) -> impl Iterator<Item = Value> {
        let mut found = [None; 4];
        for (entry, operand) in found.iter_mut().zip(self.operands_mut()) {
            *entry = Some(*operand);
        }
        found.into_iter().flatten()
    }

    /// The values that the operation uses, for renumbering.
    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let operands = match self {
            Op::Read(_) | Op::Uniform(_) | Op::Constant(_) => [None, None, None, None],
            Op::Negate(a) | Op::Call(_, a) | Op::Write(_, a) => [Some(a), None, None, None],
            Op::Binary(_, a, b) => [Some(a), Some(b), None, None],
            Op::Fused(_, a, b, c) => [Some(a), Some(b), Some(c), None],
            Op::Select(_, values) => values.each_mut().map(Some),
            Op::Lookup(call, values) => {
                let mut operands = values.each_mut().map(Some);
                operands[call.arguments.into()..].fill_with(|| None);
                operands
            }
        };
        operands.into_iter().flatten()
    }

    /// Floating-point operations, counting a fused one as two.
    pub fn flops(self) -> usize {
        match self {
            Op::Read(_) | Op::Uniform(_) | Op::Constant(_) | Op::Write(..) => 0,
            Op::Negate(_) | Op::Binary(..) | Op::Call(..) | Op::Select(..) | Op::Lookup(..) => 1,
            Op::Fused(..) => 2,
        }
    }
}

/// A function of two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`
    Div,
    /// `a` to the power `b`
    Pow,
    /// The smaller; not a number if either is not.
    Min,
    /// The larger; not a number if either is not.
    Max,
    /// The angle of the point (`b`, `a`), above −π and up to π.
    Atan2,
}

impl Function {
    /// The one that is called by a name.
    pub fn named(name: &str) -> Option<Function> {
        Function::ALL.iter().copied().find(|function| function.name() == name)
    }
}

impl Binary {
    /// Every function, in the order of their numbers.
    pub const ALL: &[Binary] = {
        use Binary::*;
        &[Add, Sub, Mul, Div, Pow, Min, Max, Atan2]
    };

    /// The function that is called by a name.
    pub fn named(name: &str) -> Option<Binary> {
        match name {
            "min" => Some(Binary::Min),
            "max" => Some(Binary::Max),
            "atan2" => Some(Binary::Atan2),
            _ => None,
        }
    }

    /// Applies the function to numbers.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            Binary::Div => a / b,
            Binary::Pow => libm::pow(a, b),
            Binary::Min if b < a || b.is_nan() => b,
            Binary::Max if b > a || b.is_nan() => b,
            Binary::Min | Binary::Max => a,
            // The algebra doesn't keep the sign of a zero, so that must not choose between ±π.
            Binary::Atan2 => libm::atan2(a + 0.0, b + 0.0),
        }
    }
}

/// How one value must compare with another. Neither holds if one of them is not a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `a < b`
    Less,
    /// `a <= b`
    AtMost,
}

impl Comparison {
    /// Its sign in equations, and in C.
    pub fn sign(self) -> &'static str {
        match self {
            Comparison::Less => "<",
            Comparison::AtMost => "<=",
        }
    }

    /// Whether it holds for two numbers.
    #[inline(always)]
    pub fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Comparison::Less => a < b,
            Comparison::AtMost => a <= b,
        }
    }

    /// `x` if it holds for `a` and `b`, and else `y`.
    #[inline(always)]
    pub fn select(self, [a, b, x, y]: [f64; 4]) -> f64 {
        if self.holds(a, b) { x } else { y }
    }
}

/// A product and a sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fused {
    /// `a * b + c`
    MulAdd,
    /// `a * b - c`
    MulSub,
    /// `c - a * b`
    SubMul,
}

macro_rules! functions {
    ($($variant:ident $name:literal $apply:expr;)*) => {
        /// A function of one value.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Function {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Function {
            /// Every function.
            pub const ALL: &[Function] = &[$(Function::$variant),*];

            /// The name in equations and formulas.
            pub fn name(self) -> &'static str {
                match self { $(Function::$variant => $name,)* }
            }

            /// Applies the function to a number, with the same bits on every platform.
            #[inline]
            pub fn apply(self, value: f64) -> f64 {
                match self { $(Function::$variant => $apply(value),)* }
            }
        }
    };
}

functions! {
    Sqrt "sqrt" f64::sqrt;
    Cbrt "cbrt" libm::cbrt;
    Exp "exp" libm::exp;
    Log "log" libm::log;
    Sin "sin" libm::sin;
    Cos "cos" libm::cos;
    Tan "tan" libm::tan;
    Atan "atan" libm::atan;
    Sinh "sinh" libm::sinh;
    Cosh "cosh" libm::cosh;
    Tanh "tanh" libm::tanh;
    Abs "abs" f64::abs;
    Sign "sign" sign;
    J0 "j0" libm::j0;
    J1 "j1" libm::j1;
    Asin "asin" libm::asin;
    Acos "acos" libm::acos;
    Erf "erf" libm::erf;
}

fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
}
