//! The equation of a surface, and what is reported for it.

use super::{Body, Checker, ExprId, Scope, Surface, all};
use crate::ast::{self, Name, Search, Supplied};
use crate::parse::surface::written;

impl Checker<'_> {
    pub(super) fn search(&mut self, search: &Search) -> Option<()> {
        let unknown = &search.equation.unknowns[0];
        let id = self.tensor_named(&unknown.name)?;
        let is_level = self.system.tensors[id].body == Body::Supplied(Supplied::Level);
        if !is_level || search.equation.unknowns.len() > 1 || !unknown.indices.is_empty() {
            let help = "write `surface (F, centre) { solve F from … = 0; }`";
            return self.fail(
                unknown.span,
                "a surface is solved for the first name of its block",
                help,
            );
        }

        let equation = self.on_surface(&search.equation.residual);
        let integrands =
            all(search.integrands.iter().map(|(name, body)| self.reported(name, body)));
        let results = all(search.results.iter().map(|name| {
            let tensor = ast::Tensor { name: name.clone(), indices: Vec::new(), span: name.span };
            self.reported(name, &ast::Expr { kind: ast::Kind::Tensor(tensor), span: name.span })
        }));
        self.system.surface =
            Some(Surface { equation: equation?, integrands: integrands?, results: results? });
        Some(())
    }

    fn on_surface(&mut self, expr: &ast::Expr) -> Option<ExprId> {
        self.scope = Scope { system: self.scope.system, ..Scope::default() };
        self.ignores_homes = true;
        let id = self.scalar(expr, "what a surface solves or integrates");
        self.ignores_homes = false;
        id
    }

    fn reported(&mut self, name: &Name, expr: &ast::Expr) -> Option<(String, ExprId)> {
        Some((written(&name.text).into(), self.on_surface(expr)?))
    }
}
