//! A TOML file as a tree in which every value knows where it was written.

use crate::error::{Error, Result};
use ctnr_codegen::File;
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Flag(bool),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

impl From<f64> for Value {
    fn from(number: f64) -> Value {
        Value::Number(number)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Value {
        Value::Number(count as f64)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Value {
        Value::Flag(flag)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Value {
        Value::Text(text)
    }
}

impl<T: Clone + Into<Value>> From<&[T]> for Value {
    fn from(items: &[T]) -> Value {
        Value::List(items.iter().map(|item| Node::new(item.clone().into(), "")).collect())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub value: Value,
    /// The key, with the tables that it is in.
    pub key: String,
    /// The file, or the flag, that gave it.
    pub(super) source: String,
    pub(super) line: Option<usize>,
}

impl Node {
    /// A value without a key or a line, as the root is.
    pub(super) fn new(value: Value, source: &str) -> Node {
        Node { value, key: String::new(), source: source.into(), line: None }
    }

    pub(super) fn key_of(&self, name: &str) -> String {
        if self.key.is_empty() { name.into() } else { format!("{}.{name}", self.key) }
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
            self.value.to_string().chars().take(60).collect::<String>()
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
    pub fn items(&self) -> &[Node] {
        if let Value::List(items) = &self.value { items } else { std::slice::from_ref(self) }
    }

    pub fn is_list(&self) -> bool {
        matches!(self.value, Value::List(_))
    }

    pub fn list<T>(&self, item: impl Fn(&Node) -> Result<T>) -> Result<Vec<T>> {
        self.items().iter().map(item).collect()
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
        let mut node = self;
        for name in key.split('.') {
            let entries = node.entries().ok()?;
            node = &entries.iter().find(|entry| entry.0 == name)?.1;
        }
        Some(node)
    }
}

/// A JSON string is a TOML string too.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                write!(out, "{number}")
            }
            Value::Number(number) => write!(out, "{number:?}"),
            Value::Flag(flag) => write!(out, "{flag}"),
            Value::Text(text) => out.write_str(&quoted(text)),
            Value::List(items) => {
                let items: Vec<String> = items.iter().map(|item| item.value.to_string()).collect();
                write!(out, "[{}]", items.join(", "))
            }
            Value::Table(_) => out.write_str("a table"),
        }
    }
}
