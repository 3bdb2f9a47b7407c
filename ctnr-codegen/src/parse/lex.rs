//! Text to tokens.

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Text,
    Symbol(char),
    /// Already reported.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

pub fn lex(text: &str, file: FileId, errors: &mut Vec<Diagnostic>) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let run = |keep: &dyn Fn(char) -> bool| rest.find(|c| !keep(c)).unwrap_or(rest.len());
        let in_brackets = opens_brackets(&tokens);
        let mut fail = |length: usize, message: String, help: &str| {
            errors.push(Diagnostic::at(Span { file, start, end: start + length }, message, help));
            (Some(Kind::Invalid), length)
        };
        let (kind, length) = match first {
            _ if first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}') => {
                (None, first.len_utf8())
            }
            _ if rest.starts_with("//") => (None, run(&|c| c != '\n')),
            _ if rest.starts_with("/*") => match rest[2..].find("*/") {
                Some(end) => (None, end + 4),
                None => {
                    (fail(2, "this comment never ends".into(), "close it with `*/`").0, rest.len())
                }
            },
            _ if rest.starts_with("**") => {
                fail(2, "`**` is not an operator".into(), "a power is `^`")
            }
            // Between brackets `_` starts the next index, so `[^a_b]` has two.
            _ if first.is_alphabetic() => {
                (Some(Kind::Word), run(&|c| continues_word(c) || (c == '_' && !in_brackets)))
            }
            '0'..='9' if in_brackets => (Some(Kind::Number), run(&|c| c.is_ascii_digit())),
            '0'..='9' | '.' if number_length(rest) > 0 => (Some(Kind::Number), number_length(rest)),
            '"' => match rest[1..].find(['"', '\n']) {
                Some(end) if rest[1 + end..].starts_with('"') => (Some(Kind::Text), end + 2),
                _ => fail(1, "this text never ends".into(), "close it with `\"` on the same line"),
            },
            '−' | '–' => (Some(Kind::Symbol('-')), first.len_utf8()),
            _ if "+-*/^_=<>,;()[]{}".contains(first) => (Some(Kind::Symbol(first)), 1),
            _ => fail(
                first.len_utf8(),
                format!("unexpected character `{}`", first.escape_debug()),
                "the operators are `+ - * / ^`, and a comment starts with `//`",
            ),
        };
        if let Some(kind) = kind {
            tokens.push(Token { kind, span: Span { file, start, end: start + length } });
        }
        start += length;
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token { kind: Kind::End, span: Span { file, start: end, end } });
    tokens
}

/// Whether the next token is the name or number of an index in square brackets.
fn opens_brackets(tokens: &[Token]) -> bool {
    let in_list = |token: &&Token| {
        matches!(token.kind, Kind::Word | Kind::Number | Kind::Symbol('^' | '_' | ','))
    };
    let before = tokens.iter().rev().take(64).find(|token| !in_list(token));
    before.is_some_and(|token| token.kind == Kind::Symbol('['))
}

/// Superscript digits are left out, so that `x²` is an error and not a name.
fn continues_word(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || ('\u{300}'..='\u{36f}').contains(&c)
}

fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    if text[end..].starts_with('.') {
        end = digits(end + 1);
    }
    if &text[..end] == "." {
        return 0;
    }
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent);
        let first_digit = text.len() - unsigned.len();
        if digits(first_digit) > first_digit {
            end = digits(first_digit);
        }
    }
    end
}
