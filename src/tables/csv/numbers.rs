//! The numbers in cells, with a decimal point or a decimal comma.

use super::sheet::Sheet;
use crate::tables::Problem;

/// Also takes a decimal comma, a typeset minus, and Fortran's `1.0D-3`.
fn number(cell: &str) -> Option<f64> {
    if let Ok(number) = cell.parse() {
        return Some(number);
    }
    if cell.ends_with(',') || cell.starts_with(',') {
        return None;
    }
    cell.replace(',', ".").replace(['−', '–'], "-").replace(['d', 'D'], "e").parse().ok()
}

pub fn is_number(cell: &str) -> bool {
    number(cell).is_some()
}

/// Whether its comma could as well separate thousands, as in `1,250`.
fn may_be_grouped(cell: &str) -> bool {
    let Some((head, tail)) = cell.trim_start_matches(['-', '+', '−']).split_once(',') else {
        return false;
    };
    let are_digits = tail.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3 && are_digits
}

/// The numbers in some columns. Other columns may hold anything.
pub fn columns(sheet: &Sheet, wanted: [usize; 2]) -> Result<[Vec<f64>; 2], Problem> {
    let mut columns = [Vec::new(), Vec::new()];
    let (mut with_point, mut with_comma) = (None, None);
    // Semicolons are what a spreadsheet writes where the comma is the decimal sign.
    let mut comma_is_decimal = sheet.separator == ';';
    for row in &sheet.rows {
        for (numbers, column) in columns.iter_mut().zip(wanted) {
            let cell = &row.cells[column];
            let place = || {
                let shown: String = cell.chars().take(40).collect();
                format!("line {}, column {}: `{shown}`", row.line, column + 1)
            };
            match number(cell) {
                Some(number) if number.is_finite() => numbers.push(number),
                _ if cell.is_empty() => {
                    return Err(format!("line {}, column {} is empty", row.line, column + 1));
                }
                _ => return Err(format!("{} is not a finite number", place())),
            }

            if cell.contains('.') {
                with_point.get_or_insert_with(place);
            }
            if cell.contains(',') {
                with_comma.get_or_insert_with(place);
                comma_is_decimal |= !may_be_grouped(cell);
            }
        }
    }

    let help = "save the numbers with one decimal sign, and without separators of thousands";
    match (with_comma, with_point) {
        (Some(comma), Some(point)) => {
            Err(format!("{comma} has a comma, but {point} has a point\n  = help: {help}"))
        }
        (Some(comma), None) if !comma_is_decimal => Err(format!(
            "{comma} is ambiguous: its comma may be a decimal sign, or separate thousands\n  = help: {help}"
        )),
        _ => Ok(columns),
    }
}
