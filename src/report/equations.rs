//! Sets the statements of a system in type, as plain HTML that needs no script and no font.
//!
//! It changes only how names, indices and signs look. Every bracket of the text stays, so it needs
//! no grammar, and takes the text of any version.

use ctnr_codegen::emit::greek;
use serde::Serialize;

/// Brackets deeper than this are left as text.
const DEEPEST: usize = 100;

#[derive(Serialize)]
pub struct Equation {
    /// What kind of statement it is, as HTML like the mathematics.
    kind: String,
    mathematics: String,
    comment: String,
}

/// The equations first, and then what they are made of.
pub fn typeset(statements: &[String]) -> Vec<Equation> {
    let kinds = [&["solve", "enforce"][..], &["metric", "let", "stored"], &["integral", "monitor"]];
    let of_kinds =
        |kinds| statements.iter().filter_map(move |statement| equation(statement, kinds));
    kinds.into_iter().flat_map(of_kinds).collect()
}

fn equation(statement: &str, kinds: &[&str]) -> Option<Equation> {
    let pieces = pieces(&mut &*statement, 0);
    let end = pieces.iter().position(|piece| *piece == Piece::Sign(';')).unwrap_or(pieces.len());
    let pieces = pieces[..end].strip_prefix(&[Piece::Word("override")]).unwrap_or(&pieces[..end]);
    let [Piece::Word(keyword), rest @ ..] = pieces else { return None };
    let equals = rest.iter().position(|piece| *piece == Piece::Sign('='))?;
    if !kinds.contains(keyword) {
        return None;
    }

    let (kind, mathematics) = match rest.iter().position(|piece| *piece == Piece::Word("from")) {
        Some(from) if *keyword == "solve" => {
            (format!("solve {}", set(&rest[..from])), set(&rest[from + 1..]))
        }
        // Properties, such as a symmetry, stand between the tensor and the sign.
        _ => (
            keyword.to_string(),
            set(&rest[..tensor_length(rest).min(equals)]) + &set(&rest[equals..]),
        ),
    };
    let last_line = statement.lines().last().unwrap_or_default();
    let comment = last_line.split_once("//").map_or("", |parts| parts.1.trim()).into();
    Some(Equation { kind, mathematics, comment })
}

#[derive(PartialEq)]
enum Piece<'a> {
    /// A name or a number.
    Word(&'a str),
    Sign(char),
    Round(Vec<Piece<'a>>),
    Square(Vec<Piece<'a>>),
}

/// Takes the pieces up to a closing bracket.
fn pieces<'a>(text: &mut &'a str, depth: usize) -> Vec<Piece<'a>> {
    let mut found = Vec::new();
    while let Some(first) = text.chars().next() {
        let comment =
            [("//", "\n"), ("/*", "*/")].into_iter().find(|marks| text.starts_with(marks.0));
        if let Some((_, end)) = comment {
            *text = text.split_once(end).map_or("", |parts| parts.1);
            continue;
        }
        let word = &text[..word_length(text)];
        *text = &text[word.len().max(first.len_utf8())..];
        match first {
            _ if !word.is_empty() => found.push(Piece::Word(word)),
            '(' if depth < DEEPEST => found.push(Piece::Round(pieces(text, depth + 1))),
            '[' if depth < DEEPEST => found.push(Piece::Square(pieces(text, depth + 1))),
            ')' | ']' if depth > 0 => break,
            _ if first.is_whitespace() => {}
            _ => found.push(Piece::Sign(first)),
        }
    }
    found
}

/// The bytes of the name or the number with which a text begins.
fn word_length(text: &str) -> usize {
    let is_number = text.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    let goes_on = |(at, letter): &(usize, char)| match letter {
        '_' => *at > 0,
        '.' => is_number,
        '+' | '-' => is_number && text[..*at].ends_with(['e', 'E']),
        '−' | '–' => false,
        _ => letter.is_ascii_alphanumeric() || !(letter.is_ascii() || letter.is_whitespace()),
    };
    text.char_indices().find(|letter| !goes_on(letter)).map_or(text.len(), |letter| letter.0)
}

/// The pieces of the name or the number with which some begin, with its indices or its arguments.
fn tensor_length(pieces: &[Piece]) -> usize {
    match pieces {
        [Piece::Word(_), Piece::Square(_) | Piece::Round(_), ..] => 2,
        _ => pieces.len().min(1),
    }
}

fn set(pieces: &[Piece]) -> String {
    let mut html = String::new();
    let mut at = 0;
    while at < pieces.len() {
        let length = tensor_length(&pieces[at..]);
        let (own, after) = pieces[at..].split_at(length);
        let before = pieces[..at].last();
        at += length;
        html += &match own {
            [Piece::Word(name @ ("d" | "D")), Piece::Round(inner)] => {
                let derivative = derivative(if *name == "d" { "∂" } else { "∇" }, inner);
                // It would seem to take in a further factor.
                let is_followed = matches!(after.first(), Some(Piece::Sign('*' | '/' | '^')));
                if is_followed { format!("({derivative})") } else { derivative }
            }
            [Piece::Word("sqrt"), Piece::Round(inner)] => format!("√({})", set(inner)),
            [Piece::Word(name), Piece::Round(inner)] => call(name, inner),
            [Piece::Word(name), Piece::Square(indices)] => {
                let tensor = symbol(name) + &scripts(indices);
                // An exponent would pass for an index.
                if after.first() == Some(&Piece::Sign('^')) {
                    format!("({tensor})")
                } else {
                    tensor
                }
            }
            [Piece::Word(name)] => symbol(name),
            [Piece::Round(inner)] => format!("({})", set(inner)),
            [Piece::Square(inner)] => format!("[{}]", set(inner)),
            [Piece::Sign('^')] => {
                let length = exponent_length(after);
                at += length;
                script('^', &set(&after[..length]))
            }
            [Piece::Sign(letter)] => sign(*letter, before, after.first()),
            _ => String::new(),
        };
    }
    html
}

