//! Runs code for AVX-512 on any processor: `objdump` decodes it, and its listing is carried out here.

use super::random::{INPUTS, Random, UNIFORMS, apply, evaluate, is_same};
use crate::kernel::assemble::{Distances, Shared, Width, assemble};
use ctnr_ir::{Binary, Function, Read};
use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};
use std::process::Command;

type Vector = [f64; 8];

/// The addresses that stand for the two functions that the code calls.
const FUNCTION: i64 = 1;
const PAIR: i64 = 2;

/// Reading anything that was never written panics.
#[derive(Default)]
struct Machine {
    general: HashMap<String, i64>,
    vectors: HashMap<String, Vector>,
    /// Numbers and addresses, and apart from them the bytes of the masks.
    words: HashMap<i64, i64>,
    bytes: HashMap<i64, u8>,
}

/// Each instruction by its position.
fn disassemble(code: &[u8]) -> BTreeMap<i64, String> {
    let file = std::env::temp_dir().join(format!("ctnr-avx512-{}", std::process::id()));
    std::fs::write(&file, code).unwrap();
    let flags = ["-D", "-bbinary", "-mi386:x86-64", "-Mintel", "--no-show-raw-insn"];
    let output = Command::new("objdump").args(flags).arg(&file).output().expect("GNU objdump");
    std::fs::remove_file(file).unwrap();
    let listing = String::from_utf8(output.stdout).unwrap();
    let lines = listing.lines().filter_map(|line| line.trim().split_once(":\t"));
    lines.map(|(position, text)| (hex(position), text.to_string())).collect()
}

fn hex(text: &str) -> i64 {
    u64::from_str_radix(text.trim_start_matches("0x"), 16).unwrap() as i64
}

impl Machine {
    fn address(&self, operand: &str) -> Option<i64> {
        let sum = operand.split(['[', ']']).nth(1)?.replace('-', "+-").replace("*1", "");
        let term =
            |term: &str| term.strip_prefix('-').map_or_else(|| self.get(term), |size| -hex(size));
        Some(sum.split('+').map(term).sum())
    }

    fn get(&self, operand: &str) -> i64 {
        match self.address(operand) {
            Some(address) => self.words[&address],
            None if operand.starts_with("0x") => hex(operand),
            None => self.general[operand],
        }
    }

    fn set(&mut self, operand: &str, value: i64) {
        match self.address(operand) {
            Some(address) => self.words.insert(address, value),
            None => self.general.insert(operand.into(), value),
        };
    }

    fn number(&self, address: i64) -> f64 {
        f64::from_bits(self.words[&address] as u64)
    }

    fn set_number(&mut self, address: i64, number: f64) {
        self.words.insert(address, number.to_bits() as i64);
    }

    fn vector(&self, operand: &str) -> Vector {
        assert!(operand.to_lowercase().starts_with("zmm"), "{operand}");
        match self.address(operand) {
            Some(address) => std::array::from_fn(|lane| self.number(address + 8 * lane as i64)),
            None => self.vectors[operand],
        }
    }

