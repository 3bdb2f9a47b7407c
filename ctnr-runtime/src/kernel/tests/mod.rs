//! Every kind of code, on every path, against values that are computed one cell at a time.

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod avx512;
mod random;

use super::*;
use crate::patch::Layout;
use ctnr_ir::{Array, Binary, Kernel, Op, Read, Scalar, Stage, Write};
use random::{INPUTS, Random, UNIFORMS, evaluate, is_same};

/// A stage, the numbers that it is given, and where its outputs go.
struct Trial {
    kernel: Kernel,
    parameters: Vec<f64>,
    region: Region,
    /// For each output, its buffer and its region. The first buffers are the inputs.
    targets: Vec<(usize, Region)>,
}

impl Trial {
    fn new(stage: Stage, random: &mut Random) -> Trial {
        let size = [random.below(27), random.below(4), random.below(3)];
        let region = Region { low: [0; 3], high: size.map(|cells| cells as isize + 1) };
        let mut targets = Vec::new();
        for output in 0..stage.writes.len() {
            let mut wanted = region;
            for axis in 0..3 {
                let mut margin =
                    || if random.below(3) == 0 { random.below(size[axis] + 1) as isize } else { 0 };
                wanted = wanted.with(axis, margin()..region.high[axis] - margin());
            }
            targets.push((INPUTS + output, wanted));
        }
        let slot = |number: usize| Slot::of(Array::Result(number as u32));
        let kernel = Kernel {
            inputs: (0..INPUTS).map(slot).collect(),
            outputs: (INPUTS..INPUTS + targets.len()).map(slot).collect(),
            scalars: (0..UNIFORMS).map(Scalar::Parameter).collect(),
            prologue: (0..UNIFORMS as u32).map(Op::Read).collect(),
            stages: vec![stage],
            ..Kernel::default()
        };
        let parameters = (0..UNIFORMS).map(|_| random.number()).collect();
        Trial { kernel, parameters, region, targets }
    }

    /// Runs on random arrays, and looks at every element of them, also those that must not change.
    fn check(&self, plan: &mut Plan, path: VectorPath, ghosts: usize, random: &mut Random) {
        let seed = random.0;
        let layout = Layout::new(self.region, [ghosts; 3]).unwrap();
        let mut store = Store::new(layout, 0);
        for &slot in self.kernel.inputs.iter().chain(&self.kernel.outputs) {
            store.provide(slot).unwrap();
            store.values_mut(slot).fill_with(|| random.number());
        }

        let old: Vec<Vec<f64>> =
            store.buffers.iter().map(|array| array.values().to_vec()).collect();
        let mut expected = old.clone();
        for cell in self.region.cells() {
            let read = |read: Read| {
                let Read::Input { input, offset } = read else { unreachable!() };
                old[input as usize][layout.index([0, 1, 2].map(|a| cell[a] + offset[a] as isize))]
            };
            let stage = &self.kernel.stages[0];
            let values = evaluate(stage, &self.parameters, path.lanes() > 1, read);
            for (&(buffer, wanted), value) in self.targets.iter().zip(values) {
                if wanted.contains(cell) {
                    expected[buffer][layout.index(cell)] = value;
                }
            }
        }

        let mut executor = Executor::new(path, CodeSupply::new(&[], None), Vec::new());
        let target = |&(buffer, region)| Target { sink: Sink::Store(buffer), region };
        let targets = self.targets.iter().map(target);
        executor.run_apart(plan, (&mut store, Frame::default()), self.region, targets);
        for (array, expected) in store.buffers.iter().zip(expected) {
            for (&found, expected) in array.values().iter().zip(expected) {
                assert!(
                    is_same(found, expected),
                    "{found} for {expected} on {} from {seed}",
                    path.name()
                );
            }
        }
    }

    fn check_every_kind(&self, compiled: &[Native], random: &mut Random) {
        for path in VectorPath::available() {
            let mut supplies = vec![CodeSupply::new(&[], None), CodeSupply::new(&[], Some(path))];
            if !compiled.is_empty() {
                supplies.push(CodeSupply::new(compiled, None));
            }
            for (kind, supply) in supplies.iter().enumerate() {
                let mut plan = Plan::new(&self.kernel, supply, &self.parameters);
                // Code that was made for one layout must not run on another.
                for ghosts in [1, 2, 1] {
                    self.check(&mut plan, path, ghosts, random);
                }
                let can_generate = cfg!(unix) && path.name().starts_with("avx");
                assert_eq!(plan.is_native(), [false, can_generate, true][kind]);
                assert_eq!(supply.refusal().is_some(), kind == 1 && !can_generate);
            }
        }
    }
}

