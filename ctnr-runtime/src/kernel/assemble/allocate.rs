//! Gives values their vector registers.
//!
//! The code is straight, so every future use is known. When no register is free, the value whose
//! next use is furthest gives up its own. One that is in memory anyway is dropped, not spilled, and
//! an operand in memory is used from there where the instruction allows it.

use super::instruction::{Addend, Arithmetic, Instruction, Place, Register, Source};
use super::lower::{Node, Value};
use ctnr_ir::{Function, Fused};

/// Dropping a value is cheaper than spilling one, so its next use counts as this much further.
const DROP_BIAS: usize = 2;

/// A value in memory may be worth a load of its own if it is used again within so many nodes.
const SOON: usize = 40;

/// The instructions for one vector of cells.
pub struct Body {
    /// Loads that are done once, before any loop.
    pub setup: Vec<Instruction>,
    pub instructions: Vec<Instruction>,
    pub spills: usize,
}

/// What is known of a value at one point of the code.
#[derive(Clone, Default)]
struct State {
    register: Option<Register>,
    place: Option<Place>,
    /// The nodes that are still to use it, the next one last.
    uses: Vec<usize>,
}

struct Allocator {
    values: Vec<State>,
    /// The value in each register.
    holders: Vec<Option<Value>>,
    /// How many of the lowest registers have ever been taken.
    touched: usize,
    free_slots: Vec<u32>,
    /// The node that is being translated.
    now: usize,
    body: Body,
}

pub fn allocate(nodes: &[Node], registers: usize) -> Body {
    let mut values = vec![State::default(); nodes.len()];
    for (position, node) in nodes.iter().enumerate().rev() {
        for operand in node.operands() {
            values[operand].uses.push(position);
        }
    }
    let mut allocator = Allocator {
        values,
        holders: vec![None; registers],
        touched: 0,
        free_slots: Vec::new(),
        now: 0,
        body: Body { setup: Vec::new(), instructions: Vec::new(), spills: 0 },
    };
    while let Some(&node) = nodes.get(allocator.now) {
        match node {
            Node::Call(function, _) => allocator.calls(function, nodes),
            _ => allocator.translate(node),
        }
    }
    keep_table_in_registers(&mut allocator.body, allocator.touched..registers);
    allocator.body
}

impl Allocator {
    fn translate(&mut self, node: Node) {
        match node {
            Node::Stored(place) => self.values[self.now].place = Some(place),
            Node::Sqrt(a) => {
                let from = self.source(a);
                let into = self.result(node);
                self.emit(Instruction::Sqrt { into, from });
            }
            Node::Arithmetic(kind, a, b) => self.arithmetic(node, kind, a, b),
            Node::Fused(kind, a, b, c) => self.fused(node, kind, [a, b, c]),
            Node::Write(entry, a) => {
                let from = self.load(a);
                self.emit(Instruction::Write { entry, from });
                self.use_up(node);
            }
            Node::Pair(function, a, b) => {
                let (slot, second) = (self.take_slot(), self.take_slot());
                self.copy_to(slot, a);
                self.copy_to(second, b);
                self.use_up(node);
                self.call(Instruction::Pair { function, slot, second });
                self.values[self.now].place = Some(Place::Spill(slot));
                self.free_slots.push(second);
            }
            Node::Call(..) => unreachable!("calls are translated together"),
        }
        self.finish(node);
    }

    /// Translates this call, and those after it that are of the same function and independent.
    fn calls(&mut self, function: Function, nodes: &[Node]) {
        let first = self.now;
        let joins =
            |node: &&Node| matches!(**node, Node::Call(other, a) if other == function && a < first);
        let count = nodes[first..].iter().take_while(joins).count();

        // Their vectors must lie side by side, so they get new slots.
        let first_slot = self.body.spills as u32;
        self.body.spills += count;
        for (&node, slot) in nodes[first..][..count].iter().zip(first_slot..) {
            for argument in node.operands() {
                self.copy_to(slot, argument);
            }
            self.use_up(node);
            self.now += 1;
        }
        self.call(Instruction::Call { function, slot: first_slot, count: count as u32 });

        self.now = first;
        for (&node, slot) in nodes[first..][..count].iter().zip(first_slot..) {
            self.values[self.now].place = Some(Place::Spill(slot));
            self.finish(node);
        }
    }

