//! A TOML file as a tree in which every value knows where it was written.

use crate::error::{Error, Result};
use ctnr_codegen::File;
use std::fmt::{self, Write as _};
use toml::de::{DeTable, DeValue};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Flag(bool),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub value: Value,
    /// The key, with the tables that it is in.
    pub key: String,
    /// The file, or the flag, that gave it.
    source: String,
    line: Option<usize>,
}

/// Undoes what word processors and web pages do to typed text, outside strings.
fn plain(text: &str) -> String {
    let mut quote = None;
    let replace = |c: char| {
        match (quote, c) {
            (_, '\n') => quote = None,
            (None, '"' | '\'' | '#') => quote = Some(c),
            (None, '−' | '–') => return '-',
            (None, '\u{a0}' | '\u{202f}') => return ' ',
            (Some(open @ ('"' | '\'')), _) if open == c => quote = None,
            _ => {}
        }
        c
    };
    text.chars().map(replace).collect()
}

impl Node {
    pub fn parse(source: &str, text: &str) -> Result<Node> {
        let text = plain(text);
        let starts: Vec<usize> = text.match_indices('\n').map(|(byte, _)| byte).collect();
        let line = |byte: usize| 1 + starts.partition_point(|&newline| newline < byte);
        let table = DeTable::parse(&text).map_err(|error| {
            let line = error.span().map_or(1, |span| line(span.start));
            let written: String =
                text.lines().nth(line - 1).unwrap_or("").trim().chars().take(100).collect();
            let help =
                "numbers use a decimal point, and text and formulas stand in plain double quotes";
            Error::input(
                format!("{source}, line {line}: {}, in `{written}`", error.message()),
                help,
            )
        })?;
        let root = Node {
            value: Value::Flag(false),
            key: String::new(),
            source: source.into(),
            line: None,
        };
        root.with(&DeValue::Table(table.into_inner()), &line)
    }

    fn with(mut self, value: &DeValue, line: &dyn Fn(usize) -> usize) -> Result<Node> {
        let at = |key: String, byte: usize| Node { key, line: Some(line(byte)), ..self.clone() };
        self.value = match value {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Integer(whole) => Value::Number(match whole.radix() {
                10 => whole.as_str().parse().unwrap_or(f64::NAN),
                radix => i128::from_str_radix(whole.as_str(), radix)
                    .map_or(f64::NAN, |whole| whole as f64),
            }),
            DeValue::Float(real) => Value::Number(real.as_str().parse().unwrap_or(f64::NAN)),
            DeValue::Datetime(_) => return Err(self.wrong("cannot be a date")),
            DeValue::Array(list) => {
                let items = list
                    .iter()
                    .map(|item| at(self.key.clone(), item.span().start).with(item.get_ref(), line));
                Value::List(items.collect::<Result<_>>()?)
            }
            DeValue::Table(table) => {
                let mut entries = Vec::new();
                for (name, item) in table {
                    let node = at(self.key_of(name.get_ref()), name.span().start)
                        .with(item.get_ref(), line)?;
                    entries.push((name.get_ref().to_string(), node));
                }
                entries.sort_by_key(|entry| entry.1.line);
                Value::Table(entries)
            }
        };
        Ok(self)
    }

    fn key_of(&self, name: &str) -> String {
        if self.key.is_empty() { name.into() } else { format!("{}.{name}", self.key) }
    }

