//! Errors that point at the user's text.

use crate::source::{Sources, Span};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use std::fmt;

/// One mistake.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// The offending text, unless the mistake is in the request.
    pub span: Option<Span>,
    /// The offending part of the request, if the mistake is in one.
    pub subject: Option<Subject>,
    /// What to do about it.
    pub help: String,
}

/// A part of a [`Request`](crate::Request), so that the caller can say where the user wrote it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The choice for the option of this name.
    Option(String),
    /// The value for the system's parameter of this name.
    Parameter(String),
    /// The name of the solution.
    Solution,
    /// A parameter or a definition of the solution, by its name.
    InSolution(String),
    /// A face across this one of `x y z`.
    Face(usize),
    /// A tensor to compute or to interpolate, by its name.
    Tensor(String),
    /// The surface to find.
    Surface,
}

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

/// For a pass that goes on after an error, to report several at once.
pub type Results<T> = std::result::Result<T, Vec<Diagnostic>>;

/// Every result, or every error.
pub(crate) fn gather<T>(results: impl IntoIterator<Item = Result<T>>) -> Results<Vec<T>> {
    let mut values = Vec::new();
    let mut errors = Vec::new();
    for result in results {
        match result {
            Ok(value) => values.push(value),
            Err(error) => errors.push(error),
        }
    }
    if errors.is_empty() { Ok(values) } else { Err(errors) }
}

impl Diagnostic {
    /// A mistake in a text.
    pub fn at(span: Span, message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), span: Some(span), subject: None, help: help.into() }
    }

    /// A mistake that has no place in a text.
    pub fn general(message: impl Into<String>, help: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), span: None, subject: None, help: help.into() }
    }

    /// A mistake in one part of the request.
    pub fn about(
        subject: Subject,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Diagnostic {
        Diagnostic { subject: Some(subject), ..Diagnostic::general(message, help) }
    }

    /// The message with the offending line, as a terminal shows it after `error: `.
    pub fn render(&self, sources: &Sources) -> String {
        let mut group = annotate_snippets::Group::with_title(
            Level::ERROR.no_name().primary_title(&self.message),
        );
        if let Some(span) = self.span {
            let file = &sources.files[span.file];
            // Drawing is quadratic in the length of what is marked.
            let marked = file.text[span.start..span.end].char_indices().nth(400);
            let end = marked.map_or(span.end, |(length, _)| span.start + length);
            let snippet = Snippet::source(&file.text).path(&file.name).line_start(file.first_line);
            group =
                group.element(snippet.annotation(AnnotationKind::Primary.span(span.start..end)));
        }
        if !self.help.is_empty() {
            group = group.element(Level::HELP.message(&self.help));
        }
        Renderer::plain().render(&[group])
    }
}

/// The mistakes of one compilation, with the texts that they point into.
#[derive(Clone)]
pub struct Diagnostics {
    /// The mistakes, in the order of the text.
    pub list: Vec<Diagnostic>,
    /// The texts.
    pub sources: Sources,
}

impl Diagnostics {
    /// More than this many are counted but not shown.
    pub const SHOWN: usize = 30;

    pub(crate) fn new(mut list: Vec<Diagnostic>, sources: &Sources) -> Diagnostics {
        list.sort_by_key(|diagnostic| diagnostic.span);
        list.dedup_by(|a, b| a.span == b.span && (a.span.is_some() || a.message == b.message));
        Diagnostics { list, sources: sources.clone() }
    }
}

/// Whoever prints an error puts `error: ` before it, so here only the later ones have that.
impl fmt::Display for Diagnostics {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let shown = self.list.iter().take(Self::SHOWN);
        let texts: Vec<String> = shown.map(|error| error.render(&self.sources)).collect();
        write!(out, "{}", texts.join("\n\nerror: "))?;
        if self.list.len() > Self::SHOWN {
            write!(out, "\n\nand {} more errors", self.list.len() - Self::SHOWN)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\nerror: {self}")
    }
}

impl std::error::Error for Diagnostics {}

/// Lets `?` pass one mistake on where there could be several.
impl From<Diagnostic> for Vec<Diagnostic> {
    fn from(error: Diagnostic) -> Self {
        vec![error]
    }
}

/// Suggests the known name nearest to a mistyped one, or lists them if none is near.
pub fn suggest<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> String {
    let mut known: Vec<String> = known.into_iter().map(|s| s.as_ref().to_string()).collect();
    known.dedup();
    let name: String = name.chars().take(64).flat_map(char::to_lowercase).collect();
    let distance = |other: &String| strsim::damerau_levenshtein(&name, &other.to_lowercase());
    let limit = (name.chars().count() + 1) / 3;
    match known.iter().min_by_key(|other| distance(other)) {
        Some(nearest) if distance(nearest) <= limit => format!("did you mean `{nearest}`?"),
        Some(_) => {
            let more = if known.len() > 24 { ", …" } else { "" };
            known.truncate(24);
            format!("known here: {}{more}", known.join(", "))
        }
        None => "there is none here".into(),
    }
}
