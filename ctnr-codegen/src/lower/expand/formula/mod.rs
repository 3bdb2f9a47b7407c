//! Scalar formulas of the coordinates, as solutions and parameters are written.

mod curve;
mod function;
mod profile;

use super::derivative::exact_derivative;
use super::{Atom, Expander};
use crate::algebra::{Coefficient, Complex, Graph, Term};
use crate::ast::{self, Choice, Expr, Index, Kind, Label, Name};
use crate::diagnostic::{Diagnostic, Result, suggest};
use crate::limits;
use ctnr_ir::{AXES, Binary, Function, SPACINGS, Scalar, TableCall};

/// The value of a formula.
#[derive(Clone, Copy)]
pub struct Number {
    pub value: Complex,
    /// Whether `I` went into it. Only then has a negative number a root or a logarithm.
    is_complex: bool,
}

impl Number {
    fn real(term: Term) -> Number {
        Number { value: Complex::real(term), is_complex: false }
    }

    fn complex(value: Complex) -> Number {
        Number { value, is_complex: true }
    }

    fn is_finite(self) -> bool {
        [self.value.re, self.value.im].iter().all(|part| part.coefficient.value().is_finite())
    }
}

/// The names that formulas may use.
#[derive(Default)]
pub struct Formulas<'a> {
    known: Vec<(String, Number)>,
    /// Definitions that haven't been needed yet. They may come in any order.
    waiting: Vec<&'a (Name, Expr)>,
    open: Vec<&'a str>,
    depth: usize,
    pub functions: &'a [ast::Function],
    /// What the parameters of the function that is being called stand for.
    arguments: Vec<(&'a str, Number)>,
    pub profiles: &'a [ast::Profile],
    /// The unknowns of the profiles that have been integrated.
    integrated: Vec<(&'a str, TableCall)>,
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
        self.known.push((name.into(), Number::real(value)));
    }

    /// Whether a name has a value yet. A definition gets one when it is first read.
    pub fn is_known(&self, name: &str) -> bool {
        self.known.iter().any(|known| known.0 == name)
    }

    pub fn define(&mut self, definitions: &'a [(Name, Expr)]) {
        self.waiting.extend(definitions);
    }

    /// A formula that must be real.
    pub fn evaluate(&mut self, expander: &mut Expander, expr: &Expr) -> Result<Term> {
        let number = self.number(expander, expr)?;
        expander.real(number.value, expr.span)
    }

    pub fn number(&mut self, expander: &mut Expander, expr: &Expr) -> Result<Number> {
        if self.depth > limits::DEPTH || expander.graph.is_full() {
            return Err(limits::too_large(expr.span));
        }
        self.depth += 1;
        let number = self.compute(expander, expr);
        self.depth -= 1;
        match number {
            Ok(number) if !number.is_finite() && expander.open_branches == 0 => {
                let help =
                    "look for a division by zero, or a root or logarithm of a negative number";
                Err(Diagnostic::at(expr.span, "this is not finite", help))
            }
            other => other,
        }
    }

    fn compute(&mut self, expander: &mut Expander, expr: &Expr) -> Result<Number> {
        Ok(match &expr.kind {
            Kind::Number(number) => Number::real(Term::constant(*number)),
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
            Kind::Sum(terms) => self.sum(expander, terms)?,
            Kind::Product(factors) => self.product(expander, factors)?,
            Kind::Power(base, exponent) => {
                let base = self.number(expander, base)?;
                let exponent = self.number(expander, exponent)?;
                if base.is_complex || exponent.is_complex {
                    Number::complex(expander.graph.complex_power(base.value, exponent.value))
                } else {
                    Number::real(expander.graph.pair(Binary::Pow, base.value.re, exponent.value.re))
                }
            }
            Kind::If(choice) => self.choice(expander, choice)?,
            Kind::Call { function, arguments, indices } => {
                self.call(expander, function, arguments, indices)?
            }
        })
    }

    fn sum(&mut self, expander: &mut Expander, terms: &[(bool, Expr)]) -> Result<Number> {
        let (mut re, mut im, mut is_complex) = (Vec::new(), Vec::new(), false);
        for (minus, written) in terms {
            let term = self.number(expander, written)?;
            re.push(term.value.re.times(Coefficient::sign(*minus)));
            im.push(term.value.im.times(Coefficient::sign(*minus)));
            is_complex |= term.is_complex;
        }
        let value = Complex { re: expander.graph.sum(re), im: expander.graph.sum(im) };
        Ok(Number { value, is_complex })
    }

    fn product(&mut self, expander: &mut Expander, factors: &[(bool, Expr)]) -> Result<Number> {
        let mut product = Number::real(Term::ONE);
        for (divides, written) in factors {
            let mut factor = self.number(expander, written)?;
            if *divides && factor.value.is_zero() && expander.open_branches == 0 {
                let help = "change the denominator";
                return Err(Diagnostic::at(written.span, "division by zero", help));
            } else if *divides {
                factor.value = expander.graph.complex_reciprocal(factor.value);
            }
            product.value = expander.graph.complex_product(product.value, factor.value);
            product.is_complex |= factor.is_complex;
        }
        Ok(product)
    }

    fn choice(&mut self, expander: &mut Expander, choice: &Choice) -> Result<Number> {
        let mut operands = Vec::new();
        let re = expander.choice(choice.comparison, |expander, which| {
            let operand = match which {
                0 | 1 => Number::real(self.evaluate(expander, &choice.sides[which])?),
                _ => self.number(expander, &choice.branches[which - 2])?,
            };
            operands.push(operand);
            Ok(operand.value.re)
        })?;
        if !operands.iter().any(|operand| operand.is_complex) {
            return Ok(Number::real(re));
        }

        let im = expander.choice(choice.comparison, |_, which| {
            Ok(if which < 2 { operands[which].value.re } else { operands[which].value.im })
        })?;
        Ok(Number::complex(Complex { re, im }))
    }

    fn call(
        &mut self,
        expander: &mut Expander,
        name: &Name,
        written: &[Expr],
        indices: &[Index],
    ) -> Result<Number> {
        let table = expander.table_named(&name.text).filter(|_| self.calls_tables);
        if table.is_none() && name.text == "root" {
            return self.root(expander, name, written).map(Number::real);
        }
        let numbers = written.iter().map(|argument| self.number(expander, argument));
        let numbers: Vec<Number> = numbers.collect::<Result<_>>()?;
        if table.is_none()
            && indices.is_empty()
            && let Some(value) = self.call_own(expander, name, &numbers)
        {
            return value;
        }
        if table.is_none()
            && let Some(value) = complex_call(&mut expander.graph, &name.text, &numbers, indices)
        {
            return Ok(value);
        }

        let real = |(number, written): (&Number, &Expr)| expander.real(number.value, written.span);
        let arguments: Vec<Term> = numbers.iter().zip(written).map(real).collect::<Result<_>>()?;
        Ok(Number::real(match table {
            Some(table) => expander.look_up(table, name, &arguments, indices)?,
            None => call(expander, name, &arguments, indices)?,
        }))
    }

    fn name(&mut self, expander: &mut Expander, name: &Name) -> Result<Number> {
        let text = name.text.as_str();
        if let Some(argument) = self.arguments.iter().find(|argument| argument.0 == text) {
            return Ok(argument.1);
        }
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
            let value = self.with_arguments(expander, Vec::new(), body);
            self.open.pop();
            self.known.push((text.into(), value.clone()?));
            return value;
        }
        if let Some(outer) = &mut self.outer
            && outer.names().contains(&text)
        {
            return outer.name(expander, name);
        }
        if let Some(axis) = SPACINGS.iter().position(|spacing| *spacing == text) {
            return Ok(Number::real(expander.scalar(Scalar::RunSpacing(axis))));
        }
        match AXES.iter().position(|axis| *axis == text) {
            Some(axis) => Ok(Number::real(expander.coordinate(axis))),
            None if matches!(text, "pi" | "π") => {
                Ok(Number::real(Term::constant(Coefficient::float(std::f64::consts::PI))))
            }
            None if self.calls_tables && expander.table_named(text).is_some() => {
                let help = format!("give it its arguments, as in `{text}(x)`");
                Err(Diagnostic::at(name.span, format!("`{text}` is a table"), help))
            }
            None if text == "I" => Ok(Number::complex(Complex::I)),
            None => {
                let known = AXES.into_iter().chain(["pi", "I"]).chain(self.names());
                Err(Diagnostic::at(
                    name.span,
                    format!("unknown name `{text}`"),
                    suggest(text, known),
                ))
            }
        }
    }
}

