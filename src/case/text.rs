//! Between TOML text and the tree.

use super::tree::{Node, Value, quoted};
use crate::error::{Error, Result};
use toml::de::{DeInteger, DeTable, DeValue};

/// Undoes what word processors and web pages do to typed text, outside strings.
fn plain(text: &str) -> String {
    let mut plain = String::new();
    let mut quote = None;
    let mut is_escaped = false;
    for mut letter in text.chars() {
        let was_escaped = std::mem::take(&mut is_escaped);
        match (quote, letter) {
            (_, '\n') => quote = None,
            _ if was_escaped => {}
            (Some('"'), '\\') => is_escaped = true,
            (None, '"' | '\'' | '#') => quote = Some(letter),
            (None, '−' | '–') => letter = '-',
            (None, '\u{a0}' | '\u{202f}') => letter = ' ',
            (Some(open @ ('"' | '\'')), _) if open == letter => quote = None,
            _ => {}
        }
        plain.push(letter);
    }
    plain
}

fn number_of(whole: &DeInteger) -> f64 {
    match whole.radix() {
        10 => whole.as_str().parse().unwrap_or(f64::NAN),
        radix => i128::from_str_radix(whole.as_str(), radix).map_or(f64::NAN, |whole| whole as f64),
    }
}

fn written_key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_bare { name.into() } else { quoted(name) }
}

impl Node {
    pub fn parse(source: &str, text: &str) -> Result<Node> {
        let text = plain(text);
        let newlines: Vec<usize> = text.match_indices('\n').map(|(byte, _)| byte).collect();
        let line_of = |byte: usize| 1 + newlines.partition_point(|&newline| newline < byte);

        let table = DeTable::parse(&text).map_err(|error| {
            let line = error.span().map_or(1, |span| line_of(span.start));
            let written = text.lines().nth(line - 1).unwrap_or("").trim();
            let written: String = written.chars().take(100).collect();
            Error::input(
                format!("{source}, line {line}: {}, in `{written}`", error.message()),
                "numbers use a decimal point, and text and formulas stand in plain double quotes",
            )
        })?;

        let root = Node::new(Value::Table(Vec::new()), source);
        root.filled(&DeValue::Table(table.into_inner()), &line_of)
    }

    fn filled(mut self, value: &DeValue, line_of: &dyn Fn(usize) -> usize) -> Result<Node> {
        let child = |key: String, byte: usize, value: &DeValue| {
            Node { key, line: Some(line_of(byte)), ..self.clone() }.filled(value, line_of)
        };
        self.value = match value {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Integer(whole) => Value::Number(number_of(whole)),
            DeValue::Float(real) => Value::Number(real.as_str().parse().unwrap_or(f64::NAN)),
            DeValue::Datetime(_) => return Err(self.wrong("cannot be a date")),
            DeValue::Array(list) => {
                let mut items = Vec::new();
                for item in list.iter() {
                    items.push(child(self.key.clone(), item.span().start, item.get_ref())?);
                }
                Value::List(items)
            }
            DeValue::Table(table) => {
                let mut entries = Vec::new();
                for (name, item) in table {
                    let key = self.key_of(name.get_ref());
                    let node = child(key, name.span().start, item.get_ref())?;
                    entries.push((name.get_ref().to_string(), node));
                }
                entries.sort_by_key(|entry| entry.1.line);
                Value::Table(entries)
            }
        };
        Ok(self)
    }

    /// The tree as a TOML file.
    pub fn to_toml(&self) -> String {
        self.table_to_toml(false)
    }

    fn table_to_toml(&self, is_in_list: bool) -> String {
        let entries = self.entries().unwrap_or_default();
        let is_table = |node: &Node| matches!(node.value, Value::Table(_));
        let (tables, values): (Vec<_>, Vec<_>) =
            entries.iter().partition(|entry| entry.1.items().first().is_some_and(is_table));

        let mut text = String::new();
        if is_in_list {
            text += &format!("\n[[{}]]\n", self.key);
        } else if !self.key.is_empty() && !values.is_empty() {
            let names: Vec<String> = self.key.split('.').map(written_key).collect();
            text += &format!("\n[{}]\n", names.join("."));
        }
        for (name, node) in values {
            text += &format!("{} = {}\n", written_key(name), node.value);
        }
        for (_, node) in tables {
            for table in node.items() {
                text += &table.table_to_toml(!is_table(node));
            }
        }
        text
    }
}
