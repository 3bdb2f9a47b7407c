//! Changes to one key of the tree.

use super::tree::{Node, Value};
use crate::error::{Error, Result};

/// The most names in a dotted key.
const DEEPEST: usize = 8;

fn is_key(key: &str) -> bool {
    key.split('.').all(|name| !name.trim().is_empty()) && key.split('.').count() <= DEEPEST
}

/// How a message names the place of a value that no file gave.
fn source_of(assignment: &str) -> String {
    format!("--set {}", assignment.chars().take(60).collect::<String>())
}

impl Node {
    /// Applies the user's `KEY=VALUE` to the key that it means. A value that isn't TOML is taken as text.
    pub fn set(&mut self, key: &str, assignment: &str) -> Result<()> {
        let source = source_of(assignment);
        let Some((_, text)) = assignment.split_once('=').filter(|_| is_key(key)) else {
            return Err(Error::input(
                format!("`{source}` is not KEY=VALUE"),
                "write it as in `--set time.end=2`",
            ));
        };

        let parsed = Node::parse(&source, &format!("value = {text}"));
        let value = match parsed.map(|root| root.value) {
            Ok(Value::Table(mut entries)) if entries.len() == 1 => entries.remove(0).1.value,
            _ => Value::Text(text.trim().into()),
        };
        self.replace(key, value, &source)
    }

    /// Gives a key a value. A message names it by the flag that would do the same.
    pub fn put(&mut self, key: &str, value: Value) -> Result<()> {
        let source = match &value {
            Value::Text(text) => source_of(&format!("{key}={text}")),
            other => source_of(&format!("{key}={other}")),
        };
        self.replace(key, value, &source)
    }

    /// Gives one of this table's entries another name.
    pub fn rename_table(&mut self, old: &str, new: &str) {
        let Value::Table(entries) = &mut self.value else { return };
        if let Some((name, node)) = entries.iter_mut().find(|entry| entry.0 == old) {
            *name = new.into();
            node.rename(new.into(), &node.source.clone());
        }
    }

    /// For a text that no user has seen.
    pub fn forget_lines(&mut self) {
        self.line = None;
        match &mut self.value {
            Value::List(items) => items.iter_mut().for_each(Node::forget_lines),
            Value::Table(entries) => entries.iter_mut().for_each(|entry| entry.1.forget_lines()),
            _ => {}
        }
    }

    fn replace(&mut self, key: &str, value: Value, source: &str) -> Result<()> {
        let mut node = self;
        for name in key.split('.').map(str::trim) {
            node = node.entry(name, source)?;
        }
        node.value = value;
        node.rename(node.key.clone(), source);
        Ok(())
    }

    /// An entry of this table. One that is missing is added as an empty table.
    fn entry(&mut self, name: &str, source: &str) -> Result<&mut Node> {
        let key = self.key_of(name);
        let Value::Table(entries) = &mut self.value else {
            return Err(Error::refused(format!(
                "{source}: the key before `{name}` is not a table"
            )));
        };

        let position = entries.iter().position(|entry| entry.0 == name).unwrap_or(entries.len());
        if position == entries.len() {
            let empty = Node { key, ..Node::new(Value::Table(Vec::new()), source) };
            entries.push((name.into(), empty));
        }
        Ok(&mut entries[position].1)
    }

    fn rename(&mut self, key: String, source: &str) {
        match &mut self.value {
            Value::List(items) => {
                for item in items {
                    item.rename(key.clone(), source);
                }
            }
            Value::Table(entries) => {
                for (name, item) in entries {
                    item.rename(format!("{key}.{name}"), source);
                }
            }
            _ => {}
        }
        self.key = key;
        self.source = source.into();
        self.line = None;
    }
}
