//! The bytes of the x86-64 instructions that routines are made of.

use super::instruction::{Addend, Arithmetic, Register, Width};
use ctnr_ir::{Comparison, Fused};

/// A general register, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct General(pub u8);

pub const RAX: General = General(0);
pub const RCX: General = General(1);
pub const RDX: General = General(2);
pub const RBX: General = General(3);
pub const RSP: General = General(4);
pub const RBP: General = General(5);
pub const RSI: General = General(6);
pub const RDI: General = General(7);

/// The one mask register that we use. It keeps nothing from one operation to the next.
const K1: u8 = 1;

/// An operand that is a register, of the instruction's own kind, or in memory.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Register(u8),
    Memory { base: General, index: Option<General>, bytes: i32 },
}

impl General {
    /// The memory so many bytes after the address in this register.
    pub fn at(self, bytes: i32) -> Operand {
        Operand::Memory { base: self, index: None, bytes }
    }

    /// The same after the sum of two registers. The second must not be `RSP`.
    pub fn indexed(self, index: General, bytes: i32) -> Operand {
        Operand::Memory { base: self, index: Some(index), bytes }
    }

    pub fn itself(self) -> Operand {
        Operand::Register(self.0)
    }
}

impl Operand {
    /// The bits of its register numbers that go in a prefix, which the manuals call X and B.
    fn high_bits(self) -> u8 {
        match self {
            Operand::Register(number) => number >> 3,
            Operand::Memory { base, index, .. } => {
                index.map_or(0, |index| index.0 >> 3) << 1 | base.0 >> 3
            }
        }
    }
}

/// A vector instruction with the prefix 66.
#[derive(Clone, Copy)]
struct Opcode {
    /// 1 for the escape 0F, and 2 for 0F 38.
    map: u8,
    byte: u8,
    /// The bit W of AVX2. In AVX-512 it is set for all that we use.
    wide: bool,
}

const fn basic(byte: u8) -> Opcode {
    Opcode { map: 1, byte, wide: false }
}

#[derive(Clone, Copy)]
pub enum Condition {
    Below = 2,
    NotBelow = 3,
    Equal = 4,
    NotEqual = 5,
}

/// A jump whose target is still to come.
#[must_use]
pub struct Jump(usize);

pub struct Encoder {
    pub bytes: Vec<u8>,
    width: Width,
}

/// Vector instructions.
impl Encoder {
    pub fn new(width: Width) -> Encoder {
        Encoder { bytes: Vec::new(), width }
    }

    /// `vmovupd`
    pub fn load_vector(&mut self, into: Register, from: Operand) {
        self.vector(basic(0x10), into, 0, from);
    }

    /// `vmovupd`
    pub fn store_vector(&mut self, into: Operand, from: Register) {
        self.vector(basic(0x11), from, 0, into);
    }

    pub fn sqrt(&mut self, into: Register, from: Operand) {
        self.vector(basic(0x51), into, 0, from);
    }

    pub fn arithmetic(
        &mut self,
        kind: Arithmetic,
        into: Register,
        first: Register,
        second: Operand,
    ) {
        let byte = match kind {
            Arithmetic::And => 0x54,
            Arithmetic::Xor => 0x57,
            Arithmetic::Add => 0x58,
            Arithmetic::Mul => 0x59,
            Arithmetic::Sub => 0x5c,
            Arithmetic::Min => 0x5d,
            Arithmetic::Div => 0x5e,
            Arithmetic::Max => 0x5f,
            Arithmetic::Compare(comparison) => {
                return self.compare_lanes(comparison, into, first, second);
            }
        };
        self.vector(basic(byte), into, first, second);
    }

    /// `vcmppd`. In AVX-512 that overwrites `k1`, which `vpmovm2q` then spreads over the lanes.
    fn compare_lanes(
        &mut self,
        comparison: Comparison,
        into: Register,
        first: Register,
        second: Operand,
    ) {
        let mask = if self.width == Width::Avx512 { K1 } else { into };
        self.vector(basic(0xc2), mask, first, second);
        self.bytes.push(match comparison {
            Comparison::Less => 1,
            Comparison::AtMost => 2,
        });
        if self.width == Width::Avx512 {
            let start = self.here();
            self.evex(Opcode { map: 2, byte: 0x38, wide: true }, into, 0, Operand::Register(K1), 0);
            // Its prefix is F3 and not 66.
            self.bytes[start + 2] ^= 0b11;
        }
    }

