//! The macros of ctnr: a thin shell over the compiler. Use them through the `ctnr` crate.
//!
//! Each takes the path of the runtime's `native` module and a `;` before its input.

mod tokens;

use ctnr_codegen::emit::{Embedding, rust_module};
use ctnr_codegen::{Diagnostics, Environment, File, Unit, load, read_text};
use proc_macro::{Delimiter, Group, Ident, Literal, Span, TokenStream, TokenTree};
use std::path::{Path, PathBuf};
use tokens::Text;

/// What an inline system is called in messages.
const INLINE: &str = "system!";

const DIMENSIONS: [(usize, bool); 3] =
    [(1, cfg!(feature = "dim1")), (2, cfg!(feature = "dim2")), (3, cfg!(feature = "dim3"))];

/// Compiles the systems that are written in it.
#[proc_macro]
pub fn system(input: TokenStream) -> TokenStream {
    let (runtime, body) = split(input);
    let text = Text::new(body);
    expand(&runtime, File::new(INLINE, text.text.clone()), Some(&text), Span::call_site())
}

/// Compiles the systems of a file, whose path is relative to the crate's `Cargo.toml`.
#[proc_macro]
pub fn include_system(input: TokenStream) -> TokenStream {
    let (runtime, body) = split(input);
    let text = Text::new(body);
    let quoted = text.text.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let span = text.span_at(0);
    let Some(path) = quoted.filter(|path| !path.contains(['"', '\\'])) else {
        return error(
            "expected the path of a .ctnr file in quotes, with `/` between folders",
            [span; 2],
        );
    };
    match read(Path::new(path)) {
        Ok(contents) => expand(&runtime, File::new(path, contents), None, span),
        Err(message) => error(
            &format!("{message}\nhelp: the path is relative to the folder of Cargo.toml"),
            [span; 2],
        ),
    }
}

/// Compiles systems of the library, by their names.
#[proc_macro]
pub fn library_systems(input: TokenStream) -> TokenStream {
    let (runtime, names) = split(input);
    let compile = |name: TokenTree| match ctnr_library::SYSTEMS
        .iter()
        .find(|system| system.0 == name.to_string())
    {
        Some((known, text)) => {
            expand(&runtime, File::new(format!("<{known}>"), *text), None, name.span())
        }
        None => error("there is no such system in the library", [name.span(); 2]),
    };
    names.into_iter().map(compile).collect()
}

fn split(input: TokenStream) -> (TokenStream, TokenStream) {
    let mut tokens = input.into_iter();
    let path = tokens
        .by_ref()
        .take_while(|token| !matches!(token, TokenTree::Punct(punct) if *punct == ';'))
        .collect();
    (path, tokens.collect())
}

fn in_crate(path: &Path) -> PathBuf {
    PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join(path)
}

fn read(path: &Path) -> Result<String, String> {
    read_text(&in_crate(path)).map_err(|message| {
        message.replace(&*in_crate(path).to_string_lossy(), &path.to_string_lossy())
    })
}

fn expand(runtime: &TokenStream, file: File, inline: Option<&Text>, call: Span) -> TokenStream {
    let report = |errors: Diagnostics| -> TokenStream {
        let one = |diagnostic: &ctnr_codegen::Diagnostic| match diagnostic
            .span
            .filter(|span| span.file == 0)
            .zip(inline)
        {
            Some((span, text)) => error(
                &format!("{}\nhelp: {}", diagnostic.message, diagnostic.help),
                text.spans(span),
            ),
            None => error(&diagnostic.render(&errors.sources), [call; 2]),
        };
        errors.list.iter().take(Diagnostics::SHOWN).map(one).collect()
    };
    let units = match load(file, Environment { library: ctnr_library::SYSTEMS, read: &read }) {
        Ok(units) => units,
        Err(errors) => return report(errors),
    };
    let module = |unit: &Unit| {
        let name = inline.map_or(call, |text| text.spans(unit.span())[0]);
        if matches!(unit.name(), "self" | "Self" | "super" | "crate") {
            return error("this name is a Rust keyword\nhelp: rename the system", [name; 2]);
        }
        unit.check().map_or_else(&report, |()| module(runtime, unit))
    };
    units.iter().map(module).collect()
}

fn module(runtime: &TokenStream, unit: &Unit) -> TokenStream {
    let dimensions: Vec<usize> =
        DIMENSIONS.iter().filter(|dimension| dimension.1).map(|dimension| dimension.0).collect();
    let programs: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = dimensions
            .iter()
            .map(|&dimension| scope.spawn(move || unit.variants(dimension)))
            .collect();
        threads
            .into_iter()
            .flat_map(|thread| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .collect()
    });
    let files: Vec<(String, String)> =
        unit.sources().files.iter().map(|file| (file.name.clone(), file.text.clone())).collect();
    let mut code = rust_module(
        &Embedding { name: unit.name(), files: &files, dimensions: &dimensions },
        &programs,
        false,
    );
    // This is how rustc learns to rebuild when a file changes.
    for (name, _) in files.iter().filter(|(name, _)| name != INLINE && !name.starts_with('<')) {
        code += &format!("const _: &[u8] = include_bytes!({:?});", in_crate(Path::new(name)));
    }
    let body = [parse("use"), runtime.clone(), parse("as rt;"), parse(&code)].into_iter().collect();
    let name = unit.name();
    let head = parse(&format!(
        "#[doc = \"The system `{name}`, compiled.\"] #[allow(nonstandard_style, clippy::all)] pub mod r#{name}"
    ));
    head.into_iter().chain([TokenTree::Group(Group::new(Delimiter::Brace, body))]).collect()
}

fn parse(code: &str) -> TokenStream {
    code.parse()
        .unwrap_or_else(|_| error("a name here is not a Rust identifier", [Span::call_site(); 2]))
}

/// A `compile_error!` that underlines from the first span to the second.
fn error(message: &str, [first, last]: [Span; 2]) -> TokenStream {
    let message = Group::new(Delimiter::Brace, TokenTree::from(Literal::string(message)).into());
    let bang = proc_macro::Punct::new('!', proc_macro::Spacing::Alone);
    let tokens: [(TokenTree, Span); 3] = [
        (Ident::new("compile_error", first).into(), first),
        (bang.into(), first),
        (message.into(), last),
    ];
    let placed = |(mut token, span): (TokenTree, Span)| {
        token.set_span(span);
        token
    };
    tokens.into_iter().map(placed).collect()
}
