//! Follows each output of a kernel back through scratch and hoisted arrays to the fields.

use super::names::Names;
use crate::lower::share::origin;
use ctnr_ir::{Array, ComponentId, Kernel, Op, Program, Read, Scheme, Slot, Write};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// The most operations in a formula that is written out.
const LONGEST_FORMULA: usize = 60;

/// A node, at an offset from the cell of its user.
type Edge = (usize, [i32; 3]);

#[derive(Clone)]
pub enum Node {
    Element(Slot),
    Coordinate(usize),
    /// A parameter, a step or the like, by its name.
    Named(String),
    Operation {
        op: Op,
        operands: Vec<Edge>,
        per_cell: bool,
    },
}

/// One output of a program's step, or of a tensor.
pub struct Output {
    pub slot: Slot,
    /// The name of the component that it is for.
    pub name: String,
    pub home: [bool; 4],
    root: Edge,
}

#[derive(Default)]
pub struct Trace {
    nodes: Vec<Node>,
    hoisted: FxHashMap<Slot, Edge>,
}

fn add(a: [i32; 3], b: [i32; 3]) -> [i32; 3] {
    std::array::from_fn(|axis| a[axis] + b[axis])
}

impl Trace {
    fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn operation(&mut self, op: Op, values: &[Edge], per_cell: bool) -> Edge {
        let operands = op.operands().map(|operand| values[operand as usize]).collect();
        (self.push(Node::Operation { op, operands, per_cell }), [0; 3])
    }

    /// Takes in a kernel, after any that it reads hoisted values from, and returns its outputs.
    pub fn kernel(&mut self, program: &Program, kernel: &Kernel) -> Vec<Output> {
        let names = Names { program, kernel };
        let mut prologue: Vec<Edge> = Vec::new();
        for &op in &kernel.prologue {
            prologue.push(match op {
                Op::Read(entry) => {
                    (self.push(Node::Named(names.scalar(kernel.scalars[entry as usize]))), [0; 3])
                }
                _ => self.operation(op, &prologue, false),
            });
        }
        let (mut rings, mut roots) =
            (FxHashMap::<u32, (Edge, [u32; 3])>::default(), BTreeMap::new());
        for stage in &kernel.stages {
            let mut values: Vec<Edge> = Vec::new();
            for &op in &stage.ops {
                values.push(match op {
                    Op::Uniform(entry) => prologue[stage.uniforms[entry as usize] as usize],
                    Op::Read(entry) => match stage.reads[entry as usize] {
                        Read::Input { input, offset } => {
                            match self.hoisted.get(&kernel.inputs[input as usize]) {
                                Some(&(node, inner)) => (node, add(inner, offset)),
                                None => (
                                    self.push(Node::Element(kernel.inputs[input as usize])),
                                    offset,
                                ),
                            }
                        }
                        Read::Coordinate { axis, offset } => {
                            (self.push(Node::Coordinate(axis)), [offset; 3])
                        }
                        Read::Scratch { ring, right, back } => {
                            let ((node, inner), extent) = rings[&ring];
                            let along = |axis: usize| {
                                (extent[axis] - stage.extent[axis] - back[axis - 1]) as i32
                            };
                            (node, add(inner, [right as i32, along(1), along(2)]))
                        }
                    },
                    Op::Write(entry, value) => {
                        match stage.writes[entry as usize] {
                            Write::Scratch(ring) => {
                                _ = rings.insert(ring, (values[value as usize], stage.extent))
                            }
                            Write::Output(output) => {
                                _ = roots.insert(output as usize, values[value as usize])
                            }
                        }
                        values[value as usize]
                    }
                    _ => self.operation(op, &values, true),
                });
            }
        }
        let tensor = program.tensors.iter().find(|tensor| std::ptr::eq(&tensor.kernel, kernel));
        let mut outputs = Vec::new();
        for (number, root) in roots {
            let slot = kernel.outputs[number];
            let entry = tensor.and_then(|tensor| {
                tensor.entries.iter().find(|entry| entry.outputs == [(1.0, number)])
            });
            match (slot.array, slot.component(), entry) {
                (Array::Hoisted(_), ..) => _ = self.hoisted.insert(slot, root),
                (Array::NextSum(_), ..) => {}
                (_, Some(id), _) => outputs.push(Output {
                    slot,
                    name: program.components[id].name.clone(),
                    home: program.components[id].home,
                    root,
                }),
                (_, None, Some(entry)) => {
                    let digits: String = entry.indices.iter().map(u8::to_string).collect();
                    let name = format!(
                        "{}{}{digits}",
                        kernel.name,
                        if digits.is_empty() { "" } else { "_" }
                    );
                    let level = tensor.map_or(0, |tensor| tensor.levels[number]);
                    outputs.push(Output {
                        slot: Slot { level, ..slot },
                        name,
                        home: entry.home,
                        root,
                    });
                }
                _ => {}
            }
        }
        outputs
    }

