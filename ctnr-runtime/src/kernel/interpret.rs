//! The interpreter: runs a stage one operation at a time over a whole row, with the same vector
//! arithmetic as compiled code, and so with the same bits.

use super::lanes::{Lanes, VectorPath, on_path};
use super::math;
use super::raw::Row;
use ctnr_ir::{Binary, Comparison, Function, Fused, MOST_ARGUMENTS, Op, Stage, TableCall};

/// Gives the value of a call of a table at a point.
pub type TableValue<'a> = dyn Fn(TableCall, [f64; MOST_ARGUMENTS]) -> f64 + 'a;

/// A stage with its values assigned to rows: the reads, then the writes, then registers.
pub struct Script {
    /// Each operation with the row of its result. Its operands are rows too.
    steps: Vec<(Op, u32)>,
    pub registers: usize,
    /// For each call of a table in turn, the writes that depend on it.
    lookups: Vec<Vec<u32>>,
}

impl Script {
    pub fn new(stage: &Stage) -> Script {
        let first_register = (stage.reads.len() + stage.writes.len()) as u32;
        let mut last_uses = vec![0; stage.ops.len()];
        for (position, op) in stage.ops.iter().enumerate() {
            for operand in op.operands() {
                last_uses[operand as usize] = position;
            }
        }
        let mut script =
            Script { steps: Vec::new(), registers: 0, lookups: writes_of_lookups(stage) };
        let (mut rows, mut free): (Vec<u32>, Vec<u32>) = Default::default();
        for (position, &(mut op)) in stage.ops.iter().enumerate() {
            for operand in op.operands_mut() {
                let row = rows[*operand as usize];
                if last_uses[*operand as usize] == position
                    && row >= first_register
                    && !free.contains(&row)
                {
                    free.push(row);
                }
                *operand = row;
            }
            let row = match op {
                Op::Read(entry) => entry,
                // It has no result.
                Op::Write(..) => 0,
                _ if free.is_empty() => {
                    script.registers += 1;
                    first_register + script.registers as u32 - 1
                }
                _ => free.remove(free.len() - 1),
            };
            rows.push(row);
            if !matches!(op, Op::Read(_)) {
                script.steps.push((op, row));
            }
        }
        script
    }

    pub fn run(&self, path: VectorPath, row: &mut Row, table: &TableValue) {
        on_path!(path, lanes => self.run_on(lanes, row, table));
    }

    #[inline(always)]
    fn run_on<L: Lanes>(&self, lanes: L, row: &mut Row, table: &TableValue) {
        macro_rules! each {
            ($into:expr, [$($operand:ident),*] => $value:expr) => {
                row.map(lanes, $into, [$($operand),*], #[inline(always)] |[$($operand),*]| $value)
            };
        }
        let mut lookups = self.lookups.iter();
        for &(op, into) in &self.steps {
            match op {
                Op::Read(_) => {}
                Op::Uniform(entry) => {
                    let value = lanes.splat(row.uniforms[entry as usize]);
                    each!(into, [] => value);
                }
                Op::Constant(value) => each!(into, [] => lanes.splat(value)),
                Op::Write(entry, a) => row.write(lanes, entry, a),
                Op::Negate(a) => each!(into, [a] => L::neg(a)),
                Op::Binary(Binary::Add, a, b) => each!(into, [a, b] => L::add(a, b)),
                Op::Binary(Binary::Sub, a, b) => each!(into, [a, b] => L::sub(a, b)),
                Op::Binary(Binary::Mul, a, b) => each!(into, [a, b] => L::mul(a, b)),
                Op::Binary(Binary::Div, a, b) => each!(into, [a, b] => L::div(a, b)),
                Op::Binary(function, a, b) => {
                    each!(into, [a, b] => lane_by_lane::<L>(function, a, b))
                }
                Op::Fused(Fused::MulAdd, a, b, c) => each!(into, [a, b, c] => L::mul_add(a, b, c)),
                Op::Fused(Fused::MulSub, a, b, c) => each!(into, [a, b, c] => L::mul_sub(a, b, c)),
                Op::Fused(Fused::SubMul, a, b, c) => each!(into, [a, b, c] => L::sub_mul(a, b, c)),
                Op::Select(Comparison::Less, [a, b, x, y]) => {
                    each!(into, [a, b, x, y] => L::if_less(a, b, x, y))
                }
                Op::Select(Comparison::AtMost, [a, b, x, y]) => {
                    each!(into, [a, b, x, y] => L::if_at_most(a, b, x, y))
                }
                Op::Lookup(call, arguments) => {
                    let writes = lookups.next().expect("each call of a table was listed");
                    let arguments = &arguments[..call.arguments.into()];
                    row.map_wanted(L::COUNT, into, arguments, writes, &|point| table(call, point));
                }
                Op::Call(Function::Sqrt, a) => each!(into, [a] => L::sqrt(a)),
                Op::Call(Function::Abs, a) => each!(into, [a] => L::abs(a)),
                Op::Call(function, a) => {
                    each!(into, [a] => a);
                    let values = row.written::<L>(into);
                    math::apply(function, values, values.len());
                }
            }
        }
    }
}

fn writes_of_lookups(stage: &Stage) -> Vec<Vec<u32>> {
    let is_lookup = |&position: &usize| matches!(stage.ops[position], Op::Lookup(..));
    let writes_after = |lookup: usize| {
        let mut depends = vec![false; stage.ops.len()];
        depends[lookup] = true;
        let mut writes = Vec::new();
        for (position, &op) in stage.ops.iter().enumerate().skip(lookup + 1) {
            depends[position] = op.operands().any(|operand| depends[operand as usize]);
            if let (Op::Write(entry, _), true) = (op, depends[position]) {
                writes.push(entry);
            }
        }
        writes
    };
    (0..stage.ops.len()).filter(is_lookup).map(writes_after).collect()
}

#[inline(always)]
pub fn lane_by_lane<L: Lanes>(function: Binary, mut a: L::Vector, mut b: L::Vector) -> L::Vector {
    for (a, b) in L::numbers(&mut a).iter_mut().zip(L::numbers(&mut b)) {
        *a = function.apply(*a, *b);
    }
    a
}
