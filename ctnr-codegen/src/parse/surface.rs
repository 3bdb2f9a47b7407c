//! Joins a system's `surface` blocks, and turns them into ordinary definitions and one [`Search`].
//!
//! What a block declares is its own.

use super::locals::Locals;
use super::resolve::{Entry, add};
use crate::ast::{
    Declaration, Index, Item, Keyword, Label, Name, Search, Statement, Supplied, Tensor,
};
use crate::diagnostic::{Diagnostic, Result};

const PREFIX: &str = "surface.";

pub fn is_block(entry: &Entry) -> bool {
    matches!(entry.item.statement, Statement::Surface { .. })
}

/// Whether a name is declared in a block.
pub fn is_local(name: &str) -> bool {
    name.starts_with(PREFIX)
}

/// A name as it was written.
pub fn written(name: &str) -> &str {
    name.strip_prefix(PREFIX).unwrap_or(name)
}

/// The statements that the blocks among some others stand for.
pub fn statements(entries: &[Entry]) -> Result<Vec<Entry>> {
    let Some(first) = entries.iter().find(|entry| is_block(entry)) else { return Ok(Vec::new()) };
    let mut joined = join(entries)?;
    let locals = Locals::declared_in(&joined, PREFIX);

    let (mut equations, mut integrands, mut results) = (Vec::new(), Vec::new(), Vec::new());
    for entry in &mut joined {
        match &mut entry.item.statement {
            Statement::Declare(declaration) => {
                locals.name(&mut declaration.head.name);
                declaration.body.iter_mut().for_each(|body| locals.expr(body));
                let name = declaration.head.name.clone();
                if declaration.keyword == Keyword::Monitor {
                    declaration.keyword = Keyword::Let;
                    results.push(name);
                } else if declaration.keyword == Keyword::Integral {
                    declaration.keyword =
                        Keyword::Supplied(Supplied::Total(integrands.len() as u8));
                    integrands.extend(declaration.body.take().map(|body| (name, body)));
                }
            }
            Statement::Solve(equation) => {
                equation.unknowns.iter_mut().for_each(|one| locals.name(&mut one.name));
                locals.expr(&mut equation.residual);
                equations.push(equation.clone());
            }
            _ => {}
        }
    }

    let Ok([equation]) = <[_; 1]>::try_from(equations) else {
        let help =
            "write `surface (F, centre) { solve F from … = 0; }`, and `override` to replace it";
        return Err(Diagnostic::at(first.item.span, "a surface needs one `solve`", help));
    };
    if integrands.len() > usize::from(u8::MAX) {
        return Err(Diagnostic::at(first.item.span, "this has too many integrals", "remove some"));
    }
    joined.retain(|entry| declared(entry).is_some());
    let statement = Statement::Search(Search { equation, integrands, results });
    let last = entries.iter().rfind(|entry| is_block(entry)).unwrap_or(first);
    joined.push(Entry { item: Item { statement, ..first.item.clone() }, ..last.clone() });
    Ok(joined)
}

fn declared(entry: &Entry) -> Option<&Declaration> {
    if let Statement::Declare(declaration) = &entry.item.statement {
        Some(declaration)
    } else {
        None
    }
}

/// The statements of all the blocks, with `override` applied.
fn join(entries: &[Entry]) -> Result<Vec<Entry>> {
    let mut joined = Vec::new();
    for entry in entries {
        let Statement::Surface { names, items } = &entry.item.statement else { continue };
        if entry.item.overrides || names.len() > 2 {
            let help = "write `surface (F, centre) { … }`, and `override` on the statements of a later block";
            return Err(Diagnostic::at(entry.item.span, "this is not how a surface begins", help));
        }
        let supplied = names.iter().zip([Supplied::Level, Supplied::Centre]).map(supplied);
        for item in supplied.chain(items.iter().cloned()) {
            let is_allowed = match &item.statement {
                Statement::Declare(declaration) => match declaration.keyword {
                    Keyword::Field | Keyword::Potential | Keyword::Stored | Keyword::Constant => {
                        false
                    }
                    Keyword::Metric => declaration.body.is_some(),
                    Keyword::Integral | Keyword::Monitor => declaration.head.indices.is_empty(),
                    Keyword::Let | Keyword::Supplied(_) => true,
                },
                statement => matches!(statement, Statement::Solve(_)),
            };
            if !is_allowed {
                let help = "a surface has `let`, a `metric` that is defined, one `solve`, and scalars as \
                            `integral` and `monitor`";
                return Err(Diagnostic::at(item.span, "this cannot stand in a `surface`", help));
            }
            add(&mut joined, Entry { item, ..entry.clone() })?;
        }
    }
    Ok(joined)
}

fn supplied((name, value): (&Name, Supplied)) -> Item {
    let span = name.span;
    let index = Index { label: Label::Named("i".into()), up: true, span };
    let indices = if value == Supplied::Centre { vec![index] } else { Vec::new() };
    let declaration = Declaration {
        keyword: Keyword::Supplied(value),
        head: Tensor { name: name.clone(), indices, span },
        attributes: Vec::new(),
        body: None,
        components: Vec::new(),
    };
    Item { statement: Statement::Declare(declaration), overrides: false, span }
}