    /// The operations that an output needs in each cell, those that it shares with others included.
    pub fn flops(&self, output: &Output) -> usize {
        let (mut seen, mut pending, mut flops) = (FxHashSet::default(), vec![output.root.0], 0);
        while let Some(node) = pending.pop() {
            if let (true, Node::Operation { op, operands, per_cell: true }) =
                (seen.insert(node), &self.nodes[node])
            {
                flops += op.flops();
                pending.extend(operands.iter().map(|operand| operand.0));
            }
        }
        flops
    }

    /// Where an output reads each component, in half steps from where the output lies.
    pub fn stencil(
        &self,
        program: &Program,
        output: &Output,
    ) -> BTreeMap<ComponentId, BTreeSet<[i32; 4]>> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![output.root]);
        let mut stencil: BTreeMap<ComponentId, BTreeSet<[i32; 4]>> = BTreeMap::new();
        while let Some((node, at)) = pending.pop() {
            match &self.nodes[node] {
                _ if !seen.insert((node, at)) => {}
                Node::Operation { operands, per_cell: true, .. } => {
                    pending.extend(operands.iter().map(|&(node, by)| (node, add(at, by))))
                }
                &Node::Element(Slot { array: Array::Field(id), level, .. }) => {
                    let (steps, home) = (
                        [level - output.slot.level, at[0], at[1], at[2]],
                        program.components[id].home,
                    );
                    let apart = |axis: usize| {
                        2 * steps[axis] + origin(axis, home[axis]) - origin(axis, output.home[axis])
                    };
                    stencil.entry(id).or_default().insert(std::array::from_fn(apart));
                }
                _ => {}
            }
        }
        stencil
    }

    /// Writes an output out with `write`, which gets a node, its offset and its operands. `None` if
    /// that would be long.
    pub fn formula<T>(
        &self,
        output: &Output,
        write: &impl Fn(&Node, [i32; 3], Vec<T>) -> T,
    ) -> Option<T> {
        self.written(output.root, &mut LONGEST_FORMULA.clone(), write)
    }

    fn written<T>(
        &self,
        (node, at): Edge,
        budget: &mut usize,
        write: &impl Fn(&Node, [i32; 3], Vec<T>) -> T,
    ) -> Option<T> {
        let mut written = Vec::new();
        if let Node::Operation { op, operands, .. } = &self.nodes[node] {
            *budget = budget.checked_sub(op.flops())?;
            for &(operand, by) in operands {
                written.push(self.written((operand, add(at, by)), budget, write)?);
            }
        }
        Some(write(&self.nodes[node], at, written))
    }
}

/// The kernels that state a program's equations and tensors, each with what kind it is.
pub fn described_kernels(program: &Program) -> Vec<(&Kernel, &'static str)> {
    let mut kernels = Vec::new();
    match &program.scheme {
        Scheme::Staggered(groups) => {
            for group in groups {
                kernels.extend(
                    group.prepare.iter().map(|kernel| (kernel, "once a step, for the sweeps")),
                );
                for update in &group.updates {
                    match update {
                        ctnr_ir::Update::Direct(kernel) if group.predicted.is_empty() => {
                            kernels.push((kernel, "explicit"))
                        }
                        ctnr_ir::Update::Direct(kernel) => {
                            kernels.push((kernel, "direct, in every sweep"))
                        }
                        ctnr_ir::Update::Implicit { residual, .. } => {
                            kernels.push((residual, "implicit: the residual, in every sweep"))
                        }
                    }
                }
            }
        }
        Scheme::RungeKutta(scheme) => {
            kernels.extend(scheme.rates.iter().map(|kernel| (kernel, "a Runge-Kutta substep")));
            kernels
                .extend(scheme.algebraic.iter().map(|kernel| (kernel, "direct, at every substep")));
            kernels.extend(scheme.enforce.iter().map(|kernel| (kernel, "after every step")));
        }
    }
    kernels.extend(program.tensors.iter().map(|tensor| (&tensor.kernel, "on request")));
    kernels
}
