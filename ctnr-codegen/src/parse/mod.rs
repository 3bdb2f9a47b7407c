//! Text to syntax. After a mistake the parser skips to the next statement, to find more.

mod choice;
mod expr;
mod lex;
mod locals;
pub mod problem;
pub mod resolve;
mod solution;
mod statement;
pub mod surface;

pub use expr::no_such_axis;

use crate::ast::{Expr, Module, Name, System};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::{FileId, Sources, Span};
use lex::{Kind, Token};

/// Parses a file of systems and solutions.
pub fn module(sources: &Sources, file: FileId, errors: &mut Vec<Diagnostic>) -> Module {
    let mut parser = Parser::new(sources, file, errors);
    let mut module = Module::default();
    while parser.peek().kind != Kind::End {
        if let Err(error) = parser.block(&mut module) {
            parser.report(error);
            break;
        }
    }
    module
}

/// Parses a text that is one expression.
pub fn formula(sources: &Sources, file: FileId, errors: &mut Vec<Diagnostic>) -> Option<Expr> {
    let mut parser = Parser::new(sources, file, errors);
    let parsed = parser.expr().and_then(|expr| match parser.peek().kind {
        Kind::End => Ok(expr),
        _ => Err(parser.expected("an operator")),
    });
    parsed.map_err(|error| parser.report(error)).ok()
}

struct Parser<'a> {
    sources: &'a Sources,
    tokens: Vec<Token>,
    next: usize,
    depth: usize,
    errors: &'a mut Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    fn new(sources: &'a Sources, file: FileId, errors: &'a mut Vec<Diagnostic>) -> Self {
        let tokens = lex::lex(&sources.files[file].text, file, errors);
        Parser { sources, tokens, next: 0, depth: 0, errors }
    }

    fn block(&mut self, module: &mut Module) -> Result<()> {
        if self.eat_word("system") {
            let name = self.name()?;
            let items = self.braced(Self::item)?;
            module.systems.push(System { name, items });
        } else if self.eat_word("solution") {
            module.solutions.push(self.solution()?);
        } else {
            return Err(self.expected("`system NAME { … }`"));
        }
        Ok(())
    }

    /// Statements between braces.
    fn braced<T>(&mut self, mut statement: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.expect('{')?;
        let mut list = Vec::new();
        while !self.eat('}') {
            if self.peek().kind == Kind::End {
                return Err(self.expected("`}`"));
            }
            let depth = self.depth;
            match statement(self) {
                Ok(parsed) => list.push(parsed),
                Err(error) => {
                    self.report(error);
                    self.depth = depth;
                    self.skip_statement();
                }
            }
        }
        Ok(list)
    }

    fn skip_statement(&mut self) {
        let mut braces = 0;
        loop {
            match self.peek().kind {
                Kind::End => return,
                Kind::Symbol('}') if braces == 0 => return,
                Kind::Symbol('}') => braces -= 1,
                Kind::Symbol('{') => braces += 1,
                _ => {}
            }
            if matches!(self.advance().kind, Kind::Symbol(';' | '}')) && braces == 0 {
                return;
            }
        }
    }

    fn report(&mut self, error: Diagnostic) {
        if self.peek().kind != Kind::Invalid {
            self.errors.push(error);
        }
    }

    fn peek(&self) -> Token {
        self.tokens[self.next]
    }

    fn advance(&mut self) -> Token {
        let token = self.peek();
        self.next += usize::from(token.kind != Kind::End);
        token
    }

    /// From a place up to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next.saturating_sub(1)].span)
    }

    fn sees(&self, symbol: char) -> bool {
        self.peek().kind == Kind::Symbol(symbol)
    }

    fn eat(&mut self, symbol: char) -> bool {
        let found = self.sees(symbol);
        self.next += usize::from(found);
        found
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.peek().kind == Kind::Word && self.sources.text(self.peek().span) == word;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: char) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn take(&mut self, kind: Kind, what: &str) -> Result<Name> {
        if self.peek().kind != kind {
            return Err(self.expected(what));
        }
        let span = self.advance().span;
        Ok(Name { text: self.sources.text(span).trim_matches('"').into(), span })
    }

    fn name(&mut self) -> Result<Name> {
        self.take(Kind::Word, "a name")
    }

    /// `= expression`
    fn value(&mut self) -> Result<Expr> {
        self.expect('=')?;
        self.expr()
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end".into(),
            _ => format!("`{}`", self.sources.text(token.span)),
        };
        let starts_value = matches!(token.kind, Kind::Word | Kind::Number | Kind::Symbol('('));
        let help = match what {
            "`;`" if starts_value => {
                "end the statement before with `;`, or multiply with `*`".into()
            }
            _ if matches!(token.kind, Kind::Symbol('<' | '>')) && what != "`>`" => {
                "one comparison goes first in `if(a < b, x, y)`; for a range, nest two".into()
            }
            "an operator" | "`)`" if starts_value => "write `*` between factors".into(),
            _ => format!("write {what} here"),
        };
        Diagnostic::at(token.span, format!("expected {what}, found {found}"), help)
    }
}
