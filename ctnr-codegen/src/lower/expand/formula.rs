//! Scalar formulas of the coordinates, as solutions and parameters are written.

use super::Expander;
use super::derivative::exact_derivative;
use crate::algebra::{Coefficient, Term};
use crate::ast::{Expr, Index, Kind, Label, Name};
use crate::diagnostic::{Diagnostic, Result, suggest};
use crate::limits;
use ctnr_ir::{AXES, Binary, Function, SPACINGS, Scalar};

/// The names that formulas may use.
#[derive(Default)]
pub struct Formulas<'a> {
    known: Vec<(String, Term)>,
    /// Definitions that haven't been needed yet. They may come in any order.
    waiting: Vec<&'a (Name, Expr)>,
    open: Vec<&'a str>,
    depth: usize,
    /// Whether these are the case's own, which see its tables.
    pub calls_tables: bool,
    /// Where a name that isn't defined here is looked for. Those formulas don't see these.
    outer: Option<Box<Formulas<'a>>>,
}

impl<'a> Formulas<'a> {
    pub fn within(outer: Formulas<'a>) -> Self {
        Formulas { outer: Some(Box::new(outer)), ..Formulas::default() }
    }

    fn names(&self) -> Vec<&str> {
        let mut names = self.outer.as_ref().map_or(Vec::new(), |outer| outer.names());
        names.extend(self.known.iter().map(|known| known.0.as_str()));
        names.extend(self.waiting.iter().map(|(name, _)| name.text.as_str()));
        names
    }

    /// Gives a name a value, hiding any earlier one.
    pub fn bind(&mut self, name: &str, value: Term) {
        self.known.push((name.into(), value));
    }

    /// Whether a name has a value yet. A definition gets one when it is first read.
    pub fn is_known(&self, name: &str) -> bool {
        self.known.iter().any(|known| known.0 == name)
    }

    pub fn define(&mut self, definitions: &'a [(Name, Expr)]) {
        self.waiting.extend(definitions);
    }

    pub fn evaluate(&mut self, expander: &mut Expander, expr: &Expr) -> Result<Term> {
        if self.depth > limits::DEPTH || expander.graph.is_full() {
            return Err(limits::too_large(expr.span));
        }
        self.depth += 1;
        let term = self.compute(expander, expr);
        self.depth -= 1;
        match term {
            Ok(term) if !term.coefficient.value().is_finite() && expander.open_branches == 0 => {
                let help =
                    "look for a division by zero, or a root or logarithm of a negative number";
                Err(Diagnostic::at(expr.span, "this is not finite", help))
            }
            other => other,
        }
    }

    fn compute(&mut self, expander: &mut Expander, expr: &Expr) -> Result<Term> {
        Ok(match &expr.kind {
            Kind::Number(number) => Term::constant(*number),
            Kind::Tensor(tensor) if tensor.indices.is_empty() => {
                self.name(expander, &tensor.name)?
            }
            Kind::Tensor(_) => {
                return Err(Diagnostic::at(
                    expr.span,
                    "a formula has no indices",
                    "write each component out",
                ));
            }
            Kind::Sum(terms) => {
                let term = |(minus, term): &(bool, Expr)| {
                    Ok(self.evaluate(expander, term)?.times(Coefficient::sign(*minus)))
                };
                let terms: Vec<Term> = terms.iter().map(term).collect::<Result<_>>()?;
                expander.graph.sum(terms)
            }
            Kind::Product(factors) => {
                let mut product = Term::ONE;
                for (divides, written) in factors {
                    let mut factor = self.evaluate(expander, written)?;
                    if *divides && factor.is_zero() && expander.open_branches == 0 {
                        return Err(Diagnostic::at(
                            written.span,
                            "division by zero",
                            "change the denominator",
                        ));
                    } else if *divides {
                        factor = expander.graph.reciprocal(factor);
                    }
                    product = expander.graph.product(product, factor);
                }
                product
            }
            Kind::Power(base, exponent) => {
                let base = self.evaluate(expander, base)?;
                let exponent = self.evaluate(expander, exponent)?;
                expander.graph.pair(Binary::Pow, base, exponent)
            }
            Kind::If(choice) => {
                let ([a, b], [then, otherwise]) = (&choice.sides, &choice.branches);
                expander.choice(choice.comparison, |expander, which| {
                    self.evaluate(expander, [a, b, then, otherwise][which])
                })?
            }
            Kind::Call { function, arguments, indices } => {
                let arguments = arguments.iter().map(|argument| self.evaluate(expander, argument));
                let arguments: Vec<Term> = arguments.collect::<Result<_>>()?;
                match expander.table_named(&function.text).filter(|_| self.calls_tables) {
                    Some(table) => expander.look_up(table, function, &arguments, indices)?,
                    None => call(expander, function, &arguments, indices)?,
                }
            }
        })
    }

