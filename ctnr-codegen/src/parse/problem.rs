//! Turns what only the initial-data solve needs into ordinary statements: an `initial` block, and `limit`.
//!
//! A block is a default. It gives way to a later one, and to a `constrain` outside of any, so a shipped
//! system can gain one without changing those that build on it.

use super::locals::Locals;
use super::resolve::Entry;
use crate::ast::{Assignment, Declaration, Item, Keyword, Name, Statement, Tensor};
use crate::diagnostic::{Diagnostic, Result};

/// What the name of a `limit` begins with.
pub const LIMIT: &str = "limit.";

/// The statements that the blocks and limits among some others stand for.
pub fn statements(entries: &[Entry]) -> Result<Vec<Entry>> {
    let mut added: Vec<Entry> = entries.iter().filter_map(limit).collect();
    let is_own = |entry: &Entry| {
        matches!(
            entry.item.statement,
            Statement::Constrain(_) | Statement::Assign(Assignment::Adjust, ..)
        )
    };
    let last = entries.iter().rev().find_map(|entry| match &entry.item.statement {
        Statement::Problem(items) => Some((entry, items)),
        _ => None,
    });
    let Some((block, items)) = last.filter(|_| !entries.iter().any(is_own)) else {
        return Ok(added);
    };

    let mut inner: Vec<Entry> =
        items.iter().map(|item| Entry { item: item.clone(), ..block.clone() }).collect();
    let locals = Locals::declared_in(&inner, "initial.");
    for Entry { item, .. } in &mut inner {
        match &mut item.statement {
            Statement::Declare(Declaration { keyword, head, body, .. })
                if matches!(keyword, Keyword::Field | Keyword::Potential | Keyword::Let)
                    && !item.overrides =>
            {
                locals.name(&mut head.name);
                body.iter_mut().for_each(|body| locals.expr(body));
            }
            Statement::Assign(Assignment::Given | Assignment::Adjust, target, value)
                if !item.overrides =>
            {
                locals.name(&mut target.name);
                locals.expr(value);
            }
            Statement::Constrain(equation) if !item.overrides => {
                equation.unknowns.iter_mut().for_each(|unknown| locals.name(&mut unknown.name));
                locals.expr(&mut equation.residual);
            }
            _ => {
                let help = "it has `potential`, `field`, `let`, `given`, `adjust` and `constrain`, \
                            and a later block replaces it whole";
                return Err(Diagnostic::at(
                    item.span,
                    "this cannot stand in an `initial` block",
                    help,
                ));
            }
        }
    }
    added.extend(inner);
    Ok(added)
}

fn limit(entry: &Entry) -> Option<Entry> {
    let Statement::Limit(name, value) = &entry.item.statement else { return None };
    let name = Name { text: format!("{LIMIT}{}", name.text), span: name.span };
    let statement = Statement::Declare(Declaration {
        keyword: Keyword::Let,
        head: Tensor { span: name.span, name, indices: Vec::new() },
        attributes: Vec::new(),
        body: Some(value.clone()),
        components: Vec::new(),
    });
    Some(Entry {
        item: Item { statement, overrides: false, span: entry.item.span },
        ..entry.clone()
    })
}
