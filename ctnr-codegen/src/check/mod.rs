//! Checks names, indices, symmetries and homes, and turns the operators that are shorthand
//! (`D`, `lie`, `sym`, …) into sums and products.
//!
//! A function that finds a mistake records it and returns `None`. Its callers stay quiet, so one
//! mistake gives one error, and they still look at their other operands.

mod build;
mod complex;
mod constant;
mod declare;
mod expr;
mod faces;
mod function;
mod index;
mod internal;
mod mirror;
mod operator;
mod property;
mod reference;
mod statement;
mod surface;
mod symmetry;
mod system;
mod typed;

pub use index::*;
pub use mirror::{extra_signs, takes_coordinate_as_odd};
pub use statement::along_space_alone;
pub use symmetry::{Symmetry, permutations};
pub use system::*;
pub use typed::*;

use crate::ast;
use crate::diagnostic::Diagnostic;
use crate::parse::resolve::{Entry, SystemId};
use crate::parse::surface::is_local;
use crate::source::Span;
use rustc_hash::FxHashMap;

pub fn check(name: &str, entries: &[Entry]) -> Result<System, Vec<Diagnostic>> {
    let mut checker = Checker::default();
    checker.system.name = name.into();
    checker.declare_internal_indices(entries);
    for entry in entries {
        checker.declare(entry);
    }
    checker.refuse_component_names();
    checker.declare_volume();
    for tensor in checker.system.tensor_ids() {
        // What a surface defines comes last, and never meets the lattice.
        checker.ignores_homes = is_local(&checker.system.tensors[tensor].name);
        checker.define(tensor, checker.system.tensors[tensor].span);
    }
    checker.ignores_homes = false;
    checker.give_places();
    checker.declare_parts();
    for entry in entries {
        checker.scope = Scope { system: entry.system, ..Scope::default() };
        checker.statement(entry);
    }
    if checker.system.orders.is_empty() {
        checker.system.orders.push(2);
    }
    if checker.errors.is_empty() { Ok(checker.system) } else { Err(checker.errors) }
}

#[derive(Clone, Copy, Debug)]
enum Meaning {
    Parameter(usize),
    Tensor(TensorId),
    /// Its declaration has an error.
    Broken,
}

/// A definition whose body is checked when it is first needed.
struct Pending<'a> {
    declaration: &'a ast::Declaration,
    system: SystemId,
}

/// What holds within one statement.
#[derive(Default)]
struct Scope {
    system: SystemId,
    names: Vec<String>,
    /// Names that stand for a literal, in a boundary condition.
    literals: Vec<(String, u8)>,
    /// The name there for the side of the box, and its value.
    side: Option<(String, i64)>,
    /// Under `D` and `lie` a literal index needs its connection term, so it gets a name here.
    pins: Option<Pins>,
    per_index: bool,
    /// The functions that are being called, outermost first.
    calls: Vec<String>,
    /// What the parameters of the last stand for.
    arguments: Vec<function::Argument>,
}

#[derive(Default)]
struct Pins {
    named: Vec<(Index, u8)>,
    /// The terms of a sum go through the same pins again.
    next: usize,
}

#[derive(Default)]
struct Checker<'a> {
    system: System,
    /// Each name's meaning, and the system that gave it.
    meanings: FxHashMap<String, (Meaning, SystemId)>,
    /// Second meanings, of another rank.
    namesakes: FxHashMap<String, (Meaning, SystemId)>,
    /// The internal indices that each system sees.
    internal: FxHashMap<(SystemId, String), Internal>,
    internal_names: Vec<(Internal, String)>,
    pending: FxHashMap<TensorId, Pending<'a>>,
    functions: FxHashMap<String, (&'a ast::Function, SystemId)>,
    /// The arguments of templates that have been given a number.
    numbered: u16,
    /// The definitions being checked, outermost first.
    open: Vec<TensorId>,
    volume: Option<TensorId>,
    scope: Scope,
    depth: usize,
    /// Set within a surface, and while an equation is read again to learn what else is wrong with it.
    ignores_homes: bool,
    errors: Vec<Diagnostic>,
}

impl Checker<'_> {
    fn fail<T>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Option<T> {
        self.errors.push(Diagnostic::at(span, message, help));
        None
    }

    fn at(&self, id: ExprId) -> &Expr {
        &self.system.exprs[id]
    }

    /// An index as the user wrote it.
    fn spell(&self, index: &Index) -> String {
        let label = match index.value {
            Value::Named(id) => self.scope.names.get(usize::from(id)).cloned().unwrap_or_default(),
            Value::Literal(value) => value.to_string(),
        };
        format!("{}{}", if index.up { '^' } else { '_' }, label.split('#').next().unwrap_or(""))
    }

    fn spell_all(&self, indices: &[Index]) -> String {
        let spelled: Vec<String> = indices.iter().map(|index| self.spell(index)).collect();
        if spelled.is_empty() {
            "no free index".into()
        } else {
            format!("`[{}]`", spelled.join(" "))
        }
    }
}

/// Collects results after all of them have been computed, so that each reports its errors.
fn all<T>(results: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    let results: Vec<Option<T>> = results.into_iter().collect();
    results.into_iter().collect()
}
