//! Puts the instructions for one vector into a function that runs along rows.
//!
//! ```text
//! for each row:
//!     for each vector:
//!         prefetch, at the start of a cache line
//!         the body
//!     prefetch the line of the ghosts
//! ```

use super::ahead::Ahead;
use super::allocate::Body;
use super::encode::{
    Condition, Encoder, General, Jump, Operand, RAX, RBP, RBX, RCX, RDI, RDX, RSI, RSP,
};
use super::instruction::{Instruction, Place, Register, Source, Width};
use super::pointers::{POINTERS, Pointers};
use crate::kernel::masks::WHOLE;
use ctnr_ir::{Stage, Write};
use std::mem::offset_of;

/// What a routine is called with. It works on a copy, on its stack.
#[repr(C)]
pub struct Arguments {
    /// The address of a list of addresses: of the anchors' rows, and then of the outputs'.
    pub rows: usize,
    /// The addresses of the table, of the room for spills, and of the masks.
    pub table: usize,
    pub spills: usize,
    pub masks: usize,
    /// The two ends of a list of the addresses of rows to prefetch.
    pub coming: usize,
    pub coming_end: usize,
    /// The bytes of the first row, counted from each address. There must be some.
    pub start: usize,
    pub end: usize,
    /// The bytes from one row to the next, and the number of rows, at least one.
    pub stride: usize,
    pub count: usize,
    /// The address of a `fn(vectors, number of the function, context, number of vectors)`.
    pub function: usize,
    /// The address of a `fn(vector, second vector, context, number of the function)`.
    pub pair: usize,
    pub context: usize,
}

macro_rules! argument {
    ($field:ident) => {
        RSP.at(offset_of!(Arguments, $field) as i32)
    };
}

/// The bytes from each address to the current vector.
const OFFSET: General = RBX;
const SPILLS: General = RBP;
const TEMPORARY: General = General(12);
const TABLE: General = General(13);
const ROWS: General = General(14);
/// The current vector's line of masks.
const MASKS: General = General(15);

/// These survive our calls, and so we must give them back as we found them.
const SAVED: [General; 6] = [OFFSET, SPILLS, TEMPORARY, TABLE, ROWS, MASKS];

// With the return address, what is pushed must leave the stack aligned for a call.
const _: () = assert!((size_of::<Arguments>() + 8 * SAVED.len() + 8).is_multiple_of(16));

/// The spills before the body's. A partial store borrows a register, and keeps its value there.
pub const OWN_SPILLS: usize = 1;

const CACHE_LINE: i32 = 64;

/// A store that must leave out some lanes. It lies after the function, out of the usual way.
struct Detour {
    jump: Jump,
    back: usize,
    into: Operand,
    from: Register,
    mask: Operand,
}

struct Writer<'a> {
    code: Encoder,
    width: Width,
    writes: &'a [Write],
    /// The row of each write, and the bytes from there.
    targets: &'a [(usize, i32)],
    pointers: Pointers,
    ahead: Ahead,
    /// Whether every address stays in a register, so that `ROWS` is free.
    holds_all_rows: bool,
    detours: Vec<Detour>,
}

pub fn routine(
    body: &Body,
    stage: &Stage,
    targets: &[(usize, i32)],
    anchors: usize,
    ahead: Ahead,
    width: Width,
) -> Vec<u8> {
    let rows = targets.iter().map(|&(row, _)| row + 1).fold(anchors, usize::max);
    let used: Vec<_> = body.instructions.iter().map(|&one| row_of(one, targets)).collect();
    let has_calls = body.instructions.iter().any(Instruction::is_call);
    let mut writer = Writer {
        code: Encoder::new(width),
        width,
        writes: &stage.writes,
        targets,
        pointers: Pointers::new(rows, &used),
        ahead,
        holds_all_rows: rows <= POINTERS.len() && !has_calls,
        detours: Vec::new(),
    };
    writer.enter(rows);
    writer.instructions(&body.setup);
    writer.loops(&body.instructions);
    writer.leave();
    writer.partial_stores();
    writer.code.bytes
}

