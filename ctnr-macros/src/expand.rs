//! From the text of some systems to a module for each, or to errors that rustc can show.

use crate::tokens::Text;
use ctnr_codegen::emit::{Embedding, rust_tokens};
use ctnr_codegen::{Diagnostic, Diagnostics, Environment, File, FileId, Unit, load, read_text};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use std::path::{Path, PathBuf};
use syn::{Error, Ident};

/// What an inline system is called in messages.
pub const INLINE: &str = "system!";

const DIMENSIONS: [(usize, bool); 3] =
    [(1, cfg!(feature = "dim1")), (2, cfg!(feature = "dim2")), (3, cfg!(feature = "dim3"))];

/// What in the caller's source an error can point at.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// The equations themselves.
    Inline(&'a Text),
    /// The path or the name that stands for them.
    Named(Span),
}

impl Origin<'_> {
    fn error(self, place: ctnr_codegen::Span, message: &str) -> Error {
        match self {
            Origin::Inline(text) => Error::new_spanned(text.ends(place), message),
            Origin::Named(span) => Error::new(span, message),
        }
    }

    fn report(self, errors: &Diagnostics) -> TokenStream {
        let error = |diagnostic: &Diagnostic| match (self, diagnostic.span) {
            (Origin::Inline(_), Some(place)) if place.file == FileId::ROOT => {
                self.error(place, &format!("{}\nhelp: {}", diagnostic.message, diagnostic.help))
            }
            (Origin::Inline(_), _) => {
                Error::new(Span::call_site(), diagnostic.render(&errors.sources))
            }
            (Origin::Named(span), _) => Error::new(span, diagnostic.render(&errors.sources)),
        };
        errors
            .list
            .iter()
            .take(Diagnostics::SHOWN)
            .map(error)
            .map(Error::into_compile_error)
            .collect()
    }
}

/// What a module holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    Kernels,
    /// Only the kernels for the first choice of each option, and the rest unchecked.
    FirstKernels,
    /// Only the equations, unchecked. Their code is made at run time.
    Text,
}

pub fn expand(runtime: &syn::Path, file: File, origin: Origin, contents: Contents) -> TokenStream {
    match load(file, Environment { library: ctnr_library::SYSTEMS, read: &read }) {
        Ok(units) => units.iter().map(|unit| module(runtime, unit, origin, contents)).collect(),
        Err(errors) => origin.report(&errors),
    }
}

fn module(runtime: &syn::Path, unit: &Unit, origin: Origin, contents: Contents) -> TokenStream {
    let name = match module_name(unit.name()) {
        Ok(name) => name,
        Err(message) => return origin.error(unit.span(), message).into_compile_error(),
    };
    if contents == Contents::Kernels
        && let Err(errors) = unit.check()
    {
        return origin.report(&errors);
    }

    let doc = format!("The system `{}`.", unit.name());
    let items = items(unit, contents);
    let names = unit.sources().files.iter().map(|file| &file.name);
    let on_disk = names.filter(|&name| name != INLINE && !name.starts_with('<'));
    let paths = on_disk.map(|name| in_crate(name.as_ref()).to_string_lossy().into_owned());
    quote! {
        #[doc = #doc]
        #[allow(nonstandard_style, clippy::all)]
        pub mod #name {
            use #runtime as rt;
            #items
            // This is how rustc learns to rebuild when a file changes.
            #(const _: &[u8] = include_bytes!(#paths);)*
        }
    }
}

fn module_name(name: &str) -> Result<Ident, &'static str> {
    if matches!(name, "self" | "Self" | "super" | "crate") {
        return Err("this name is a Rust keyword\nhelp: rename the system");
    }
    syn::parse_str(&format!("r#{name}")).map_err(|_| "a name here is not a Rust identifier")
}

fn items(unit: &Unit, contents: Contents) -> TokenStream {
    let enabled = DIMENSIONS.iter().filter(|dimension| dimension.1);
    let dimensions: Vec<usize> = enabled.map(|dimension| dimension.0).collect();
    let mut programs = Vec::new();
    if contents != Contents::Text {
        let variants =
            if contents == Contents::Kernels { Unit::variants } else { Unit::first_variants };
        // Each dimensionality is compiled on a thread of its own. Tokens can only be made on this one.
        std::thread::scope(|scope| {
            let spawn = |&dimension: &usize| scope.spawn(move || variants(unit, dimension));
            let threads: Vec<_> = dimensions.iter().map(spawn).collect();
            for thread in threads {
                programs
                    .extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
        });
    }

    let files: Vec<(String, String)> =
        unit.sources().files.iter().map(|file| (file.name.clone(), file.text.clone())).collect();
    rust_tokens(&Embedding { name: unit.name(), files: &files, dimensions: &dimensions }, &programs)
}

fn in_crate(path: &Path) -> PathBuf {
    PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join(path)
}

/// Reads a file of the crate that is being built. An error has the path as it was written.
pub fn read(path: &Path) -> Result<String, String> {
    read_text(&in_crate(path)).map_err(|message| {
        message.replace(&*in_crate(path).to_string_lossy(), &path.to_string_lossy())
    })
}
