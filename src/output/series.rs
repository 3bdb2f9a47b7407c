//! A table of numbers with a row for each report, kept in memory and in a CSV file.

use super::Monitor;
use super::file::write_atomically;
use super::probe::free_name;
use crate::error::{Error, Result};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

/// The first column is the step. The names are identifiers, so no cell needs quoting.
#[derive(Default)]
pub struct Series {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<f64>>,
    file: Option<(File, PathBuf)>,
}

/// What a column holds in the rows from before it was added. Its cell is left empty.
const ABSENT: f64 = f64::from_bits(0x7ff8_0000_0000_0ab5);

fn is_absent(value: f64) -> bool {
    value.to_bits() == ABSENT.to_bits()
}

fn line(row: &[f64]) -> String {
    let cell = |&value: &f64| if is_absent(value) { ",".into() } else { format!(",{value:?}") };
    format!("{}{}\n", row[0], row[1..].iter().map(cell).collect::<String>())
}

fn parse_row(line: &str) -> Option<Vec<f64>> {
    let mut row = Vec::new();
    for (column, cell) in line.split(',').enumerate() {
        // The step and the time are never absent.
        let is_absent = cell.trim().is_empty() && column > 1;
        row.push(if is_absent { ABSENT } else { cell.trim().parse().ok()? });
    }
    Some(row)
}

impl Series {
    pub fn new(columns: impl IntoIterator<Item = String>) -> Series {
        Series { columns: columns.into_iter().collect(), ..Series::default() }
    }

    /// Reads a file. A last line that was cut short by a crash is left out.
    pub fn read(path: &Path) -> Result<Series> {
        let text = ctnr_codegen::read_text(path).map_err(Error::refused)?;
        let mut lines = text.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n'));
        let mut series = Series::new(lines.next().unwrap_or_default().split(',').map(String::from));
        let width = series.columns.len();

        for (number, line) in (2..).zip(lines) {
            if line.trim_matches(['\0', ' ']).is_empty() {
                continue;
            }
            let Some(row) = parse_row(line).filter(|row| row.len() == width) else {
                return Err(Error::input(
                    format!(
                        "{}, line {number}: expected {width} numbers between commas",
                        path.display()
                    ),
                    "restore the file, or remove that line",
                ));
            };
            series.rows.push(row);
        }
        Ok(series)
    }

    /// Goes on in a file. Its last row is dropped if `was_extra` says so of its step, unless it is
    /// the only one.
    pub fn attach(&mut self, path: &Path, was_extra: impl Fn(u64) -> bool) -> Result<()> {
        if path.exists() {
            let mut old = Series::read(path)?;
            // A monitor that is new has no earlier values; one that is gone keeps the old file's.
            if old.columns.iter().any(|name| !self.columns.contains(name)) {
                let kept = free_name(path, &format!("until-{}", old.last_step().unwrap_or(0)));
                std::fs::copy(path, &kept).map_err(|error| Error::writing(&kept, error))?;
            }
            if old.rows.len() > 1 && old.last_step().is_some_and(was_extra) {
                old.rows.pop();
            }
            let position = |name: &String| old.columns.iter().position(|known| known == name);
            let moved = |row: &Vec<f64>| {
                self.columns.iter().map(|name| position(name).map_or(ABSENT, |k| row[k])).collect()
            };
            self.rows = old.rows.iter().map(moved).collect();
        }

        let mut text = self.columns.join(",") + "\n";
        for row in &self.rows {
            text += &line(row);
        }
        write_atomically(path, |file| file.write_all(text.as_bytes()))?;

        let file = File::options().append(true).open(path);
        self.file = Some((file.map_err(|error| Error::writing(path, error))?, path.into()));
        Ok(())
    }

    pub fn push(&mut self, row: Vec<f64>) -> Result<()> {
        if let Some((file, path)) = &mut self.file {
            let length = file.metadata().map_err(|error| Error::writing(path, error))?.len();
            if let Err(error) = file.write_all(line(&row).as_bytes()) {
                let _ = file.set_len(length);
                return Err(Error::writing(path, error));
            }
        }
        self.rows.push(row);
        Ok(())
    }

    pub fn sync(&self) -> Result<()> {
        let Some((file, path)) = &self.file else { return Ok(()) };
        file.sync_data().map_err(|error| Error::writing(path, error))
    }

    pub fn last_step(&self) -> Option<u64> {
        self.rows.last().map(|row| row[0] as u64)
    }

    pub fn column(&self, name: &str) -> impl DoubleEndedIterator<Item = f64> {
        let position = self.columns.iter().position(|known| known == name);
        self.rows.iter().filter_map(move |row| Some(row[position?]))
    }

    /// A column in the rows up to a step.
    pub fn monitor(&self, column: usize, step: u64) -> Monitor {
        let rows = &self.rows[..self.rows.partition_point(|row| row[0] <= step as f64)];
        let values = || rows.iter().map(|row| row[column]).filter(|&value| !is_absent(value));
        Monitor {
            first: values().next().unwrap_or(f64::NAN),
            last: values().next_back().unwrap_or(f64::NAN),
            peak: values().max_by(f64::total_cmp).unwrap_or(f64::NAN),
        }
    }
}