    pub fn fused(
        &mut self,
        kind: Fused,
        addend: Addend,
        into: Register,
        second: Register,
        third: Operand,
    ) {
        let form = match addend {
            Addend::Second => 0x90,
            Addend::Third => 0xa0,
            Addend::Into => 0xb0,
        };
        let signs = match kind {
            Fused::MulAdd => 0x8,
            Fused::MulSub => 0xa,
            Fused::SubMul => 0xc,
        };
        self.vector(Opcode { map: 2, byte: form | signs, wide: true }, into, second, third);
    }

    /// AVX-512: stores the lanes that have their bit in a byte of memory. It overwrites `k1`.
    pub fn store_by_byte(&mut self, into: Operand, from: Register, mask: Operand) {
        self.vex(basic(0x90), false, K1, 0, mask);
        self.evex(basic(0x11), from, 0, into, K1);
    }

    /// AVX2: stores the lanes whose sign is set in a register.
    pub fn store_by_signs(&mut self, into: Operand, from: Register, mask: Register) {
        self.vex(Opcode { map: 2, byte: 0x2f, wide: false }, true, from, mask, into);
    }

    /// AVX2: fills a register with a byte.
    pub fn broadcast_byte(&mut self, into: Register, from: Operand) {
        self.vex(Opcode { map: 2, byte: 0x78, wide: false }, true, into, 0, from);
    }

    /// AVX2: shifts each lane left by its own count. The counts lie at a position of this code.
    pub fn shift_lanes(&mut self, register: Register, counts: usize) {
        // With no displacement, the number of RBP stands for the address of the next instruction.
        self.vex_prefix(Opcode { map: 2, byte: 0x47, wide: true }, true, register, register, 0);
        self.bytes.push((register & 7) << 3 | RBP.0);
        self.distance_to(counts);
    }

    /// `vzeroupper`, without which code that was compiled for SSE runs slowly.
    pub fn clear_upper_lanes(&mut self) {
        self.bytes.extend([0xc5, 0xf8, 0x77]);
    }

    /// `extra` is the register of an instruction with three operands, and otherwise 0.
    fn vector(&mut self, opcode: Opcode, register: u8, extra: u8, operand: Operand) {
        match self.width {
            Width::Avx2 => self.vex(opcode, true, register, extra, operand),
            Width::Avx512 => self.evex(opcode, register, extra, operand, 0),
        }
    }

    fn vex(&mut self, opcode: Opcode, is_long: bool, register: u8, extra: u8, operand: Operand) {
        self.vex_prefix(opcode, is_long, register, extra, operand.high_bits());
        self.operands(register, operand, 1);
    }

    /// Register bits in a prefix are inverted.
    fn vex_prefix(
        &mut self,
        opcode: Opcode,
        is_long: bool,
        register: u8,
        extra: u8,
        high_bits: u8,
    ) {
        let extensions = !((register >> 3) << 2 | high_bits) << 5;
        let last = (!extra & 15) << 3 | u8::from(is_long) << 2 | 1;
        if opcode.map == 1 && !opcode.wide && high_bits == 0 {
            self.bytes.extend([0xc5, extensions & 0x80 | last]);
        } else {
            self.bytes.extend([0xc4, extensions | opcode.map, u8::from(opcode.wide) << 7 | last]);
        }
        self.bytes.push(opcode.byte);
    }

    fn evex(&mut self, opcode: Opcode, register: u8, extra: u8, operand: Operand, mask: u8) {
        let extensions = (register >> 3 & 1) << 3 | operand.high_bits() << 1 | register >> 4;
        self.bytes.extend([
            0x62,
            !extensions << 4 | opcode.map,
            0x85 | (!extra & 15) << 3,
            0x40 | (!extra >> 4 & 1) << 3 | mask,
            opcode.byte,
        ]);
        // A short displacement counts whole vectors here.
        self.operands(register, operand, Width::Avx512.bytes());
    }

