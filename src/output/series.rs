//! A table of numbers with a row for each report, kept in memory and in a CSV file.

use super::file::write_atomically;
use super::probe::free_name;
use crate::error::{Error, Result};
use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Write as _};
use std::path::{Path, PathBuf};

/// The first column is the step or the time. The names are identifiers, so no cell needs quoting.
#[derive(Default)]
pub struct Series {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<f64>>,
    /// It is opened only to write, since a run may have more probes than it may have open files.
    path: Option<PathBuf>,
    /// How many of the rows are in it.
    written: usize,
}

/// What a column holds in the rows from before it was added. Its cell is left empty.
const ABSENT: f64 = f64::from_bits(0x7ff8_0000_0000_0ab5);

fn is_absent(value: f64) -> bool {
    value.to_bits() == ABSENT.to_bits()
}

/// Adds all of a text or none of it.
fn append(path: &Path, text: &str) -> io::Result<()> {
    let mut file = File::options().append(true).open(path)?;
    let length = file.metadata()?.len();
    file.write_all(text.as_bytes()).inspect_err(|_| _ = file.set_len(length))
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

        self.rewrite(path)
    }

    /// Writes a whole file, and goes on in that.
    pub fn rewrite(&mut self, path: &Path) -> Result<()> {
        let mut text = self.columns.join(",") + "\n";
        for row in &self.rows {
            self.write_line(row, &mut text);
        }
        write_atomically(path, |file| file.write_all(text.as_bytes()))?;

        self.path = Some(path.into());
        self.written = self.rows.len();
        Ok(())
    }

    fn write_line(&self, row: &[f64], text: &mut String) {
        for (column, &value) in row.iter().enumerate() {
            // Writing to a string cannot fail.
            let _ = match column {
                0 if self.columns[0] == "step" => write!(text, "{value}"),
                0 => write!(text, "{value:?}"),
                _ if is_absent(value) => write!(text, ","),
                _ => write!(text, ",{value:?}"),
            };
        }
        text.push('\n');
    }

    /// Removes the rows whose first number is at least this.
    pub fn drop_from(&mut self, first: f64) -> Result<()> {
        self.flush()?;
        if let Some(path) = &self.path {
            self.rows = Series::read(path)?.rows;
        }
        self.rows.retain(|row| row[0] < first);
        self.path.take().map_or(Ok(()), |path| self.rewrite(&path))
    }

    /// Writes what it holds, and keeps only the last row in memory.
    pub fn flush_and_forget(&mut self) -> Result<()> {
        self.flush()?;
        self.rows.drain(..self.rows.len().saturating_sub(1));
        self.written = self.rows.len();
        Ok(())
    }

    pub fn push(&mut self, row: Vec<f64>) -> Result<()> {
        self.hold(row);
        self.flush()
    }

    /// Adds a row that reaches the file with the next [`Series::flush`].
    pub fn hold(&mut self, row: Vec<f64>) {
        self.rows.push(row);
    }

    /// Rows that cannot be written are dropped, so that the file and the summary agree.
    pub fn flush(&mut self) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let mut text = String::new();
        for row in &self.rows[self.written..] {
            self.write_line(row, &mut text);
        }
        if !text.is_empty()
            && let Err(error) = append(path, &text)
        {
            self.rows.truncate(self.written);
            return Err(Error::writing(path, error));
        }
        self.written = self.rows.len();
        Ok(())
    }

    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        let Some(path) = &self.path else { return Ok(()) };
        let synced = File::options().append(true).open(path).and_then(|file| file.sync_data());
        synced.map_err(|error| Error::writing(path, error))
    }

    pub fn last_step(&self) -> Option<u64> {
        self.rows.last().map(|row| row[0] as u64)
    }

    pub fn column(&self, name: &str) -> impl DoubleEndedIterator<Item = f64> {
        self.column_of(&self.rows, name)
    }

    fn column_of(&self, rows: &[Vec<f64>], name: &str) -> impl DoubleEndedIterator<Item = f64> {
        let position = self.columns.iter().position(|known| known == name);
        rows.iter().filter_map(move |row| Some(row[position?]))
    }

    /// The values that a column has in the rows up to a step.
    pub fn up_to(&self, step: u64, name: &str) -> Vec<f64> {
        self.values_up_to(step, name).collect()
    }

    /// The last of those.
    pub fn last_up_to(&self, step: u64, name: &str) -> Option<f64> {
        self.values_up_to(step, name).next_back()
    }

    fn values_up_to(&self, step: u64, name: &str) -> impl DoubleEndedIterator<Item = f64> {
        let rows = &self.rows[..self.rows.partition_point(|row| row[0] <= step as f64)];
        self.column_of(rows, name).filter(|&value| !is_absent(value))
    }
}
