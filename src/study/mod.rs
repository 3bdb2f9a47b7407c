//! Experiments on the shipped systems, each of which prints a table of the manual.

mod claims;
mod testbeds;

pub use claims::claims;
pub use testbeds::testbeds;

/// A Markdown table.
fn table(head: &[&str], rows: &[Vec<String>]) -> String {
    let line = |cells: Vec<&str>| format!("| {} |\n", cells.join(" | "));
    let rows = rows.iter().map(|row| line(row.iter().map(String::as_str).collect()));
    [line(head.to_vec()), line(vec!["---"; head.len()])].into_iter().chain(rows).collect()
}