/// The calls that take a complex argument. `None` for any other.
fn complex_call(
    graph: &mut Graph<Atom>,
    word: &str,
    arguments: &[Number],
    indices: &[Index],
) -> Option<Number> {
    let &[number @ Number { value, is_complex }] = arguments else { return None };
    Some(match (word, indices) {
        ("re", []) => Number::real(value.re),
        ("im", []) => Number::real(value.im),
        ("conj", []) => Number { value: value.conjugate(), ..number },
        ("abs", []) => Number::real(graph.modulus(value)),
        ("d", &[Index { label: Label::Literal(axis), up: false, .. }]) => {
            let [re, im] =
                [value.re, value.im].map(|part| exact_derivative(graph, part, axis.into()));
            Number { value: Complex { re, im }, ..number }
        }
        (_, []) if is_complex => {
            let function = Function::named(word)?;
            Number::complex(graph.complex_call(function, value)?)
        }
        _ => return None,
    })
}

fn call(
    expander: &mut Expander,
    name: &Name,
    arguments: &[Term],
    indices: &[Index],
) -> Result<Term> {
    let graph = &mut expander.graph;
    let word = name.text.as_str();
    let function = Function::named(word);
    match (word, function, arguments, indices) {
        (_, Some(function), &[argument], []) => Ok(graph.call(function, argument)),
        ("min", _, &[a, b], []) => Ok(graph.pair(Binary::Min, a, b)),
        ("max", _, &[a, b], []) => Ok(graph.pair(Binary::Max, a, b)),
        ("atan2", _, &[a, b], []) => Ok(graph.pair(Binary::Atan2, a, b)),
        (_, Some(_), ..) | ("min" | "max" | "atan2" | "d" | "conj" | "re" | "im", ..) => {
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