/// The row that an instruction touches, by its position in the list of addresses.
fn row_of(mut instruction: Instruction, targets: &[(usize, i32)]) -> Option<usize> {
    if let Instruction::Write { entry, .. } = instruction {
        return Some(targets[entry as usize].0);
    }
    match instruction.source() {
        Some(Source::Memory(Place::Row { anchor, .. })) => Some(*anchor as usize),
        _ => None,
    }
}

impl Writer<'_> {
    fn enter(&mut self, rows: usize) {
        let code = &mut self.code;
        for register in SAVED {
            code.push(register.itself());
        }
        for field in (0..size_of::<Arguments>() as i32).step_by(8).rev() {
            code.push(RDI.at(field));
        }
        code.load(ROWS, argument!(rows));
        code.load(TABLE, argument!(table));
        code.load(SPILLS, argument!(spills));
        if self.holds_all_rows {
            self.pointers.hold_all();
            for row in 0..rows {
                code.load(POINTERS[row], ROWS.at(8 * row as i32));
            }
        }
    }

    fn leave(&mut self) {
        self.code.add_number(RSP.itself(), size_of::<Arguments>() as i32);
        for register in SAVED.into_iter().rev() {
            self.code.pop(register);
        }
        self.code.clear_upper_lanes();
        self.code.ret();
    }

    fn loops(&mut self, body: &[Instruction]) {
        let each_row = self.code.here();
        self.code.load(OFFSET, argument!(start));
        self.code.load(MASKS, argument!(masks));

        let each_vector = self.code.here();
        self.code.test_bits(OFFSET, CACHE_LINE - 1);
        let within_line = self.code.jump_ahead_if(Condition::NotEqual);
        self.prefetch();
        self.code.land(within_line);
        self.instructions(body);
        self.code.add_number(MASKS.itself(), self.writes.len() as i32);
        self.code.add_number(OFFSET.itself(), self.width.bytes());
        self.code.compare(OFFSET, argument!(end));
        self.code.jump_back_if(Condition::Below, each_vector);

        self.prefetch();
        self.code.load(TEMPORARY, argument!(stride));
        self.code.add(argument!(start), TEMPORARY);
        self.code.add(argument!(end), TEMPORARY);
        self.code.add_number(argument!(count), -1);
        self.code.jump_back_if(Condition::NotEqual, each_row);
    }

    /// Asks for the current cache line of each coming row.
    fn prefetch(&mut self) {
        // A body that loads its own addresses expects nothing in their registers.
        let address = if self.holds_all_rows { ROWS } else { RAX };
        let code = &mut self.code;
        code.load(TEMPORARY, argument!(coming));
        code.compare(TEMPORARY, argument!(coming_end));
        let none = code.jump_ahead_if(Condition::NotBelow);
        let each = code.here();
        code.load(address, TEMPORARY.at(0));
        code.prefetch(address.indexed(OFFSET, 0));
        code.add_number(TEMPORARY.itself(), 8);
        code.compare(TEMPORARY, argument!(coming_end));
        code.jump_back_if(Condition::Below, each);
        code.land(none);
    }

    fn instructions(&mut self, instructions: &[Instruction]) {
        for &instruction in instructions {
            match instruction {
                Instruction::Move { into, from } => {
                    let from = self.operand(from);
                    self.code.load_vector(into, from);
                }
                Instruction::Sqrt { into, from } => {
                    let from = self.operand(from);
                    self.code.sqrt(into, from);
                }
                Instruction::Arithmetic { kind, into, first, second } => {
                    let second = self.operand(second);
                    self.code.arithmetic(kind, into, first, second);
                }
                Instruction::Fused { kind, addend, into, second, third } => {
                    let third = self.operand(third);
                    self.code.fused(kind, addend, into, second, third);
                }
                Instruction::Spill { slot, from } => self.code.store_vector(self.spill(slot), from),
                Instruction::Write { entry, from } => self.write(entry as usize, from),
                Instruction::Call { function, slot, count } => {
                    self.code.load_number(RCX, count as i32);
                    self.code.load_number(RSI, function as i32);
                    self.call(argument!(function), slot);
                }
                Instruction::Pair { function, slot, second } => {
                    self.code.load_number(RCX, function as i32);
                    self.code.load_address(RSI, self.spill(second));
                    self.call(argument!(pair), slot);
                }
            }
        }
    }

    /// Sets the first and the third argument, and calls.
    fn call(&mut self, function: Operand, slot: u32) {
        self.code.load_address(RDI, self.spill(slot));
        self.code.load(RDX, argument!(context));
        self.code.clear_upper_lanes();
        self.code.call(function);
        self.pointers.forget_all();
    }

    fn write(&mut self, entry: usize, from: Register) {
        let (row, bytes) = self.targets[entry];
        let (into, mask) = (self.row(row, bytes), MASKS.at(entry as i32));
        if let Write::Output(_) = self.writes[entry] {
            self.prefetch_beyond(into, self.ahead.of_output());
        }
        match (self.writes[entry], self.width) {
            (Write::Scratch(_), _) => self.code.store_vector(into, from),
            (Write::Output(_), Width::Avx512) => self.code.store_by_byte(into, from, mask),
            // Here a masked store is slow, so it is kept for the vectors that need it.
            (Write::Output(_), Width::Avx2) => {
                self.code.compare_byte(mask, WHOLE);
                let jump = self.code.jump_ahead_if(Condition::NotEqual);
                self.code.store_vector(into, from);
                self.detours.push(Detour { jump, back: self.code.here(), into, from, mask });
            }
        }
    }

    fn partial_stores(&mut self) {
        if self.detours.is_empty() {
            return;
        }
        // These shifts bring each lane's bit of a mask to its sign.
        let (code, shifts) = (&mut self.code, [63u64, 62, 61, 60]);
        let counts = code.here();
        code.bytes.extend(shifts.map(u64::to_le_bytes).as_flattened());

        for Detour { jump, back, into, from, mask } in self.detours.drain(..) {
            code.land(jump);
            code.compare_byte(mask, 0);
            code.jump_back_if(Condition::Equal, back);
            let borrowed = from ^ 1;
            code.store_vector(SPILLS.at(0), borrowed);
            code.broadcast_byte(borrowed, mask);
            code.shift_lanes(borrowed, counts);
            code.store_by_signs(into, from, borrowed);
            code.load_vector(borrowed, SPILLS.at(0));
            code.jump_back(back);
        }
    }

    fn operand(&mut self, source: Source) -> Operand {
        match source {
            Source::Register(register) => Operand::Register(register),
            Source::Memory(place @ Place::Row { anchor, bytes }) => {
                let row = self.row(anchor as usize, bytes);
                let distance = self.ahead.of_read(place);
                self.prefetch_beyond(row, distance);
                row
            }
            Source::Memory(Place::Table(entry)) => TABLE.at(entry as i32 * self.width.bytes()),
            Source::Memory(Place::Spill(slot)) => self.spill(slot),
        }
    }

    fn row(&mut self, row: usize, bytes: i32) -> Operand {
        let (register, must_load) = self.pointers.take(row);
        if must_load {
            self.code.load(register, ROWS.at(8 * row as i32));
        }
        register.indexed(OFFSET, bytes)
    }

    fn prefetch_beyond(&mut self, row: Operand, distance: Option<i32>) {
        if let (Operand::Memory { base, index, bytes }, Some(distance)) = (row, distance) {
            self.code.prefetch(Operand::Memory {
                base,
                index,
                bytes: bytes.saturating_add(distance),
            });
        }
    }

    fn spill(&self, slot: u32) -> Operand {
        SPILLS.at((OWN_SPILLS as i32 + slot as i32) * self.width.bytes())
    }
}
