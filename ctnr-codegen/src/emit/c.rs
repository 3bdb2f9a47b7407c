//! C99: the body of each kernel, with the same stages and rings as in Rust.

use super::c_results::{requirement_outputs, tensor_outputs};
use super::names::{Names, ascii};
use super::notation::{Notation, Precedence, Written};
use ctnr_ir::{Op, Program, Read, RingRows, Scalar, Slot, Stage, Write};
use std::fmt::Write as _;

/// The parts of one kernel that a C file is put together from. Every name in them is plain ASCII.
pub struct CKernel {
    /// Its name.
    pub name: String,
    /// What each entry of `in` is, and the offsets at which it is read.
    pub inputs: Vec<String>,
    /// What each entry of `out` is.
    pub outputs: Vec<String>,
    /// For a tensor, how the components that are not outputs follow from those that are.
    pub dependent: Vec<String>,
    /// The numbers that `work` must hold, as an expression in `grid`.
    pub work: String,
    /// The statements.
    pub body: String,
}

const C: Notation = Notation {
    function: |name| match name {
        "abs" => "fabs".into(),
        "min" | "max" | "sign" | "atan2" | "if" => format!("ctnr_{name}"),
        other => other.into(),
    },
};

/// The kernels of a program's step, and of its tensors.
pub fn c_kernels(program: &Program) -> Vec<CKernel> {
    let mut kernels = Vec::new();
    for kernel in program.step_kernels() {
        let mut written = c_kernel("", &Names { program, kernel });
        let mut requirements = program.requirements.iter();
        if let Some(required) = requirements.find(|required| required.quantity.kernel == *kernel) {
            written.outputs = requirement_outputs(program, required);
        }
        kernels.push(written);
    }
    for tensor in &program.tensors {
        let written = c_kernel("tensor_", &Names { program, kernel: &tensor.kernel });
        let (outputs, dependent) = tensor_outputs(program, tensor);
        kernels.push(CKernel { outputs, dependent, ..written });
    }
    kernels
}

fn c_kernel(prefix: &str, names: &Names) -> CKernel {
    let kernel = names.kernel;
    let dimension = names.program.dimension;
    let slot = |slot: &Slot| match slot.array {
        ctnr_ir::Array::Field(_) => {
            format!("{} at level {}", ascii(&names.array(slot.array)), slot.level)
        }
        array => ascii(&names.array(array)),
    };
    let input = |(input, reach): (&Slot, ctnr_ir::Reach)| {
        format!(
            "{}, offsets {:?} to {:?}",
            slot(input),
            &reach.low[..dimension],
            &reach.high[..dimension]
        )
    };
    let [wide, high, _] = kernel.extent();
    let sizes = kernel.ring_sizes();
    let rows: u32 = sizes.iter().map(|size| size.rows).sum();
    let planes: u32 = sizes.iter().map(|size| size.planes).sum();
    CKernel {
        name: ascii(&format!("{prefix}{}", kernel.name)),
        inputs: kernel.inputs.iter().zip(kernel.reach()).map(input).collect(),
        outputs: kernel.outputs.iter().map(slot).collect(),
        dependent: Vec::new(),
        work: format!(
            "(grid->cells[0] + {wide}) * ({rows} + {planes} * (grid->cells[1] + {high}))"
        ),
        body: c_body(names),
    }
}

fn c_body(names: &Names) -> String {
    let kernel = names.kernel;
    let [wide, high, deep] = kernel.extent();
    let mut body = String::from(
        "    const ptrdiff_t sx = grid->stride[0], sy = grid->stride[1], sz = grid->stride[2];\n",
    );
    let _ = writeln!(
        body,
        "    const ptrdiff_t width = grid->cells[0] + {wide}, plane = grid->cells[1] + {high};"
    );
    for (ring, RingRows { rows, planes }) in kernel.ring_sizes().iter().enumerate() {
        let start = ring
            .checked_sub(1)
            .map_or("work".into(), |last| format!("ring{last} + rows{last} * width"));
        let _ = writeln!(
            body,
            "    const ptrdiff_t rows{ring} = {rows} + {planes} * plane; double *const ring{ring} = {start};"
        );
    }

    for (value, &op) in kernel.prologue.iter().enumerate() {
        let text = if let Op::Read(entry) = op {
            scalar(names, kernel.scalars[entry as usize])
        } else {
            arithmetic(op, 'u')
        };
        let _ = writeln!(body, "    const double u{value} = {text}; (void)u{value};");
    }

    body += "    ptrdiff_t row = 0;\n    (void)width; (void)plane; (void)work; (void)in;\n";
    let _ = writeln!(
        body,
        "    for (ptrdiff_t z = -{deep}; z < grid->cells[2]; z++)\n    for (ptrdiff_t y = -{high}; y < grid->cells[1]; y++, row++) {{"
    );
    for stage in &kernel.stages {
        body += &c_stage(stage);
    }
    body + "    }"
}