    /// Applies `KEY=VALUE`. A value that isn't TOML is taken as text.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let source = format!("--set {}", assignment.chars().take(60).collect::<String>());
        let is_key = |key: &str| {
            key.split('.').all(|part| !part.trim().is_empty()) && key.split('.').count() <= 8
        };
        let Some((key, text)) = assignment.split_once('=').filter(|(key, _)| is_key(key)) else {
            return Err(Error::input(
                format!("`{source}` is not KEY=VALUE"),
                "write it as in `--set time.end=2`",
            ));
        };
        let value = match Node::parse(&source, &format!("value = {text}")).map(|root| root.value) {
            Ok(Value::Table(mut entries)) if entries.len() == 1 => entries.remove(0).1.value,
            _ => Value::Text(text.trim().into()),
        };
        let mut node = self;
        for name in key.split('.').map(str::trim) {
            let new = Node {
                value: Value::Table(Vec::new()),
                key: node.key_of(name),
                source: source.clone(),
                line: None,
            };
            let Value::Table(entries) = &mut node.value else {
                return Err(Error::refused(format!(
                    "{source}: the key before `{name}` is not a table"
                )));
            };
            let position =
                entries.iter().position(|entry| entry.0 == name).unwrap_or(entries.len());
            entries.extend((position == entries.len()).then(|| (name.to_string(), new)));
            node = &mut entries[position].1;
        }
        node.value = value;
        node.rename(node.key.clone(), &source);
        Ok(())
    }

    fn rename(&mut self, key: String, source: &str) {
        match &mut self.value {
            Value::List(items) => {
                items.iter_mut().for_each(|item| item.rename(key.clone(), source))
            }
            Value::Table(entries) => entries
                .iter_mut()
                .for_each(|(name, item)| item.rename(format!("{key}.{name}"), source)),
            _ => {}
        }
        (self.key, self.source, self.line) = (key, source.into(), None);
    }

    /// Where it was written.
    pub fn place(&self) -> String {
        self.line.map_or(self.source.clone(), |line| format!("{}, line {line}", self.source))
    }

    pub fn wrong(&self, problem: impl fmt::Display) -> Error {
        Error::refused(format!("{}: `{}` {problem}", self.place(), self.key))
    }

    fn must_be(&self, what: &str) -> Error {
        self.wrong(format!(
            "must be {what}, not {}",
            self.to_string().chars().take(60).collect::<String>()
        ))
    }

    pub fn number_that(&self, holds: impl Fn(f64) -> bool, what: &str) -> Result<f64> {
        match self.value {
            Value::Number(number) if number.is_finite() && holds(number) => Ok(number),
            _ => Err(self.must_be(what)),
        }
    }

    pub fn number(&self) -> Result<f64> {
        self.number_that(|_| true, "a finite number")
    }

    pub fn positive(&self) -> Result<f64> {
        self.number_that(|number| number > 0.0, "a positive number")
    }

    pub fn whole(&self, least: usize) -> Result<usize> {
        let what = format!("a whole number of at least {least}");
        self.number_that(|number| number.fract() == 0.0 && number >= least as f64, &what)
            .map(|number| number as usize)
    }

    pub fn flag(&self) -> Result<bool> {
        if let Value::Flag(flag) = self.value {
            Ok(flag)
        } else {
            Err(self.must_be("true or false"))
        }
    }

    pub fn text(&self) -> Result<String> {
        if let Value::Text(text) = &self.value {
            Ok(text.clone())
        } else {
            Err(self.must_be("text in quotes"))
        }
    }

    /// Its items; a single value counts as a list of one.
    pub fn list<T>(&self, item: impl Fn(&Node) -> Result<T>) -> Result<Vec<T>> {
        match &self.value {
            Value::List(items) => items.iter().map(item).collect(),
            _ => Ok(vec![item(self)?]),
        }
    }

    /// A formula, as a text for the compiler whose errors name this key and line.
    pub fn formula(&self) -> Result<File> {
        let text = if let Value::Text(text) = &self.value {
            text.clone()
        } else {
            format!("{:e}", self.number()?)
        };
        Ok(File {
            name: format!("`{}` in {}", self.key, self.source),
            text,
            first_line: self.line.unwrap_or(1),
        })
    }

    pub fn entries(&self) -> Result<&[(String, Node)]> {
        if let Value::Table(entries) = &self.value {
            Ok(entries)
        } else {
            Err(self.must_be("a table"))
        }
    }

    /// The node at a dotted key.
    pub fn find(&self, key: &str) -> Option<&Node> {
        key.split('.').try_fold(self, |node, name| {
            Some(&node.entries().ok()?.iter().find(|entry| entry.0 == name)?.1)
        })
    }

    /// The tree as a TOML file.
    pub fn to_toml(&self) -> String {
        let (mut text, entries) = (String::new(), self.entries().unwrap_or_default());
        let (tables, values): (Vec<_>, Vec<_>) =
            entries.iter().partition(|entry| matches!(entry.1.value, Value::Table(_)));
        if !self.key.is_empty() && !values.is_empty() {
            let _ = writeln!(text, "\n[{}]", self.key);
        }
        for (name, node) in values {
            let is_bare =
                !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            let _ =
                writeln!(text, "{} = {node}", if is_bare { name.clone() } else { quoted(name) });
        }
        tables.iter().fold(text, |text, (_, table)| text + &table.to_toml())
    }
}

/// A JSON string is a TOML string too.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

impl fmt::Display for Node {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.value {
            Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                write!(out, "{number}")
            }
            Value::Number(number) => write!(out, "{number:?}"),
            Value::Flag(flag) => write!(out, "{flag}"),
            Value::Text(text) => out.write_str(&quoted(text)),
            Value::List(items) => write!(
                out,
                "[{}]",
                items.iter().map(Node::to_string).collect::<Vec<_>>().join(", ")
            ),
            Value::Table(_) => out.write_str("a table"),
        }
    }
}