    fn name(&mut self, expander: &mut Expander, name: &Name) -> Result<Term> {
        let text = name.text.as_str();
        if let Some(known) = self.known.iter().rev().find(|known| known.0 == text) {
            return Ok(known.1);
        }
        if self.open.contains(&text) {
            return Err(Diagnostic::at(
                name.span,
                format!("circular definition of `{text}`"),
                "define it without itself",
            ));
        }
        if let Some(&(name, body)) =
            self.waiting.iter().find(|(name, _)| name.text == text).map(|(n, b)| (n, b)).as_ref()
        {
            self.open.push(&name.text);
            let value = self.evaluate(expander, body);
            self.open.pop();
            self.bind(text, value.clone()?);
            return value;
        }
        if let Some(outer) = &mut self.outer
            && outer.names().contains(&text)
        {
            return outer.name(expander, name);
        }
        if let Some(axis) = SPACINGS.iter().position(|spacing| *spacing == text) {
            return Ok(expander.scalar(Scalar::RunSpacing(axis)));
        }
        match AXES.iter().position(|axis| *axis == text) {
            Some(axis) => Ok(expander.coordinate(axis)),
            None if matches!(text, "pi" | "π") => {
                Ok(Term::constant(Coefficient::float(std::f64::consts::PI)))
            }
            None if self.calls_tables && expander.table_named(text).is_some() => {
                let help = format!("give it its arguments, as in `{text}(x)`");
                Err(Diagnostic::at(name.span, format!("`{text}` is a table"), help))
            }
            None => {
                let known = AXES.into_iter().chain(["pi"]).chain(self.names());
                Err(Diagnostic::at(
                    name.span,
                    format!("unknown name `{text}`"),
                    suggest(text, known),
                ))
            }
        }
    }
}

fn call(
    expander: &mut Expander,
    name: &Name,
    arguments: &[Term],
    indices: &[Index],
) -> Result<Term> {
    let graph = &mut expander.graph;
    let word = name.text.as_str();
    let function = Function::ALL.iter().find(|function| function.name() == word);
    match (word, function, arguments, indices) {
        (_, Some(&function), &[argument], []) => Ok(graph.call(function, argument)),
        ("min", _, &[a, b], []) => Ok(graph.pair(Binary::Min, a, b)),
        ("max", _, &[a, b], []) => Ok(graph.pair(Binary::Max, a, b)),
        ("atan2", _, &[a, b], []) => Ok(graph.pair(Binary::Atan2, a, b)),
        ("d", _, &[operand], &[Index { label: Label::Literal(axis), up: false, .. }]) => {
            Ok(exact_derivative(graph, operand, axis.into()))
        }
        (_, Some(_), ..) | ("min" | "max" | "atan2" | "d", ..) => {
            let help = "functions take one argument, `min`, `max` and `atan2` two, and a derivative \
                        is `d(f, _1)`";
            Err(Diagnostic::at(name.span, format!("wrong arguments for `{word}`"), help))
        }
        _ => {
            let known =
                Function::ALL.iter().map(|function| function.name()).chain(["min", "max", "atan2"]);
            let known = known.chain(expander.tables.0.iter().map(|table| table.0.as_str()));
            let help =
                if word == "ln" { "did you mean `log`?".into() } else { suggest(word, known) };
            Err(Diagnostic::at(name.span, format!("unknown function `{word}`"), help))
        }
    }
}
