//! The macros of ctnr: a thin shell over the compiler. Use them through the `ctnr` crate.
//!
//! Each takes the path of the runtime's `native` module and a `;` before its input.

mod expand;
mod tokens;

use ctnr_codegen::File;
use expand::{Contents, INLINE, Origin, expand, read};
use proc_macro2::{TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Ident, LitStr, Path, Result};
use tokens::Text;

/// Compiles the systems that are written in it.
#[proc_macro]
pub fn system(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    with_runtime(input.into(), inline).into()
}

/// Compiles the systems of a file, whose path is relative to the crate's `Cargo.toml`.
#[proc_macro]
pub fn include_system(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    with_runtime(input.into(), included).into()
}

/// Compiles systems of the library, by their names.
#[proc_macro]
pub fn library_systems(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    with_runtime(input.into(), |runtime, names| from_library(runtime, names, Contents::Kernels))
        .into()
}

/// The same modules with the kernels for their default options.
#[proc_macro]
pub fn library_defaults(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let body = |runtime: &Path, names| from_library(runtime, names, Contents::FirstKernels);
    with_runtime(input.into(), body).into()
}

/// The same modules with no kernels.
#[proc_macro]
pub fn library_texts(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    with_runtime(input.into(), |runtime, names| from_library(runtime, names, Contents::Text)).into()
}

/// syn gets only the part before the `;` here. It reads groups by recursion, and nothing has checked
/// how deeply the equations nest.
fn with_runtime(
    input: TokenStream,
    body: fn(&Path, TokenStream) -> Result<TokenStream>,
) -> TokenStream {
    let is_semicolon =
        |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ';');
    let mut tokens = input.into_iter();
    let head = tokens.by_ref().take_while(|token| !is_semicolon(token)).collect();
    let expanded = syn::parse2(head).and_then(|runtime| body(&runtime, tokens.collect()));
    expanded.unwrap_or_else(Error::into_compile_error)
}

fn inline(runtime: &Path, body: TokenStream) -> Result<TokenStream> {
    let text = Text::new(body);
    Ok(expand(
        runtime,
        File::new(INLINE, text.text.clone()),
        Origin::Inline(&text),
        Contents::Kernels,
    ))
}

fn included(runtime: &Path, argument: TokenStream) -> Result<TokenStream> {
    const EXPECTED: &str = "expected the path of a .ctnr file in quotes, with `/` between folders";
    let literal: LitStr =
        syn::parse2(argument).map_err(|error| Error::new(error.span(), EXPECTED))?;
    let path = literal.value();
    if path.contains('\\') {
        return Err(Error::new(literal.span(), EXPECTED));
    }

    let contents = read(path.as_ref()).map_err(|cause| {
        let help = "the path is relative to the folder of Cargo.toml";
        Error::new(literal.span(), format!("{cause}\nhelp: {help}"))
    })?;
    Ok(expand(runtime, File::new(path, contents), Origin::Named(literal.span()), Contents::Kernels))
}

fn from_library(runtime: &Path, arguments: TokenStream, contents: Contents) -> Result<TokenStream> {
    let mut modules = TokenStream::new();
    for name in names.parse2(arguments)? {
        let Some((known, text)) = ctnr_library::SYSTEMS.iter().find(|system| name == system.0)
        else {
            return Err(Error::new(name.span(), "there is no such system in the library"));
        };
        let file = File::new(format!("<{known}>"), *text);
        modules.extend(expand(runtime, file, Origin::Named(name.span()), contents));
    }
    Ok(modules)
}

fn names(input: ParseStream) -> Result<Vec<Ident>> {
    let mut names = Vec::new();
    while !input.is_empty() {
        names.push(input.parse()?);
    }
    Ok(names)
}