#[test]
fn random_stages_give_the_same_bits_in_their_own_regions() {
    for seed in 0..300 {
        let mut random = Random(seed);
        let outputs = 1 + random.below(12);
        Trial::new(random.stage(outputs), &mut random).check_every_kind(&[], &mut random);
    }
}

/// The assembler reorders a stage, and must not let a write pass a read.
#[test]
fn random_stages_may_replace_their_inputs() {
    for seed in 0..100 {
        let mut random = Random(seed);
        let mut stage = random.stage(2);
        for read in &mut stage.reads {
            let Read::Input { offset, .. } = read else { continue };
            *offset = [0; 3];
        }
        // The first output may replace its array at once, since the rest reads only the others.
        let first_write = stage.ops.iter().position(|op| matches!(op, Op::Write(..))).unwrap();
        let first = Read::Input { input: 0, offset: [0; 3] };
        let reads_first =
            |op: &Op| matches!(*op, Op::Read(entry) if stage.reads[entry as usize] == first);
        let of_first: Vec<bool> = stage.ops.iter().map(reads_first).collect();
        for op in &mut stage.ops[first_write..] {
            for operand in op.operands_mut().filter(|operand| of_first[**operand as usize]) {
                *operand = first_write as u32 - 1;
            }
        }
        let mut trial = Trial::new(stage, &mut random);
        (trial.targets[0].0, trial.targets[1].0) = (0, 1);
        trial.check_every_kind(&[], &mut random);
    }
}

#[test]
fn special_numbers_meet_in_every_function_of_two() {
    use Binary::*;
    let special = [f64::NAN, f64::INFINITY, -f64::INFINITY, 0.0, -0.0, 1.5, -2.0];
    let mut stage = Stage { ops: special.map(Op::Constant).to_vec(), ..Stage::default() };
    for function in [Add, Sub, Mul, Div, Pow, Min, Max, Atan2] {
        for pair in 0..49 {
            let output = stage.writes.len() as u32;
            stage.writes.push(Write::Output(output));
            stage.ops.push(Op::Binary(function, pair / 7, pair % 7));
            stage.ops.push(Op::Write(output, stage.ops.len() as u32 - 1));
        }
    }
    let mut trial = Trial::new(stage, &mut Random(0));
    for target in &mut trial.targets {
        target.1 = trial.region;
    }
    trial.check_every_kind(&[], &mut Random(0));
}

/// Writes `a + b`, and then `a - b` from a second read of `a`.
struct SumAndDifference;

impl Body<2, 2, 0> for SumAndDifference {
    #[inline(always)]
    fn at<L: Lanes>(at: Cursor<'_, L, 2, 2, 0>) {
        at.write(0, L::add(at.read(0), at.read(1)));
        at.write(1, L::sub(at.read(0), at.read(1)));
    }
}

fn sum_and_difference(offset_of_a: [i32; 3]) -> Stage {
    let [sum, difference] = [Binary::Add, Binary::Sub].map(|function| Op::Binary(function, 0, 1));
    Stage {
        reads: vec![
            Read::Input { input: 0, offset: offset_of_a },
            Read::Input { input: 1, offset: [0; 3] },
        ],
        writes: vec![Write::Output(0), Write::Output(1)],
        ops: vec![Op::Read(0), Op::Read(1), sum, Op::Write(0, 2), difference, Op::Write(1, 4)],
        ..Stage::default()
    }
}

#[test]
fn outputs_in_place_are_computed_from_the_old_values() {
    let stage = sum_and_difference([0; 3]);
    let compiled = [Native::new::<SumAndDifference, 2, 2, 0>(stage.fingerprint())];
    for seed in 0..90 {
        let mut random = Random(seed);
        let mut trial = Trial::new(stage.clone(), &mut random);
        // The sum may not replace `a` at once, the difference may, or neither does.
        if let Some(target) = trial.targets.get_mut(seed as usize % 3) {
            target.0 = 0;
        }
        trial.check_every_kind(&compiled, &mut random);
    }
}

#[test]
#[should_panic(expected = "overwrites what it reads in other cells")]
fn an_array_that_is_read_at_an_offset_cannot_be_written() {
    let mut trial = Trial::new(sum_and_difference([1, 0, 0]), &mut Random(0));
    trial.targets[1].0 = 0;
    trial.check_every_kind(&[], &mut Random(0));
}
