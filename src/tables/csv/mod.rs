//! Columns of text, as people, scripts and spreadsheets save them. The first is the argument.

mod numbers;
mod sheet;

use super::Problem;
use super::array::Contents;
use crate::case::Column;
use ctnr_codegen::suggest;
use ctnr_runtime::Nodes;
use sheet::{Row, Sheet};

pub fn read(bytes: &[u8], column: Option<&Column>) -> Result<Contents, Problem> {
    let text = sheet::decode(bytes)?;
    let name = if let Some(Column::Named(name)) = column { Some(name.trim()) } else { None };
    let sheet = Sheet::new(&text, name)?;
    let column = position(&sheet, column)?;
    let [mut places, mut values] = numbers::columns(&sheet, [0, column])?;

    let counts_rows = places.iter().all(|place| place.fract() == 0.0);
    if counts_rows && sheet.width > 2 && sheet.names.first().is_some_and(String::is_empty) {
        let help = "the first column is the argument; give it a name, or in pandas save with `index=False`";
        return Err(format!(
            "its first column has no name, and seems to number the rows\n  = help: {help}"
        ));
    }
    refuse_disorder(&places, &sheet.rows)?;
    if places[0] > places[1] {
        places.reverse();
        values.reverse();
    }
    Ok(Contents::new(vec![(Nodes::Listed(places), 1)], values))
}

/// Where the column is in a row.
fn position(sheet: &Sheet, column: Option<&Column>) -> Result<usize, Problem> {
    let Sheet { width, names, .. } = sheet;
    let by_number = "give its number, as in `column = 2`";
    match column {
        None if *width == 2 => Ok(1),
        None => {
            let example = names.get(1).map_or("2".into(), |name| format!("\"{name}\""));
            Err(format!("has {width} columns\n  = help: choose one, as in `column = {example}`"))
        }
        Some(Column::Numbered(number)) if number <= width => Ok(number - 1),
        Some(Column::Numbered(number)) => {
            Err(format!("has {width} columns, so no column {number}"))
        }
        Some(Column::Named(name)) if names.is_empty() => {
            Err(format!("has no line of names, so no column `{name}`\n  = help: {by_number}"))
        }
        Some(Column::Named(name)) => {
            let mut fitting = (0..*width).filter(|&column| names[column] == name.trim());
            match (fitting.next(), fitting.next()) {
                (Some(only), None) => Ok(only),
                (Some(first), Some(second)) => Err(format!(
                    "columns {} and {} are both called `{name}`\n  = help: {by_number}",
                    first + 1,
                    second + 1
                )),
                _ => Err(format!("has no column `{name}`\n  = help: {}", suggest(name, names))),
            }
        }
    }
}

fn refuse_disorder(places: &[f64], rows: &[Row]) -> Result<(), Problem> {
    let rises = places[0] < places[places.len() - 1];
    for (pair, row) in places.windows(2).zip(&rows[1..]) {
        if pair[0] == pair[1] || (pair[0] < pair[1]) != rises {
            return Err(format!(
                "line {}: the argument {} follows {}\n  \
                 = help: the first column must rise or fall all the way; write a jump with `if`",
                row.line, pair[1], pair[0]
            ));
        }
    }
    Ok(())
}
