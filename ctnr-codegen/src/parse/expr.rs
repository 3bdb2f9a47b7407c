//! Expressions and indices.

use super::{Parser, lex};
use crate::algebra::Coefficient;
use crate::ast::{Expr, Index, Kind, Label, Name, Tensor};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::source::Span;

pub fn no_such_axis(span: Span) -> Diagnostic {
    let help = "write each index on its own, as in `g[_0 _1]`";
    Diagnostic::at(span, "a literal index is 0, 1, 2 or 3", help)
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Result<Expr> {
        self.chain(['+', '-'], Self::product, Kind::Sum)
    }

    fn product(&mut self) -> Result<Expr> {
        self.chain(['*', '/'], Self::signed, Kind::Product)
    }

    /// Operands between two operators of equal precedence, as one flat node.
    fn chain(
        &mut self,
        [direct, inverse]: [char; 2],
        operand: fn(&mut Self) -> Result<Expr>,
        kind: fn(Vec<(bool, Expr)>) -> Kind,
    ) -> Result<Expr> {
        let start = self.peek().span;
        let first = operand(self)?;
        if !self.sees(direct) && !self.sees(inverse) {
            return Ok(first);
        }
        let mut operands = vec![(false, first)];
        while self.sees(direct) || self.sees(inverse) {
            let inverted = self.advance().kind == lex::Kind::Symbol(inverse);
            operands.push((inverted, operand(self)?));
        }
        Ok(Expr { kind: kind(operands), span: self.since(start) })
    }

    fn signed(&mut self) -> Result<Expr> {
        let start = self.peek().span;
        self.descend()?;
        let expr = if self.eat('+') {
            self.signed()?
        } else if self.eat('-') {
            Expr { kind: Kind::Sum(vec![(true, self.signed()?)]), span: self.since(start) }
        } else {
            let base = self.atom()?;
            if self.eat('^') {
                let kind = Kind::Power(Box::new(base), Box::new(self.signed()?));
                Expr { kind, span: self.since(start) }
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(expr)
    }

    pub(super) fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth <= limits::NESTING {
            return Ok(());
        }
        let message = format!("this is nested past the limit of {} levels", limits::NESTING);
        Err(Diagnostic::at(self.peek().span, message, "name the inner parts with `let`"))
    }

    fn atom(&mut self) -> Result<Expr> {
        let start = self.peek().span;
        let kind = match self.peek().kind {
            lex::Kind::Number => {
                let text = self.take(lex::Kind::Number, "a number")?.text.replace('−', "-");
                Kind::Number(Coefficient::parse(&text).ok_or_else(|| {
                    Diagnostic::at(start, "this number is too large", "the limit is about 1e308")
                })?)
            }
            lex::Kind::Word => {
                let name = self.name()?;
                match self.eat('(') {
                    true if name.text == "if" => self.choice()?,
                    true => self.call(name)?,
                    false => Kind::Tensor(self.indexed(name)?),
                }
            }
            lex::Kind::Symbol('(') => {
                self.advance();
                let inner = self.expr()?;
                self.expect(')')?;
                return Ok(inner);
            }
            _ => return Err(self.expected("a value")),
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn call(&mut self, function: Name) -> Result<Kind> {
        let mut arguments = Vec::new();
        while !self.sees('_') && !self.sees('^') {
            arguments.push(self.expr()?);
            if !self.eat(',') {
                break;
            }
        }
        let indices = self.indices(3)?;
        self.expect(')')?;
        Ok(Kind::Call { function, arguments, indices })
    }

    pub(super) fn tensor(&mut self) -> Result<Tensor> {
        let name = self.name()?;
        self.indexed(name)
    }

    fn indexed(&mut self, name: Name) -> Result<Tensor> {
        let mut indices = Vec::new();
        if self.eat('[') {
            indices = self.indices(ctnr_ir::MOST_INTERNAL)?;
            if !self.eat(']') {
                return Err(self.expected("an index such as `^a` or `_a`, or `]`"));
            }
        }
        Ok(Tensor { span: self.since(name.span), name, indices })
    }

    /// Only a tensor's slot can tell whether a number past 3 is an internal index.
    fn indices(&mut self, highest: u8) -> Result<Vec<Index>> {
        let mut indices = Vec::new();
        while self.sees('_') || self.sees('^') {
            let up = self.sees('^');
            let start = self.advance().span;
            let label = match self.peek().kind {
                lex::Kind::Number => {
                    let text = self.take(lex::Kind::Number, "a digit")?.text;
                    match text.parse::<u8>() {
                        Ok(value) if value <= highest && value.to_string() == text => {
                            Label::Literal(value)
                        }
                        _ => return Err(no_such_axis(self.since(start))),
                    }
                }
                _ => Label::Named(self.take(lex::Kind::Word, "the name of an index")?.text),
            };
            indices.push(Index { label, up, span: self.since(start) });
            self.eat(',');
        }
        Ok(indices)
    }
}