    /// Frees slots only after a node's instruction, or a spill for its result could take an operand's.
    fn finish(&mut self, node: Node) {
        for value in node.operands().chain([self.now]) {
            self.forget_if_dead(value);
        }
        self.now += 1;
    }

    fn arithmetic(&mut self, node: Node, kind: Arithmetic, mut a: Value, mut b: Value) {
        if kind.commutes() && self.need_of_register(b) > self.need_of_register(a) {
            (a, b) = (b, a);
        }
        let first = self.load(a);
        let second = self.source(b);
        let into = self.result(node);
        self.emit(Instruction::Arithmetic { kind, into, first, second });
    }

    fn fused(&mut self, node: Node, kind: Fused, operands: [Value; 3]) {
        // Only one operand may stay in memory.
        let mut order = operands;
        order.sort_by_key(|&value| self.need_of_register(value));
        self.load(order[2]);
        self.load(order[1]);
        let least = self.source(order[0]);
        let mut sources = operands.map(|value| match self.values[value].register {
            Some(register) => Source::Register(register),
            None => least,
        });

        // The instruction overwrites an operand. If all must be kept, that is a copy of one.
        let into = self.result(node);
        let overwritten = match sources.iter().position(|&source| source == Source::Register(into))
        {
            Some(position) => position,
            None => {
                let position = sources.iter().position(|&source| source == least).unwrap_or(0);
                self.emit(Instruction::Move { into, from: sources[position] });
                sources[position] = Source::Register(into);
                position
            }
        };

        let [a, b, c] = sources;
        let other_factor = if overwritten == 0 { b } else { a };
        let (addend, second, third) = match (overwritten, a, b, c) {
            (2, Source::Register(a), ..) => (Addend::Into, a, b),
            (2, _, Source::Register(b), _) => (Addend::Into, b, a),
            (0 | 1, _, _, Source::Register(c)) => (Addend::Second, c, other_factor),
            (0, _, Source::Register(factor), _) | (1, Source::Register(factor), ..) => {
                (Addend::Third, factor, c)
            }
            _ => unreachable!("two operands were loaded"),
        };
        self.emit(Instruction::Fused { kind, addend, into, second, third });
    }

    fn call(&mut self, instruction: Instruction) {
        for register in 0..self.holders.len() {
            self.vacate(register as Register);
        }
        self.emit(instruction);
    }

    fn copy_to(&mut self, slot: u32, value: Value) {
        let from = self.load(value);
        self.emit(Instruction::Spill { slot, from });
    }

    /// Orders the operands of a node: those in registers, then those that are soonest used again.
    fn need_of_register(&self, value: Value) -> usize {
        match self.values[value].register {
            Some(_) => usize::MAX,
            None => self.later_use(value, 1).map_or(0, |node| usize::MAX - node),
        }
    }

    /// A use of a value, so many after its next.
    fn later_use(&self, value: Value, skipped: usize) -> Option<usize> {
        self.values[value].uses.iter().rev().nth(skipped).copied()
    }

    /// An operand that may be in memory.
    fn source(&mut self, value: Value) -> Source {
        match self.values[value] {
            State { register: None, place: Some(place), .. } if !self.deserves_register(value) => {
                Source::Memory(place)
            }
            _ => Source::Register(self.load(value)),
        }
    }

    /// Whether a value will be used twice more before the one that it would displace.
    fn deserves_register(&self, value: Value) -> bool {
        let Some(node) = self.later_use(value, 2).filter(|&node| node <= self.now + SOON) else {
            return false;
        };
        // The result may need a register too.
        let idle = self.holders.iter().filter(|&&held| self.distance(held) >= node - self.now);
        idle.count() >= 2
    }

