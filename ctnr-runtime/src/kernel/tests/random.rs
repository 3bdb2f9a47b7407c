//! Seeded random stages, and their values one cell at a time.

use crate::kernel::math;
use ctnr_ir::{Binary, Comparison, Function, Fused, Op, Read, Stage, Write};
use xxhash_rust::xxh3::xxh3_64;

pub const INPUTS: usize = 12;
pub const UNIFORMS: usize = 3;

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, end: usize) -> usize {
        self.0 = xxh3_64(&self.0.to_le_bytes());
        (self.0 % end as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Mostly ordinary, so that most results are numbers and a wrong one is seen.
    pub fn number(&mut self) -> f64 {
        if self.below(150) == 0 {
            return self.pick(&[f64::NAN, f64::INFINITY, -f64::INFINITY, 0.0, -0.0, 1e-310, 1e300]);
        }
        self.below(4001) as f64 / 1000.3 - 2.0
    }

    /// A stage that reads inputs within one cell. Its size, and how long its values live, vary.
    pub fn stage(&mut self, outputs: usize) -> Stage {
        let mut stage = Stage { uniforms: (0..UNIFORMS as u32).collect(), ..Stage::default() };
        let (len, has_calls) = (self.pick(&[2, 8, 30, 200]), self.below(2) == 0);
        let (inputs, memory) = (self.pick(&[2, INPUTS]), self.pick(&[4, 1000]));
        let mut values: Vec<u32> = Vec::new();
        for output in 0..outputs as u32 {
            for _ in 0..len {
                let recent = &values[values.len().saturating_sub(memory)..];
                let op = if recent.is_empty() || self.below(3) == 0 {
                    self.leaf(&mut stage.reads, inputs)
                } else {
                    self.operation(recent, has_calls)
                };
                values.push(stage.ops.len() as u32);
                stage.ops.push(op);
            }
            stage.writes.push(Write::Output(output));
            stage.ops.push(Op::Write(output, stage.ops.len() as u32 - 1));
        }
        stage
    }

    fn leaf(&mut self, reads: &mut Vec<Read>, inputs: usize) -> Op {
        match self.below(6) {
            0 => Op::Uniform(self.below(UNIFORMS) as u32),
            1 => Op::Constant(self.number()),
            _ => {
                let offset = [(); 3].map(|()| self.pick(&[-1, 0, 0, 1]));
                reads.push(Read::Input { input: self.below(inputs) as u32, offset });
                Op::Read(reads.len() as u32 - 1)
            }
        }
    }

    fn operation(&mut self, values: &[u32], has_calls: bool) -> Op {
        use Binary::*;
        let [a, b, c] = [(); 3].map(|()| self.pick(values));
        match self.below(40) {
            0 if has_calls => Op::Binary(self.pick(&[Pow, Atan2]), a, b),
            1..4 if has_calls => Op::Call(self.pick(Function::ALL), a),
            // Calls of one function are made together.
            4 | 5 if has_calls && a % 2 == 0 => Op::Call(Function::Sin, a),
            4 => Op::Call(self.pick(&[Function::Abs, Function::Sqrt]), a),
            5 | 6 => Op::Negate(a),
            7..24 => Op::Fused(self.pick(&[Fused::MulAdd, Fused::MulSub, Fused::SubMul]), a, b, c),
            24..28 => {
                let comparison = self.pick(&[Comparison::Less, Comparison::AtMost]);
                Op::Select(comparison, [a, b, c, self.pick(values)])
            }
            _ => Op::Binary(self.pick(&[Add, Add, Sub, Sub, Mul, Mul, Div, Min, Max]), a, b),
        }
    }
}

/// What a stage writes in one cell.
pub fn evaluate(
    stage: &Stage,
    uniforms: &[f64],
    fuses: bool,
    read: impl Fn(Read) -> f64,
) -> Vec<f64> {
    let (mut values, mut written) = (Vec::new(), vec![0.0; stage.writes.len()]);
    let mul_add = |a: f64, b, c| if fuses { a.mul_add(b, c) } else { a * b + c };
    for &op in &stage.ops {
        let of = |operand: u32| -> f64 { values[operand as usize] };
        values.push(match op {
            Op::Read(entry) => read(stage.reads[entry as usize]),
            Op::Uniform(entry) => uniforms[entry as usize],
            Op::Constant(number) => number,
            Op::Negate(a) => -of(a),
            Op::Binary(function, a, b) => function.apply(of(a), of(b)),
            Op::Fused(Fused::MulAdd, a, b, c) => mul_add(of(a), of(b), of(c)),
            Op::Fused(Fused::MulSub, a, b, c) => mul_add(of(a), of(b), -of(c)),
            Op::Fused(Fused::SubMul, a, b, c) => mul_add(-of(a), of(b), of(c)),
            Op::Call(function, a) => apply(function, of(a)),
            Op::Select(Comparison::Less, [a, b, x, _]) if of(a) < of(b) => of(x),
            Op::Select(Comparison::AtMost, [a, b, x, _]) if of(a) <= of(b) => of(x),
            Op::Select(_, [.., y]) => of(y),
            Op::Lookup(..) => unreachable!("random stages call no table"),
            Op::Write(entry, a) => {
                written[entry as usize] = of(a);
                0.0
            }
        });
    }
    written
}

pub fn apply(function: Function, value: f64) -> f64 {
    let mut values = [value];
    math::apply(function, &mut values, 1);
    values[0]
}

/// The same bits, or both not a number: which one that is, no compiler promises.
pub fn is_same(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
}