/// An exponent may have a sign, and an exponent of its own.
fn exponent_length(pieces: &[Piece]) -> usize {
    let mut length = 0;
    loop {
        let signs =
            pieces[length..].iter().take_while(|piece| matches!(piece, Piece::Sign('-' | '−')));
        length += signs.count();
        length += tensor_length(&pieces[length..]);
        if pieces.get(length) != Some(&Piece::Sign('^')) || length > DEEPEST {
            return length;
        }
        length += 1;
    }
}

fn script(side: char, html: &str) -> String {
    if side == '^' { format!("<sup>{html}</sup>") } else { format!("<sub>{html}</sub>") }
}

fn indices<'a>(pieces: &'a [Piece]) -> impl DoubleEndedIterator<Item = String> + 'a {
    pieces.windows(2).filter_map(|pair| match pair {
        [Piece::Sign(side @ ('^' | '_')), Piece::Word(name)] => Some(script(*side, &symbol(name))),
        _ => None,
    })
}

fn scripts(pieces: &[Piece]) -> String {
    indices(pieces).collect()
}

/// Indices among the arguments, as in `sym(e, _a _b)`, go to the name.
fn call(name: &str, inner: &[Piece]) -> String {
    let is_start = |pair: &[Piece]| matches!(pair, [Piece::Sign(','), Piece::Sign('^' | '_')]);
    let (arguments, along) =
        inner.split_at(inner.windows(2).position(is_start).unwrap_or(inner.len()));
    format!("{name}{}({})", scripts(along), set(arguments))
}

/// The last index is the outermost.
fn derivative(sign: &str, inner: &[Piece]) -> String {
    let comma = inner.iter().position(|piece| *piece == Piece::Sign(',')).unwrap_or(inner.len());
    let (operand, along) = inner.split_at(comma);
    let signs: String = indices(along).rev().map(|index| format!("{sign}{index}")).collect();
    if tensor_length(operand) == operand.len() {
        signs + &set(operand)
    } else {
        format!("{signs}({})", set(operand))
    }
}

/// A word holds nothing that HTML would act on.
fn symbol(name: &str) -> String {
    match greek(name) {
        Some(letter) => format!("<i>{letter}</i>"),
        None if name.chars().count() == 1 && name.chars().all(char::is_alphabetic) => {
            format!("<i>{name}</i>")
        }
        None => name.into(),
    }
}

fn sign(letter: char, before: Option<&Piece>, after: Option<&Piece>) -> String {
    let is_leading = before.is_none_or(|piece| matches!(piece, Piece::Sign(_)));
    match letter {
        '-' | '−' | '–' if is_leading => "−".into(),
        '-' | '−' | '–' => " − ".into(),
        '+' => " + ".into(),
        '=' if matches!(before, Some(Piece::Sign('<' | '>'))) => String::new(),
        '=' => " = ".into(),
        '<' if after == Some(&Piece::Sign('=')) => " ≤ ".into(),
        '>' if after == Some(&Piece::Sign('=')) => " ≥ ".into(),
        '<' => " &lt; ".into(),
        '>' => " &gt; ".into(),
        '*' => "&#8239;·&#8239;".into(),
        ',' => ", ".into(),
        _ => format!("&#{};", u32::from(letter)),
    }
}

#[cfg(test)]
mod tests {
    fn plain(statement: &str) -> String {
        let html = super::typeset(&[statement.into()]).remove(0).mathematics;
        let marks = [
            ("<i>", ""),
            ("</i>", ""),
            ("<sub>", "_{"),
            ("<sup>", "^{"),
            ("</sub>", "}"),
            ("</sup>", "}"),
        ];
        marks.iter().fold(html.replace("&#8239;", "").replace("&#47;", "/"), |text, mark| {
            text.replace(mark.0, mark.1)
        })
    }

    #[test]
    fn statements_keep_their_meaning() {
        assert_eq!(
            plain("solve u from d(d(u, _0), _0) = d(k * u, _1 ^a) * -x^-2;"),
            "∂_{0}∂_{0}u = (∂^{a}∂_{1}(k·u))·−x^{−2}"
        );
        assert_eq!(
            plain("let T[^a _b] symmetric(a b) = d(rho, _b)^2 / 1e-3; // heat"),
            "T^{a}_{b} = (∂_{b}ρ)^{2}/1e-3"
        );
        assert_eq!(
            plain("let s = if(a <= b, a^b^2, V[_1]^2) /* <b> */;"),
            "s = if(a ≤ b, a^{b^{2}}, (V_{1})^{2})"
        );
    }
}
