//! `if(a < b, x, y)`

use super::Parser;
use crate::ast::{Choice, Kind};
use crate::diagnostic::Result;
use ctnr_ir::Comparison;

impl Parser<'_> {
    /// What follows `if(`.
    pub(super) fn choice(&mut self) -> Result<Kind> {
        let left = self.expr()?;
        let is_reversed = self.eat('>');
        if !is_reversed && !self.eat('<') {
            return Err(self.expected("`<`, `<=`, `>` or `>=`"));
        }
        // The sign is two tokens, since the macros put a space between them.
        let comparison = if self.eat('=') { Comparison::AtMost } else { Comparison::Less };
        let right = self.expr()?;

        self.expect(',')?;
        let then = self.expr()?;
        if !self.eat(',') {
            return Err(self.expected("`,` and the value where the comparison fails"));
        }
        let otherwise = self.expr()?;
        self.expect(')')?;

        let sides = if is_reversed { [right, left] } else { [left, right] };
        let branches = [then, otherwise];
        Ok(Kind::If(Box::new(Choice { comparison, sides, is_reversed, branches })))
    }
}
