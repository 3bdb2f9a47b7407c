//! Rust: one straight-line function for each distinct stage, generic over the vector width.

use ctnr_ir::{Binary, Function, Fused, Op, Program, Stage};
use std::collections::BTreeSet;
use std::fmt::Write as _;

/// What a generated module carries beside its code.
pub struct Embedding<'a> {
    /// The system's name.
    pub name: &'a str,
    /// The name and the text of each file that it was read from, the system's own first.
    pub files: &'a [(String, String)],
    /// The dimensionalities that were compiled.
    pub dimensions: &'a [usize],
}

/// The items of a module that defines `SYSTEM`. They expect `rt` to name the runtime's `native`
/// module. With `comments`, each read and write says what it is.
pub fn rust_module(embedding: &Embedding, programs: &[Program], comments: bool) -> String {
    let (mut code, mut table, mut seen) = (String::new(), String::new(), BTreeSet::new());
    for program in programs {
        let tensors = program.tensors.iter().map(|tensor| &tensor.kernel);
        for kernel in program.step_kernels().into_iter().chain(tensors) {
            for (position, stage) in kernel.stages.iter().enumerate() {
                let fingerprint = stage.fingerprint();
                if !seen.insert(fingerprint) {
                    continue;
                }
                // Named for its content, a stage that didn't change isn't compiled again.
                let module = format!("stage_{:016x}", fingerprint as u64);
                let names = super::names::Names { program, kernel };
                let (name, count) = (&kernel.name, kernel.stages.len());
                let _ = writeln!(
                    code,
                    "\n// `{name}` in {}+1, stage {} of {count}",
                    program.dimension,
                    position + 1
                );
                code += &stage_module(&module, stage, comments.then_some(&names));
                let _ = writeln!(
                    table,
                    "        rt::Native::new::<{module}::Stage, _, _, _>({fingerprint:#x}),"
                );
            }
        }
    }
    let Embedding { name, files, dimensions } = embedding;
    let files: String = files.iter().map(|file| format!("        {file:?},\n")).collect();
    format!(
        "/// The compiled system `{name}`.\n\
         pub static SYSTEM: rt::Compiled = rt::Compiled {{\n    name: {name:?},\n    dimensions: &{dimensions:?},\n    \
         files: &[\n{files}    ],\n    stages: &[\n{table}    ],\n}};\n{code}"
    )
}

fn stage_module(module: &str, stage: &Stage, names: Option<&super::names::Names>) -> String {
    let sizes = format!("{}, {}, {}", stage.reads.len(), stage.writes.len(), stage.uniforms.len());
    let mut code = format!(
        "mod {module} {{\n    use super::rt;\n    pub struct Stage;\n    impl rt::Body<{sizes}> for Stage {{\n        \
         #[inline(always)]\n        fn at<L: rt::Lanes>(at: rt::Cursor<'_, L, {sizes}>) {{\n"
    );
    for (value, op) in stage.ops.iter().enumerate() {
        let _ = match *op {
            Op::Write(entry, a) => write!(code, "            at.write({entry}, v{a});"),
            _ => write!(code, "            let v{value} = {};", expression(*op)),
        };
        match names.and_then(|names| names.describe(stage, *op)) {
            Some(comment) => code += &format!(" // {comment}\n"),
            None => code.push('\n'),
        }
    }
    code + "        }\n    }\n}\n"
}

fn expression(op: Op) -> String {
    match op {
        Op::Read(entry) => format!("at.read({entry})"),
        Op::Uniform(entry) => format!("at.uniform({entry})"),
        Op::Constant(value) if value.is_finite() => format!("at.splat({value:?})"),
        Op::Constant(value) => format!("at.splat(f64::from_bits({}))", value.to_bits()),
        Op::Negate(a) => format!("L::neg(v{a})"),
        Op::Binary(function @ (Binary::Pow | Binary::Min | Binary::Max), a, b) => {
            format!("at.binary(rt::Binary::{function:?}, v{a}, v{b})")
        }
        Op::Binary(function, a, b) => {
            format!("L::{}(v{a}, v{b})", format!("{function:?}").to_lowercase())
        }
        Op::Fused(Fused::MulAdd, a, b, c) => format!("L::mul_add(v{a}, v{b}, v{c})"),
        Op::Fused(Fused::MulSub, a, b, c) => format!("L::mul_sub(v{a}, v{b}, v{c})"),
        Op::Fused(Fused::SubMul, a, b, c) => format!("L::sub_mul(v{a}, v{b}, v{c})"),
        Op::Call(function @ (Function::Sqrt | Function::Abs), a) => {
            format!("L::{}(v{a})", function.name())
        }
        Op::Call(function, a) => format!("at.call(rt::Function::{function:?}, v{a})"),
        Op::Write(..) => String::new(),
    }
}