    fn run(&mut self, listing: &BTreeMap<i64, String>) {
        let (mut next, mut flags) = (0, Ordering::Equal);
        loop {
            let text = &listing[&next];
            let (name, operands) = text.split_once(' ').unwrap_or((text, ""));
            let operands: Vec<&str> = operands.trim().split(',').collect();
            if name == "ret" {
                return;
            }
            next = *listing.range(next + 1..).next().unwrap().0;
            match (name, &operands[..]) {
                ("push", [from]) => {
                    let value = self.get(from);
                    self.set("rsp", self.get("rsp") - 8);
                    self.set("[rsp]", value);
                }
                ("pop", [into]) => {
                    self.set(into, self.get("[rsp]"));
                    self.set("rsp", self.get("rsp") + 8);
                }
                ("mov", [into, from]) => self.set(into, self.get(from)),
                ("lea", [into, of]) => self.set(into, self.address(of).unwrap()),
                ("add", [into, from]) => {
                    self.set(into, self.get(into) + self.get(from));
                    flags = self.get(into).cmp(&0);
                }
                ("cmp", [a, b]) => flags = self.get(a).cmp(&self.get(b)),
                ("test", [a, b]) => flags = (self.get(a) & self.get(b)).cmp(&0),
                ("jne", [to]) if flags.is_ne() => next = hex(to),
                ("jb", [to]) if flags.is_lt() => next = hex(to),
                ("jae", [to]) if flags.is_ge() => next = hex(to),
                ("jne" | "jb" | "jae" | "prefetcht1", _) => {}
                ("vzeroupper", _) => self.vectors.clear(),
                ("kmovb", [into, from]) => {
                    self.set(into, self.bytes[&self.address(from).unwrap()].into())
                }
                ("vcmpltpd" | "vcmplepd", [into, a, b]) => {
                    let (a, b) = (self.vector(a), self.vector(b));
                    let holds = |at: usize| a[at] < b[at] || (name == "vcmplepd" && a[at] == b[at]);
                    self.set(into, (0..8).map(|lane| i64::from(holds(lane)) << lane).sum());
                }
                ("vpmovm2q", [into, from]) => {
                    let mask = self.get(from);
                    let lane = |lane: usize| f64::from_bits(-(mask >> lane & 1) as u64);
                    self.vectors.insert(into.to_string(), std::array::from_fn(lane));
                }
                ("call", [function]) => self.call(self.get(function)),
                _ => self.vector_instruction(name, &operands),
            }
        }
    }

    fn call(&mut self, function: i64) {
        assert_eq!(self.get("rsp") % 16, 0);
        let (vector, second) = (self.get("rdi"), self.get("rsi"));
        let count = if function == FUNCTION { self.get("rcx") } else { 1 };
        for lane in (0..64 * count).step_by(8) {
            let value = self.number(vector + lane);
            let result = match function {
                FUNCTION => apply(Function::ALL[second as usize], value),
                _ => Binary::ALL[self.get("rcx") as usize].apply(value, self.number(second + lane)),
            };
            self.set_number(vector + lane, result);
        }
        for register in ["rax", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11"] {
            self.general.remove(register);
        }
    }

    fn vector_instruction(&mut self, name: &str, operands: &[&str]) {
        let name = name.strip_suffix("pd").expect(name);
        let kind = name.trim_end_matches(['1', '2', '3']);
        // The digits of a fused instruction's name give the order of its operands.
        let sources: Vec<Vector> = match &name.as_bytes()[kind.len()..] {
            [] => operands[1..].iter().map(|operand| self.vector(operand)).collect(),
            order => {
                order.iter().map(|digit| self.vector(operands[usize::from(digit - b'1')])).collect()
            }
        };
        let lane = |lane: usize| match (
            kind,
            &sources.iter().map(|vector| vector[lane]).collect::<Vec<_>>()[..],
        ) {
            ("vmovu", &[a]) => a,
            ("vsqrt", &[a]) => a.sqrt(),
            ("vadd", &[a, b]) => a + b,
            ("vsub", &[a, b]) => a - b,
            ("vmul", &[a, b]) => a * b,
            ("vdiv", &[a, b]) => a / b,
            ("vmin", &[a, b]) if a < b => a,
            ("vmax", &[a, b]) if a > b => a,
            ("vmin" | "vmax", &[_, b]) => b,
            ("vand", &[a, b]) => f64::from_bits(a.to_bits() & b.to_bits()),
            ("vxor", &[a, b]) => f64::from_bits(a.to_bits() ^ b.to_bits()),
            ("vfmadd", &[a, b, c]) => a.mul_add(b, c),
            ("vfmsub", &[a, b, c]) => a.mul_add(b, -c),
            ("vfnmadd", &[a, b, c]) => (-a).mul_add(b, c),
            _ => panic!("{name} {operands:?}"),
        };
        let result: Vector = std::array::from_fn(lane);

        let Some(address) = self.address(operands[0]) else {
            self.vectors.insert(operands[0].into(), result);
            return;
        };
        let mask = if operands[0].ends_with("{k1}") { self.get("k1") } else { -1 };
        for lane in (0..8).filter(|lane| mask >> lane & 1 == 1) {
            self.set_number(address + 8 * lane as i64, result[lane]);
        }
    }
}