fn scalar(names: &Names, scalar: Scalar) -> String {
    match scalar {
        Scalar::Spacing(0) => "grid->dt".into(),
        Scalar::Spacing(axis) => format!("grid->spacing[{}]", axis - 1),
        Scalar::Origin(axis) => format!("grid->lower[{}]", axis - 1),
        Scalar::Parameter(_) => format!("grid->param_{}", ascii(&names.scalar(scalar))),
        _ => format!("grid->{}", names.scalar(scalar)),
    }
}

fn arithmetic(op: Op, letter: char) -> String {
    let operands: Vec<Written> =
        op.operands().map(|operand| (format!("{letter}{operand}"), Precedence::Atom)).collect();
    match op {
        Op::Constant(value) if value.is_nan() => "NAN".into(),
        Op::Constant(f64::INFINITY) => "INFINITY".into(),
        Op::Lookup(..) => "\n#error a table is read only at run time\n".into(),
        _ => C.operation(op, &operands).0,
    }
}

fn c_stage(stage: &Stage) -> String {
    let [wide, high, deep] = stage.extent;
    let mut text = format!(
        "        if (y >= -{high} && z >= -{deep}) {{\n            const ptrdiff_t j = y + {high}, k = z + {deep};\n            (void)j; (void)k;\n"
    );
    let in_ring = |ring: u32, RingRows { rows, planes }| {
        format!("ring{ring} + (row - {rows} - {planes} * plane) % rows{ring} * width")
    };
    for (entry, read) in stage.reads.iter().enumerate() {
        let start = match *read {
            Read::Input { input, offset: [x, y, z] } => {
                format!("in[{input}] + {x} * sx + (j + {y}) * sy + (k + {z}) * sz")
            }
            Read::Scratch { ring, right, back } => {
                format!("{} + {right}", in_ring(ring, RingRows::back(back)))
            }
            Read::Coordinate { .. } => continue,
        };
        let _ = writeln!(text, "            const double *const r{entry} = {start};");
    }
    for (entry, write) in stage.writes.iter().enumerate() {
        let start = match *write {
            Write::Output(output) => format!("out[{output}] + j * sy + k * sz"),
            Write::Scratch(ring) => in_ring(ring, RingRows::default()),
        };
        let _ = writeln!(text, "            double *const w{entry} = {start};");
    }
    let _ =
        writeln!(text, "            for (ptrdiff_t i = 0; i < grid->cells[0] + {wide}; i++) {{");
    for (value, &op) in stage.ops.iter().enumerate() {
        let expression = match op {
            Op::Read(entry) => match stage.reads[entry as usize] {
                Read::Input { .. } => format!("r{entry}[i * sx]"),
                Read::Scratch { .. } => format!("r{entry}[i]"),
                Read::Coordinate { axis, offset } => format!(
                    "grid->lower[{axis}] + ({} + {offset}) * grid->spacing[{axis}]",
                    ["i", "j", "k"][axis]
                ),
            },
            Op::Uniform(entry) => format!("u{}", stage.uniforms[entry as usize]),
            Op::Write(entry, from) => {
                let is_output = matches!(stage.writes[entry as usize], Write::Output(_));
                let _ = writeln!(
                    text,
                    "                w{entry}[{}] = v{from};",
                    if is_output { "i * sx" } else { "i" }
                );
                continue;
            }
            _ => arithmetic(op, 'v'),
        };
        let _ = writeln!(text, "                const double v{value} = {expression};");
    }
    text + "            }\n        }\n"
}