    /// The bytes ModRM and SIB, and a displacement, which is short if it is a few `unit`s.
    fn operands(&mut self, register: u8, operand: Operand, unit: i32) {
        let register = (register & 7) << 3;
        let (base, index, bytes) = match operand {
            Operand::Register(number) => return self.bytes.push(0xc0 | register | number & 7),
            Operand::Memory { base, index, bytes } => (base.0 & 7, index, bytes),
        };
        let (mode, displacement, len) = match i8::try_from(bytes / unit) {
            _ if bytes == 0 && base != RBP.0 => (0x00, 0, 0),
            Ok(units) if bytes % unit == 0 => (0x40, i32::from(units), 1),
            _ => (0x80, bytes, 4),
        };
        // The number of RSP as a base announces a SIB byte, and as an index there it means none.
        if index.is_some() || base == RSP.0 {
            let index = index.unwrap_or(RSP).0 & 7;
            self.bytes.extend([mode | register | RSP.0, index << 3 | base]);
        } else {
            self.bytes.push(mode | register | base);
        }
        self.bytes.extend(&displacement.to_le_bytes()[..len]);
    }
}

/// General instructions. They work on 64 bits unless they say otherwise.
impl Encoder {
    pub fn load(&mut self, into: General, from: Operand) {
        self.general(true, &[0x8b], into.0, from);
    }

    pub fn load_address(&mut self, into: General, of: Operand) {
        self.general(true, &[0x8d], into.0, of);
    }

    pub fn load_number(&mut self, into: General, number: i32) {
        self.general(true, &[0xc7], 0, into.itself());
        self.bytes.extend(number.to_le_bytes());
    }

    pub fn add(&mut self, into: Operand, from: General) {
        self.general(true, &[0x01], from.0, into);
    }

    pub fn add_number(&mut self, into: Operand, number: i32) {
        self.general(true, &[0x81], 0, into);
        self.bytes.extend(number.to_le_bytes());
    }

    pub fn compare(&mut self, first: General, second: Operand) {
        self.general(true, &[0x3b], first.0, second);
    }

    /// Compares a byte of memory with a number.
    pub fn compare_byte(&mut self, first: Operand, second: u8) {
        self.general(false, &[0x80], 7, first);
        self.bytes.push(second);
    }

    /// Finds "equal" if none of these bits is set.
    pub fn test_bits(&mut self, register: General, bits: i32) {
        self.general(true, &[0xf7], 0, register.itself());
        self.bytes.extend(bits.to_le_bytes());
    }

    /// Into the second-level cache.
    pub fn prefetch(&mut self, line: Operand) {
        self.general(false, &[0x0f, 0x18], 2, line);
    }

    pub fn push(&mut self, from: Operand) {
        self.general(false, &[0xff], 6, from);
    }

    pub fn pop(&mut self, into: General) {
        // Valgrind knows only this form, with the register in the opcode.
        if into.0 >= 8 {
            self.bytes.push(0x41);
        }
        self.bytes.push(0x58 | into.0 & 7);
    }

    pub fn call(&mut self, address: Operand) {
        self.general(false, &[0xff], 2, address);
    }

    pub fn ret(&mut self) {
        self.bytes.push(0xc3);
    }

    /// The position of the next instruction.
    pub fn here(&self) -> usize {
        self.bytes.len()
    }

    pub fn jump_back(&mut self, target: usize) {
        self.bytes.push(0xe9);
        self.distance_to(target);
    }

    pub fn jump_back_if(&mut self, condition: Condition, target: usize) {
        self.bytes.extend([0x0f, 0x80 | condition as u8]);
        self.distance_to(target);
    }

    pub fn jump_ahead_if(&mut self, condition: Condition) -> Jump {
        self.jump_back_if(condition, 0);
        Jump(self.here())
    }

    /// Makes the next instruction the target of a jump.
    pub fn land(&mut self, Jump(from): Jump) {
        let distance = (self.here() - from) as i32;
        self.bytes[from - 4..from].copy_from_slice(&distance.to_le_bytes());
    }

    /// Ends an instruction with the distance from its end to a position.
    fn distance_to(&mut self, target: usize) {
        let distance = target as i32 - (self.here() as i32 + 4);
        self.bytes.extend(distance.to_le_bytes());
    }

    /// `register` is an operand, or for some opcodes a further part of them.
    fn general(&mut self, is_wide: bool, opcode: &[u8], register: u8, operand: Operand) {
        let extensions = u8::from(is_wide) << 3 | (register >> 3) << 2 | operand.high_bits();
        if extensions != 0 {
            self.bytes.push(0x40 | extensions);
        }
        self.bytes.extend(opcode);
        self.operands(register, operand, 1);
    }
}
