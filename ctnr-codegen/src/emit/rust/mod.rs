//! Rust: one straight-line function for each distinct stage, generic over the vector width.

mod layout;

use super::names::Names;
use ctnr_ir::{Binary, Comparison, Function, Fused, Op, Program, Stage};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};
use std::collections::BTreeSet;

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
/// module.
pub fn rust_tokens(embedding: &Embedding, programs: &[Program]) -> TokenStream {
    items(embedding, programs, false)
}

/// The same as text for people, in which each read and write says what it is.
pub fn rust_text(embedding: &Embedding, programs: &[Program]) -> String {
    layout::text(items(embedding, programs, true))
}

fn items(embedding: &Embedding, programs: &[Program], has_comments: bool) -> TokenStream {
    let mut modules = Vec::new();
    let mut table = Vec::new();
    let mut seen = BTreeSet::new();
    for program in programs {
        let tensors = program.tensors.iter().map(|tensor| &tensor.kernel);
        for kernel in program.step_kernels().into_iter().chain(tensors) {
            let names = Names { program, kernel };
            for (position, stage) in kernel.stages.iter().enumerate() {
                let fingerprint = stage.fingerprint();
                if !seen.insert(fingerprint) {
                    continue;
                }

                // Named for its content, a stage that didn't change isn't compiled again.
                let module = format_ident!("stage_{:016x}", fingerprint as u64);
                if has_comments {
                    modules.push(heading(&names, position));
                    modules.push(stage_module(&module, stage, Some(&names)));
                } else {
                    modules.push(stage_module(&module, stage, None));
                }
                let fingerprint = spelled(&format!("{fingerprint:#x}"));
                table.push(quote!(rt::Native::new::<#module::Stage, _, _, _>(#fingerprint)));
            }
        }
    }

    let name = embedding.name;
    let doc = format!(" The compiled system `{name}`.");
    let dimensions = embedding.dimensions.iter().copied().map(Literal::usize_unsuffixed);
    let files = embedding.files.iter().map(|(name, text)| quote!((#name, #text)));
    quote! {
        #[doc = #doc]
        pub static SYSTEM: rt::Compiled = rt::Compiled {
            name: #name,
            dimensions: &[#(#dimensions),*],
            files: &[#(#files,)*],
            stages: &[#(#table,)*],
        };
        #(#modules)*
    }
}

fn heading(names: &Names, position: usize) -> TokenStream {
    let Names { program, kernel } = names;
    let count = kernel.stages.len();
    layout::heading(&format!(
        "`{}` in {}, stage {} of {count}",
        kernel.name,
        program.space(),
        position + 1
    ))
}

fn stage_module(module: &Ident, stage: &Stage, names: Option<&Names>) -> TokenStream {
    let sizes = [stage.reads.len(), stage.writes.len(), stage.uniforms.len()]
        .map(Literal::usize_unsuffixed);
    let values: Vec<Ident> = (0..stage.ops.len()).map(|value| format_ident!("v{value}")).collect();

    let mut body = Vec::new();
    for (result, &op) in values.iter().zip(&stage.ops) {
        body.push(statement(result, op, &values));
        if let Some(meaning) = names.and_then(|names| names.describe(stage, op)) {
            body.push(layout::remark(&meaning));
        }
    }

    quote! {
        mod #module {
            use super::rt;
            pub struct Stage;
            impl rt::Body<#(#sizes),*> for Stage {
                #[inline(always)]
                fn at<L: rt::Lanes>(at: rt::Cursor<'_, L, #(#sizes),*>) {
                    #(#body)*
                }
            }
        }
    }
}

/// Each arm writes its whole line: in a macro, every stream that is joined costs calls into rustc.
fn statement(result: &Ident, op: Op, values: &[Ident]) -> TokenStream {
    let operands = op.operands().map(|operand| &values[operand as usize]);
    let entry = Literal::u32_unsuffixed;
    match op {
        Op::Write(row, _) => {
            let row = entry(row);
            quote!(at.write(#row, #(#operands),*);)
        }
        Op::Read(row) => {
            let row = entry(row);
            quote!(let #result = at.read(#row);)
        }
        Op::Uniform(uniform) => {
            let uniform = entry(uniform);
            quote!(let #result = at.uniform(#uniform);)
        }
        Op::Constant(value) => {
            let value = constant(value);
            quote!(let #result = at.splat(#value);)
        }
        Op::Negate(_) => quote!(let #result = L::neg(#(#operands),*);),
        Op::Binary(Binary::Add, ..) => quote!(let #result = L::add(#(#operands),*);),
        Op::Binary(Binary::Sub, ..) => quote!(let #result = L::sub(#(#operands),*);),
        Op::Binary(Binary::Mul, ..) => quote!(let #result = L::mul(#(#operands),*);),
        Op::Binary(Binary::Div, ..) => quote!(let #result = L::div(#(#operands),*);),
        Op::Binary(function, ..) => {
            let function = variant(function);
            quote!(let #result = at.binary(rt::Binary::#function, #(#operands),*);)
        }
        Op::Fused(Fused::MulAdd, ..) => quote!(let #result = L::mul_add(#(#operands),*);),
        Op::Fused(Fused::MulSub, ..) => quote!(let #result = L::mul_sub(#(#operands),*);),
        Op::Fused(Fused::SubMul, ..) => quote!(let #result = L::sub_mul(#(#operands),*);),
        Op::Select(Comparison::Less, _) => quote!(let #result = L::if_less(#(#operands),*);),
        Op::Select(Comparison::AtMost, _) => quote!(let #result = L::if_at_most(#(#operands),*);),
        Op::Lookup(..) => quote!(compile_error!("a table is read only at run time");),
        Op::Call(Function::Sqrt, _) => quote!(let #result = L::sqrt(#(#operands),*);),
        Op::Call(Function::Abs, _) => quote!(let #result = L::abs(#(#operands),*);),
        Op::Call(function, _) => {
            let function = variant(function);
            quote!(let #result = at.call(rt::Function::#function, #(#operands),*);)
        }
    }
}

fn variant(function: impl std::fmt::Debug) -> Ident {
    Ident::new(&format!("{function:?}"), Span::call_site())
}

fn constant(value: f64) -> TokenStream {
    if value.is_finite() {
        return spelled(&format!("{value:?}"));
    }
    let bits = Literal::u64_unsuffixed(value.to_bits());
    quote!(f64::from_bits(#bits))
}

/// A number in a spelling that [`Literal`] has no constructor for: `1e-30`, or hexadecimal.
fn spelled(number: &str) -> TokenStream {
    number.parse().expect("Rust reads the numbers that it prints")
}
