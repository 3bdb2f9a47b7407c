//! The `solution` blocks of the library.

use super::Parser;
use crate::ast::{Profile, Solution};
use crate::diagnostic::Result;

impl Parser<'_> {
    pub(super) fn solution(&mut self) -> Result<Solution> {
        let mut solution = Solution { name: self.name()?.text, ..Solution::default() };
        self.braced(|parser| {
            if parser.eat_word("profile") {
                solution.profiles.push(parser.profile()?);
                return Ok(());
            } else if parser.eat_word("function") {
                solution.functions.push(parser.function()?);
                return parser.expect(';');
            }
            let list = if parser.eat_word("param") {
                &mut solution.parameters
            } else if parser.eat_word("let") {
                &mut solution.definitions
            } else {
                &mut solution.components
            };
            list.push((parser.name()?, parser.value()?));
            parser.expect(';')
        })?;
        Ok(solution)
    }

    /// `profile s { let r = …; u from START by RATE; }`
    fn profile(&mut self) -> Result<Profile> {
        let mut profile =
            Profile { variable: self.name()?, definitions: Vec::new(), unknowns: Vec::new() };
        self.braced(|parser| {
            if parser.eat_word("let") {
                profile.definitions.push((parser.name()?, parser.value()?));
            } else {
                let name = parser.name()?;
                let mut after = |word: &str| match parser.eat_word(word) {
                    true => parser.expr(),
                    false => Err(parser.expected(&format!("`{word}`"))),
                };
                profile.unknowns.push((name, [after("from")?, after("by")?]));
            }
            parser.expect(';')
        })?;
        Ok(profile)
    }
}
