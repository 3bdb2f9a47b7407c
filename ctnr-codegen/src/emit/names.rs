//! What to call the arrays and numbers of a kernel, for people.

use super::notation::{PLAIN, Precedence, Written};
use ctnr_ir::{Array, ComponentId, Kernel, Op, Program, Read, Scalar, Slot, Stage, Write};

pub struct Names<'a> {
    pub program: &'a Program,
    pub kernel: &'a Kernel,
}

impl Names<'_> {
    /// An array, without its level.
    pub fn array(&self, array: Array) -> String {
        let name = |component: ComponentId| &self.program.components[component].name;
        match array {
            Array::Field(id) => name(id).clone(),
            Array::Residual(id) => format!("residual_{}", name(id)),
            Array::Start(id) => format!("start_{}", name(id)),
            Array::Next(id) => format!("next_{}", name(id)),
            Array::Sum(id) => format!("sum_{}", name(id)),
            Array::NextSum(id) => format!("next_sum_{}", name(id)),
            Array::Guess(id) => format!("guess_{}", name(id)),
            Array::Change(id) => format!("change_{}", name(id)),
            Array::Still(number) => format!("still_{number}"),
            Array::Hoisted(number) => format!("hoisted_{number}"),
            Array::Result(number) => format!("result_{number}"),
        }
    }

    /// An element, as `u[n-1, i+1, j]`. Level `n` is the newest.
    pub fn element(&self, slot: Slot, offset: [i32; 3]) -> String {
        let index = |(letter, by): (&str, i32)| {
            if by == 0 { letter.to_string() } else { format!("{letter}{by:+}") }
        };
        let level = matches!(slot.array, Array::Field(_)).then_some(("n", slot.level));
        let space = ["i", "j", "k"].into_iter().zip(offset).take(self.program.dimension);
        format!(
            "{}[{}]",
            self.array(slot.array),
            level.into_iter().chain(space).map(index).collect::<Vec<_>>().join(", ")
        )
    }

    pub fn scalar(&self, scalar: Scalar) -> String {
        match scalar {
            Scalar::Spacing(axis) | Scalar::RunSpacing(axis) => {
                format!("d{}", self.program.axes()[axis])
            }
            Scalar::Origin(axis) => self.program.axes()[axis].into(),
            Scalar::Steps => "steps".into(),
            Scalar::Start => "t_start".into(),
            Scalar::Parameter(parameter) => self.program.parameters[parameter].0.clone(),
            Scalar::NextWeight => "next_weight".into(),
            Scalar::SumWeight => "sum_weight".into(),
            Scalar::Point(axis) => format!("point_{}", self.program.axes()[axis]),
            Scalar::Centre(axis) => format!("centre_{}", self.program.axes()[axis]),
            Scalar::Turn(row, column) => format!("turn_{row}{column}"),
            Scalar::Side(axis) => format!("side_{}", self.program.axes()[axis]),
        }
    }

    pub fn read(&self, read: Read) -> String {
        match read {
            Read::Input { input, offset } => {
                self.element(self.kernel.inputs[input as usize], offset)
            }
            Read::Scratch { ring, right: 0, back: [0, 0] } => format!("scratch_{ring}"),
            Read::Scratch { ring, right, back } => {
                format!("scratch_{ring}[{right:+}, -{}, -{}]", back[0], back[1])
            }
            Read::Coordinate { axis, offset } => {
                format!("{}[{}{offset:+}]", self.program.axes()[axis + 1], ["i", "j", "k"][axis])
            }
        }
    }

    pub fn write(&self, write: Write) -> String {
        match write {
            Write::Output(output) => self.element(self.kernel.outputs[output as usize], [0; 3]),
            Write::Scratch(ring) => format!("scratch_{ring}"),
        }
    }

    /// What a read, a write or a uniform value stands for.
    pub fn describe(&self, stage: &Stage, op: Op) -> Option<String> {
        match op {
            Op::Read(entry) => Some(self.read(stage.reads[entry as usize])),
            Op::Write(entry, _) => Some(self.write(stage.writes[entry as usize])),
            Op::Uniform(entry) => Some(self.uniform(stage.uniforms[entry as usize], 6)?.0),
            _ => None,
        }
    }

    /// A value of the prologue as a formula, if that is at most `depth` deep.
    fn uniform(&self, value: u32, depth: usize) -> Option<Written> {
        let op = self.kernel.prologue[value as usize];
        if let Op::Read(entry) = op {
            return Some((self.scalar(self.kernel.scalars[entry as usize]), Precedence::Atom));
        }
        let operands: Option<Vec<Written>> =
            op.operands().map(|operand| self.uniform(operand, depth.checked_sub(1)?)).collect();
        Some(PLAIN.operation(op, &operands?))
    }
}

/// A name in ASCII letters, digits and `_`.
pub fn ascii(name: &str) -> String {
    name.chars()
        .map(|c| {
            if c.is_ascii_alphanumeric() || c == '_' {
                c.to_string()
            } else {
                format!("u{:04x}", u32::from(c))
            }
        })
        .collect()
}

/// A number of half steps, as a signed fraction of steps.
pub fn halves(count: i32) -> String {
    match count {
        0 => "0".into(),
        _ if count % 2 == 0 => format!("{:+}", count / 2),
        _ => format!("{count:+}/2"),
    }
}
