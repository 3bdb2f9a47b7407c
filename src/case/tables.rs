//! The keys of `[tables.NAME]`.

use super::{Node, Table};
use crate::error::{Error, Result};
use crate::tables::Held;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A table as the case asks for it. Its file has not been opened.
#[derive(Clone, Debug)]
pub struct TableKeys {
    pub name: String,
    pub path: PathBuf,
    /// What is taken in place of that file.
    pub held: Option<Arc<Held>>,
    pub dataset: Option<String>,
    pub column: Option<Column>,
    /// Where the first element lies, and the last.
    pub ends: Option<[Vec<f64>; 2]>,
    pub order: usize,
    /// Where the case says all this.
    pub place: String,
}

#[derive(Clone, Debug)]
pub enum Column {
    Named(String),
    /// Counted from 1.
    Numbered(usize),
}

/// Paths are relative to `folder`, unless they are those of arrays in memory.
pub fn read_tables(tables: &Table, folder: &Path, arrays: &[Arc<Held>]) -> Result<Vec<TableKeys>> {
    let nodes = tables.rest(Ok)?;
    nodes.into_iter().map(|(name, node)| read_table(name, node, folder, arrays)).collect()
}

fn read_table(name: String, node: &Node, folder: &Path, arrays: &[Arc<Held>]) -> Result<TableKeys> {
    let table = Table::new(Some(node))?;
    let is_name = name.starts_with(|letter: char| letter.is_alphabetic())
        && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if !is_name {
        let help = "a name begins with a letter, and has only letters, digits and `_`";
        return Err(Error::input(node.wrong("has a name that no formula can call"), help));
    }

    let file = table.read("file", Node::text)?;
    let dataset = table.read("dataset", Node::text)?;
    let column = table.read("column", |node| match node.text() {
        Ok(name) => Ok(Column::Named(name)),
        Err(_) => node.whole(1).map(Column::Numbered),
    })?;
    let lower = table.read("lower", |node| node.list(Node::number))?;
    let upper = table.read("upper", |node| node.list(Node::number))?;
    let order = table.read("order", super::spec::read_order)?.unwrap_or(8);
    table.finish()?;

    let Some(file) = file else {
        return Err(Error::input(node.wrong("has no `file`"), "add `file = \"model.npy\"`"));
    };
    let ends = match (lower, upper) {
        (Some(lower), Some(upper)) if lower.len() == upper.len() => Some([lower, upper]),
        (None, None) => None,
        _ => return Err(node.wrong("needs both `lower` and `upper`, with one entry for each axis")),
    };
    Ok(TableKeys {
        name,
        held: arrays.iter().find(|held| held.file == file).cloned(),
        path: folder.join(file),
        dataset,
        column,
        ends,
        order,
        place: node.place(),
    })
}
