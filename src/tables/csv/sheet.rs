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

/// A spreadsheet's `#DIV/0!`, `#N/A` or `###` in the first cell of a row is no comment.
fn is_comment(line: &str) -> bool {
    let Some(rest) = line.trim_start().strip_prefix('#') else { return false };
    let Some((word, _)) = rest.split_once([',', ';', '\t']) else { return true };
    let is_error =
        word.ends_with(['!', '?']) || word.ends_with("##") || matches!(word, "N/A" | "NV");
    !is_error || word.contains(|letter: char| letter.is_lowercase() || letter == ' ')
}

/// Removes the line of names, a title above it and units below it.
fn take_header(rows: &mut Vec<Row>, wanted: Option<&str>) -> Option<Row> {
    let has_no_number = |row: &Row| !row.cells.iter().any(|cell| is_number(cell));
    let first = rows.iter().position(|row| is_number(&row.cells[0]))?;
    let width = filled(&rows[first].cells).len();
    let mut above: Vec<Row> = rows.drain(..first).collect();

    let has_wanted = |row: &Row| row.cells.iter().any(|cell| Some(cell.as_str()) == wanted);
    let could_name = |row: &Row| has_no_number(row) && filled(&row.cells).len() >= width;
    let position = above.iter().position(has_wanted).or_else(|| above.iter().position(could_name));
    let header = position.and_then(|position| above.drain(..=position).next_back());

    // Anything else with a number in it may be a mistyped row, and is refused as one.
    above.retain(|row| !has_no_number(row));
    rows.splice(..0, above);
    header
}

impl Sheet {
    /// `wanted` is the name of a column, if one is asked for by name.
    pub fn new(text: &str, wanted: Option<&str>) -> Result<Sheet, Problem> {
        let mut lines: Vec<(usize, &str)> = (1..).zip(text.lines()).collect();
        // Excel reads a first line such as `sep=;`, so some programs write one.
        lines.retain(|(_, line)| !is_comment(line) && !line.starts_with("sep="));
        let Some(separator) = lines.iter().find_map(|line| separator_of(line.1)) else {
            return Err("has no line with an argument and a value\n  \
                        = help: put a comma, a semicolon, a tab or spaces between them"
                .into());
        };
        let rows = lines.iter().map(|&(line, text)| Row { line, cells: cells(text, separator) });
        let mut rows: Vec<Row> = rows.filter(|row| !filled(&row.cells).is_empty()).collect();

        let header = take_header(&mut rows, wanted);
        let first = header.as_ref().unwrap_or(&rows[0]);
        let (first_line, width) = (first.line, filled(&first.cells).len());
        let names = header
            .map_or_else(|| commented_names(text, &rows[0], separator), |header| header.cells);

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
