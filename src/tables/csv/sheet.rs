//! Cuts a text into rows and cells.

use super::numbers::is_number;
use crate::tables::Problem;

/// In the order in which they are tried. A comma comes late, since it may be a decimal sign.
const SEPARATORS: [char; 4] = [';', '\t', ',', ' '];

pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

pub struct Sheet {
    pub separator: char,
    /// The columns that every row has.
    pub width: usize,
    /// One for each column, or none.
    pub names: Vec<String>,
    /// There are at least two.
    pub rows: Vec<Row>,
}

/// Text that is in no Unicode encoding is taken for Latin-1, which changes no number.
pub fn decode(bytes: &[u8]) -> Result<String, Problem> {
    let text = ctnr_codegen::decode(bytes).or_else(|_| {
        let latin: String = bytes.iter().map(|&byte| char::from(byte)).collect();
        ctnr_codegen::decode(latin.as_bytes())
    })?;
    if text.contains('\0') {
        return Err("is neither a NumPy array, nor HDF5, nor text".into());
    }
    Ok(text)
}

/// The separator ' ' stands for any run of white space. A `#` after a space begins a comment.
fn cells(line: &str, separator: char) -> Vec<String> {
    let mut cells = Vec::new();
    let mut cell = String::new();
    let mut is_quoted = false;
    let mut previous = separator;
    for letter in line.chars() {
        match letter {
            '"' => {
                if previous == '"' && !is_quoted {
                    cell.push('"');
                }
                is_quoted = !is_quoted;
            }
            _ if is_quoted => cell.push(letter),
            '#' if previous == ' ' => break,
            _ if letter == separator || (separator == ' ' && letter.is_whitespace()) => {
                cells.push(std::mem::take(&mut cell).trim().to_string());
            }
            _ => cell.push(letter),
        }
        previous = letter;
    }
    cells.push(cell.trim().into());
    if separator == ' ' {
        cells.retain(|cell| !cell.is_empty());
    }
    cells
}

/// The cells up to the last that isn't empty.
fn filled(cells: &[String]) -> &[String] {
    &cells[..cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
}

/// One that cuts a line into numbers, or else into a number and more.
fn separator_of(line: &str) -> Option<char> {
    let leading = |separator: char, most: usize| {
        let cells = cells(line, separator);
        let cells = filled(&cells);
        cells.len() > 1 && cells.iter().take(most).all(|cell| is_number(cell))
    };
    let first = |most: usize| SEPARATORS.into_iter().find(|&separator| leading(separator, most));
    first(usize::MAX).or_else(|| first(1))
}

/// The names in the last comment before the numbers, which is where `numpy.savetxt` puts them.
fn commented_names(text: &str, first: &Row, separator: char) -> Vec<String> {
    let comments = text.lines().take(first.line).filter_map(|line| line.trim().strip_prefix('#'));
    let Some(comment) = comments.last() else { return Vec::new() };
    let mut readings =
        [separator].into_iter().chain(SEPARATORS).map(|separator| cells(comment, separator));
    readings.find(|names| names.len() == filled(&first.cells).len()).unwrap_or_default()
}

impl Sheet {
    /// With `wants_names` some of the names may be numbers.
    pub fn new(text: &str, wants_names: bool) -> Result<Sheet, Problem> {
        let mut lines: Vec<(usize, &str)> = (1..).zip(text.lines()).collect();
        // Excel reads a first line such as `sep=;`, so some programs write one.
        lines.retain(|(_, line)| !line.trim_start().starts_with('#') && !line.starts_with("sep="));
        let Some(separator) = lines.iter().find_map(|line| separator_of(line.1)) else {
            return Err("has no line with an argument and a value\n  \
                        = help: put a comma, a semicolon, a tab or spaces between them"
                .into());
        };
        let rows = lines.iter().map(|&(line, text)| Row { line, cells: cells(text, separator) });
        let mut rows: Vec<Row> = rows.filter(|row| !filled(&row.cells).is_empty()).collect();

        let first = &rows[0].cells;
        let is_header =
            !is_number(&first[0]) && (wants_names || !first.iter().any(|cell| is_number(cell)));
        let (first_line, width) = (rows[0].line, filled(first).len());
        let names = if is_header {
            rows.remove(0).cells
        } else {
            commented_names(text, &rows[0], separator)
        };

        for Row { line, cells } in &rows {
            if cells.len() < width || filled(cells).len() > width {
                return Err(format!(
                    "line {line} has {} cells, but line {first_line} has {width}\n  \
                     = help: all lines need the same columns, and a comment begins with `#`",
                    filled(cells).len()
                ));
            }
        }
        if rows.len() < 2 {
            return Err("needs two lines of numbers or more".into());
        }
        Ok(Sheet { separator, width, names, rows })
    }
}
