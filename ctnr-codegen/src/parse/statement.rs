//! The statements of a system.

use super::{Parser, lex};
use crate::ast::{
    Assignment, Attribute, Declaration, Equation, Expr, Function, Item, Keyword, Kind, Name,
    Statement,
};
use crate::diagnostic::{Diagnostic, Result, suggest};
use crate::method::{Lattice, Stepper};
use ctnr_ir::Symmetry;

const KEYWORDS: &[&str] = &[
    "param",
    "metric",
    "field",
    "let",
    "stored",
    "function",
    "index",
    "constant",
    "solve",
    "monitor",
    "integral",
    "use",
    "override",
    "option",
    "zero",
    "given",
    "initial",
    "require",
    "speed",
    "compare",
    "kernel",
    "order",
    "symmetry",
    "lattice",
    "stepper",
    "enforce",
    "potential",
    "adjust",
    "constrain",
    "limit",
    "boundary",
    "surface",
    "warn",
];

impl Parser<'_> {
    pub(super) fn item(&mut self) -> Result<Item> {
        let start = self.peek().span;
        let overrides = self.eat_word("override");
        let keyword = self.take(lex::Kind::Word, "a statement")?;
        let statement = self.statement(&keyword)?;
        if keyword.text == "constant" {
            self.eat(';');
        } else if !matches!(
            statement,
            Statement::Option { .. }
                | Statement::Boundary { .. }
                | Statement::Surface { .. }
                | Statement::Problem(_)
        ) {
            self.expect(';')?;
        }
        Ok(Item { statement, overrides, span: self.since(start) })
    }

    fn statement(&mut self, keyword: &Name) -> Result<Statement> {
        Ok(match keyword.text.as_str() {
            "use" => Statement::Use {
                system: self.name()?,
                path: self.eat_word("from").then(|| self.text()).transpose()?,
            },
            "param" => Statement::Param(self.name()?, self.value()?),
            "metric" => self.declaration(Keyword::Metric)?,
            "field" => self.declaration(Keyword::Field)?,
            "index" => self.internal_indices()?,
            "constant" => self.declaration(Keyword::Constant)?,
            "potential" => self.declaration(Keyword::Potential)?,
            "let" => self.declaration(Keyword::Let)?,
            "stored" => self.declaration(Keyword::Stored)?,
            "monitor" => self.declaration(Keyword::Monitor)?,
            "integral" => self.declaration(Keyword::Integral)?,
            "solve" => Statement::Solve(self.equation()?),
            "constrain" => Statement::Constrain(self.equation()?),
            "given" => self.assignment(Assignment::Given)?,
            "initial" if self.sees('{') => Statement::Problem(self.items()?),
            "limit" => Statement::Limit(self.name()?, self.value()?),
            "initial" => self.assignment(Assignment::Initial)?,
            "enforce" => self.assignment(Assignment::Enforce)?,
            "adjust" => self.assignment(Assignment::Adjust)?,
            "zero" => Statement::Zero(self.tensor()?),
            "require" => {
                let excess = self.difference('>')?;
                self.expect(',')?;
                Statement::Require(excess, self.text()?.text)
            }
            "speed" => Statement::Speed(self.list(Self::expr)?),
            "compare" => Statement::Compare(self.name()?),
            "kernel" => Statement::Kernel(self.name()?),
            "order" => Statement::Order(self.list(Self::order)?),
            "symmetry" => Statement::Symmetry(self.list(Self::symmetry)?),
            "lattice" if self.eat_word("collocated") => {
                Statement::Method(Lattice::Collocated, Stepper::RungeKutta)
            }
            "lattice" if self.eat_word("staggered") => {
                Statement::Method(Lattice::StaggeredInSpacetime, Stepper::Sweeps)
            }
            "lattice" => return Err(self.expected("`staggered` or `collocated`")),
            "stepper" => self.stepper()?,
            "function" => Statement::Function(self.function()?),
            "warn" if self.peek().kind == lex::Kind::Word => {
                let name = self.name()?;
                self.expect(',')?;
                Statement::Alarm(name, self.text()?.text)
            }
            "warn" => Statement::Warn(self.text()?.text),
            "option" => self.option()?,
            "boundary" => self.boundary()?,
            "surface" => self.surface()?,
            other => {
                let message = format!("unknown statement `{other}`");
                return Err(Diagnostic::at(keyword.span, message, suggest(other, KEYWORDS)));
            }
        })
    }

    fn declaration(&mut self, keyword: Keyword) -> Result<Statement> {
        let head = self.tensor()?;
        let mut attributes = Vec::new();
        // A keyword here means a lost `;`, which is the better thing to report.
        while self.peek().kind == lex::Kind::Word
            && !KEYWORDS.contains(&self.sources.text(self.peek().span))
        {
            let name = self.name()?;
            let arguments = if self.sees('(') { self.names()? } else { Vec::new() };
            attributes.push(Attribute { name, arguments });
        }
        let has_body = match keyword {
            Keyword::Field | Keyword::Potential | Keyword::Constant | Keyword::Supplied(_) => false,
            Keyword::Metric => self.sees('='),
            Keyword::Let | Keyword::Stored | Keyword::Monitor | Keyword::Integral => true,
        };
        let body = has_body.then(|| self.value()).transpose()?;
        let mut components = Vec::new();
        if keyword == Keyword::Constant {
            components = self.braced(|parser| {
                let component = (parser.tensor()?, parser.value()?);
                parser.expect(';').map(|()| component)
            })?;
        }
        Ok(Statement::Declare(Declaration { keyword, head, attributes, body, components }))
    }

    /// `a b c from 1 to 3`
    fn internal_indices(&mut self) -> Result<Statement> {
        let mut names = vec![self.take(lex::Kind::Word, "the name of an index")?];
        self.eat(',');
        while !self.eat_word("from") {
            names.push(self.take(lex::Kind::Word, "a range such as `from 1 to 3`")?);
            self.eat(',');
        }

        let first = self.end_of_range(0)?;
        if !self.eat_word("to") {
            return Err(self.expected("`to`"));
        }
        Ok(Statement::Index { names, first, last: self.end_of_range(first)? })
    }

    fn end_of_range(&mut self, least: u8) -> Result<u8> {
        let number = self.take(lex::Kind::Number, "a whole number")?;
        let most = ctnr_ir::MOST_INTERNAL;
        number.text.parse().ok().filter(|end| (least..=most).contains(end)).ok_or_else(|| {
            let message = format!("this must be a whole number from {least} to {most}");
            Diagnostic::at(number.span, message, "write the range as in `from 1 to 3`")
        })
    }

    fn stepper(&mut self) -> Result<Statement> {
        let (name, known) = (self.name()?, ctnr_ir::METHODS.map(|method| method.0));
        known.iter().position(|known| *known == name.text).map(Statement::Stepper).ok_or_else(
            || {
                Diagnostic::at(
                    name.span,
                    format!("unknown stepper `{}`", name.text),
                    suggest(&name.text, known),
                )
            },
        )
    }

    pub(super) fn function(&mut self) -> Result<Function> {
        let name = self.name()?;
        self.expect('(')?;
        let (mut parameters, mut axes) = (Vec::new(), Vec::new());
        while !self.eat(')') {
            if self.eat('_') || self.eat('^') {
                axes.push(self.take(lex::Kind::Word, "a name for an axis")?);
            } else if axes.is_empty() {
                parameters.push(self.tensor()?);
            } else {
                return Err(self.expected("an axis such as `_n`, or `)`"));
            }
            self.eat(',');
        }
        Ok(Function { name, parameters, axes, body: self.value()? })
    }

    fn assignment(&mut self, kind: Assignment) -> Result<Statement> {
        Ok(Statement::Assign(kind, self.tensor()?, self.value()?))
    }

    fn equation(&mut self) -> Result<Equation> {
        let unknowns = self.list(Self::tensor)?;
        if !self.eat_word("from") {
            return Err(self.expected("`from`"));
        }
        Ok(Equation { unknowns, residual: self.difference('=')? })
    }

    /// Two sides of a relation, as the terms of the left minus those of the right.
    fn difference(&mut self, relation: char) -> Result<Expr> {
        let start = self.peek().span;
        let left = self.expr()?;
        self.expect(relation)?;
        let right = self.expr()?;
        let mut terms = Vec::new();
        for (subtract, side) in [(false, left), (true, right)] {
            match side.kind {
                Kind::Sum(inner) => {
                    terms.extend(inner.into_iter().map(|(m, e)| (m != subtract, e)))
                }
                _ => terms.push((subtract, side)),
            }
        }
        Ok(Expr { kind: Kind::Sum(terms), span: self.since(start) })
    }

    fn option(&mut self) -> Result<Statement> {
        let name = self.name()?;
        self.expect('=')?;
        let choice = if self.peek().kind == lex::Kind::Text { self.text()? } else { self.name()? };
        Ok(Statement::Option { name, choice, items: self.items()? })
    }

    fn surface(&mut self) -> Result<Statement> {
        let names = if self.sees('(') { self.names()? } else { Vec::new() };
        Ok(Statement::Surface { names, items: self.items()? })
    }

    fn items(&mut self) -> Result<Vec<Item>> {
        self.descend()?;
        let items = self.braced(Self::item)?;
        self.depth -= 1;
        Ok(items)
    }

    fn boundary(&mut self) -> Result<Statement> {
        let name = self.name()?;
        let axes = self.names()?;
        let equations = self.braced(|parser| {
            if !parser.eat_word("solve") {
                return Err(parser.expected("`solve`"));
            }
            let equation = parser.equation()?;
            parser.expect(';')?;
            Ok(equation)
        })?;
        Ok(Statement::Boundary { name, axes, equations })
    }

    fn order(&mut self) -> Result<usize> {
        let number = self.take(lex::Kind::Number, "a number")?;
        number.text.parse().ok().filter(|order| crate::ORDERS.contains(order)).ok_or_else(|| {
            let message = format!("there are no differences of order {}", number.text);
            Diagnostic::at(number.span, message, "choose 2, 4, 6 or 8")
        })
    }

    fn symmetry(&mut self) -> Result<Symmetry> {
        let name = self.name()?;
        Symmetry::named(&name.text).ok_or_else(|| {
            let help = suggest(&name.text, Symmetry::ALL.map(Symmetry::name));
            Diagnostic::at(name.span, format!("unknown symmetry `{}`", name.text), help)
        })
    }

    /// Names in round brackets. Commas, and the marks of indices, are optional.
    fn names(&mut self) -> Result<Vec<Name>> {
        self.expect('(')?;
        let mut names = Vec::new();
        while !self.eat(')') {
            let _ = self.eat('_') || self.eat('^');
            names.push(self.take(lex::Kind::Word, "a name or `)`")?);
            self.eat(',');
        }
        Ok(names)
    }

    fn text(&mut self) -> Result<Name> {
        self.take(lex::Kind::Text, "text in quotes")
    }

    fn list<T>(&mut self, element: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut list = vec![element(self)?];
        while self.eat(',') {
            list.push(element(self)?);
        }
        Ok(list)
    }
}