#[test]
fn code_for_avx512_gives_the_same_bits() {
    // Two rows of 11 cells, in arrays of 4 by 3 rows. Each list and array has its own mebibyte.
    let (len, strides) = (11, [1, 24, 96]);
    let [rows, table, spills, masks, arguments, stack] = [1, 2, 3, 4, 5, 7].map(|n: i64| n << 20);
    let array = |number: usize| (8 + number as i64) << 20;
    let bytes_to = |[x, y, z]: [i32; 3]| 8 * i64::from(x + 24 * y + 96 * z);

    for seed in 0..60 {
        let (mut random, mut machine) = (Random(seed), Machine::default());
        let outputs = 1 + random.below(6);
        let stage = random.stage(outputs);
        let assembly =
            assemble(&stage, Width::Avx512, &Distances { strides, rings: Vec::new() }, None);
        let uniforms = [(); UNIFORMS].map(|()| random.number());

        for input in 0..INPUTS {
            for address in (bytes_to([-1; 3])..bytes_to([17, 2, 1])).step_by(8) {
                machine.set_number(array(input) + address, random.number());
            }
        }
        let address_of = |read: Read| match read {
            Read::Input { input, offset } => array(input as usize) + bytes_to(offset),
            _ => unreachable!(),
        };
        let anchors = assembly.anchors.iter().map(|anchor| address_of(anchor.read));
        machine
            .words
            .extend((rows..).step_by(8).zip(anchors.chain((INPUTS..).map(array).take(outputs))));
        for lane in 0..8 * assembly.table.len() {
            let number = match assembly.table[lane / 8] {
                Shared::Uniform(entry) => uniforms[entry as usize],
                Shared::Bits(bits) => f64::from_bits(bits),
            };
            machine.set_number(table + 8 * lane as i64, number);
        }
        let bits: Vec<u8> = (0..2 * outputs).map(|_| random.below(256) as u8).collect();
        machine.bytes.extend((masks..).zip(bits.iter().copied()));
        let fields =
            [rows, table, spills, masks, rows, rows + 8, 0, 8 * len, 8 * 24, 2, FUNCTION, PAIR, 0];
        machine.words.extend((arguments..).step_by(8).zip(fields));
        let kept = ["rbx", "rbp", "r12", "r13", "r14", "r15"]
            .into_iter()
            .zip(1..)
            .chain([("rsp", stack - 8)]);
        machine.general.extend(kept.clone().map(|(name, value)| (name.into(), value)));
        machine.set("rdi", arguments);

        machine.run(&disassemble(&assembly.bytes));

        assert!(kept.clone().all(|(name, value)| machine.get(name) == value));
        let room = spills..spills + 64 * assembly.spills as i64;
        assert!(machine.words.keys().all(|at| at >> 20 != spills >> 20 || room.contains(at)));
        for (x, y) in (0..16).flat_map(|x| [(x, 0), (x, 1)]) {
            let cell = bytes_to([x as i32, y, 0]);
            let expected =
                evaluate(&stage, &uniforms, true, |read| machine.number(address_of(read) + cell));
            for output in 0..outputs {
                let address = array(INPUTS + output) + cell;
                let is_wanted = bits[x / 8 * outputs + output] >> (x % 8) & 1 == 1;
                assert_eq!(machine.words.contains_key(&address), is_wanted, "seed {seed}");
                assert!(
                    !is_wanted || is_same(machine.number(address), expected[output]),
                    "seed {seed}"
                );
            }
        }
    }
}