    /// How far off the next use of a register's value is, weighted by how cheaply it is given up.
    fn distance(&self, holder: Option<Value>) -> usize {
        let Some(value) = holder else { return usize::MAX };
        let State { place, uses, .. } = &self.values[value];
        let nodes = uses[uses.len() - 1] - self.now;
        if place.is_some() { nodes * DROP_BIAS } else { nodes }
    }

    /// An operand that must be in a register.
    fn load(&mut self, value: Value) -> Register {
        if let Some(register) = self.values[value].register {
            return register;
        }
        let place = self.values[value].place.expect("a live value is somewhere");
        let into = self.take_register();
        self.emit(Instruction::Move { into, from: Source::Memory(place) });
        self.hold(into, value);
        into
    }

    /// The register for a node's result. It is that of an operand that ends here, if there is one.
    fn result(&mut self, node: Node) -> Register {
        let register = match self.use_up(node) {
            Some(freed) => freed,
            None => self.take_register(),
        };
        self.hold(register, self.now);
        register
    }

    /// Counts a node's uses as past. Frees the registers of operands that end here, and returns one.
    fn use_up(&mut self, node: Node) -> Option<Register> {
        let mut freed = None;
        for operand in node.operands() {
            let state = &mut self.values[operand];
            state.uses.pop();
            if state.uses.is_empty()
                && let Some(register) = state.register.take()
            {
                self.holders[register as usize] = None;
                freed = Some(register);
            }
        }
        freed
    }

    fn forget_if_dead(&mut self, value: Value) {
        let state = &mut self.values[value];
        if !state.uses.is_empty() {
            return;
        }
        if let Some(register) = state.register.take() {
            self.holders[register as usize] = None;
        }
        if let Some(Place::Spill(slot)) = state.place.take() {
            self.free_slots.push(slot);
        }
    }

    /// An operand that the current node has yet to use is at no distance, so it keeps its register.
    fn take_register(&mut self) -> Register {
        // Of equals this is the lowest, which has the shortest encoding.
        let furthest =
            (0..self.holders.len()).rev().max_by_key(|&at| self.distance(self.holders[at]));
        let register = furthest.expect("there are registers");
        self.touched = self.touched.max(register + 1);
        self.vacate(register as Register);
        register as Register
    }

    fn vacate(&mut self, register: Register) {
        let Some(value) = self.holders[register as usize].take() else { return };
        self.values[value].register = None;
        if self.values[value].place.is_none() {
            let slot = self.take_slot();
            self.emit(Instruction::Spill { slot, from: register });
            self.values[value].place = Some(Place::Spill(slot));
        }
    }

    fn take_slot(&mut self) -> u32 {
        if let Some(slot) = self.free_slots.pop() {
            return slot;
        }
        self.body.spills += 1;
        self.body.spills as u32 - 1
    }

    fn hold(&mut self, register: Register, value: Value) {
        self.holders[register as usize] = Some(value);
        self.values[value].register = Some(register);
    }

    fn emit(&mut self, instruction: Instruction) {
        self.body.instructions.push(instruction);
    }
}

/// A short stage leaves registers over. They keep vectors of the table through all its loops.
fn keep_table_in_registers(body: &mut Body, mut spare: std::ops::Range<usize>) {
    if body.instructions.iter().any(Instruction::is_call) {
        return;
    }
    let mut kept: Vec<(Source, Register)> = Vec::new();
    for source in body.instructions.iter_mut().filter_map(Instruction::source) {
        if !matches!(source, Source::Memory(Place::Table(_))) {
            continue;
        }
        if let Some(&(_, register)) = kept.iter().find(|(from, _)| from == source) {
            *source = Source::Register(register);
        } else if let Some(register) = spare.next() {
            kept.push((*source, register as Register));
            *source = Source::Register(register as Register);
        }
    }
    body.setup = kept.into_iter().map(|(from, into)| Instruction::Move { into, from }).collect();
}
