//! Reads the keys of one table of a case.

use super::Node;
use crate::error::{Error, Result};
use ctnr_codegen::suggest;
use std::cell::RefCell;

/// Reads a table, and remembers which keys were asked for, so that it can refuse the others.
pub struct Table<'a> {
    node: Option<&'a Node>,
    known: RefCell<Vec<&'static str>>,
}

impl<'a> Table<'a> {
    pub fn new(node: Option<&'a Node>) -> Result<Self> {
        if let Some(node) = node {
            node.entries()?;
        }
        Ok(Table { node, known: RefCell::default() })
    }

    pub fn get(&self, name: &'static str) -> Option<&'a Node> {
        self.known.borrow_mut().push(name);
        self.node?.find(name)
    }

    pub fn table(&self, name: &'static str) -> Result<Table<'a>> {
        Table::new(self.get(name))
    }

    pub fn read<T>(
        &self,
        name: &'static str,
        read: impl FnOnce(&'a Node) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(name).map(read).transpose()
    }

    /// Reads every key that wasn't asked for by name.
    pub fn rest<T>(&self, read: impl Fn(&'a Node) -> Result<T>) -> Result<Vec<(String, T)>> {
        let Some(table) = self.node else { return Ok(Vec::new()) };
        let mut rest = Vec::new();
        for (name, node) in table.entries()? {
            let is_known = self.known.borrow().contains(&name.as_str());
            if !is_known {
                rest.push((name.clone(), read(node)?));
            }
        }
        Ok(rest)
    }

    /// Fails if there is any key that wasn't asked for.
    pub fn finish(&self) -> Result<()> {
        match self.rest(Ok)?.first() {
            Some((name, node)) => Err(self.unknown(name, node)),
            None => Ok(()),
        }
    }

    pub fn unknown(&self, name: &str, node: &Node) -> Error {
        Error::input(
            format!("{}: unknown key `{}`", node.place(), node.key),
            suggest(name, self.known.borrow().iter()),
        )
    }
}
