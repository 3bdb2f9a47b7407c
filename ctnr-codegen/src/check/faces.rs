//! Finite volumes on the collocated lattice: places in a cell, `across`, `each`, `left` and `right`.

use super::{Checker, ExprId, Index, Kind, Tensor};
use crate::ast::{self, Attribute, Label};
use crate::diagnostic::suggest;
use crate::method::{Lattice, Place};
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn need_collocated(&mut self, span: Span, what: &str) -> Option<()> {
        if self.system.lattice == Lattice::Collocated {
            return Some(());
        }
        self.fail(
            span,
            format!("{what} needs a system that is stepped by Runge–Kutta"),
            "add `lattice collocated;`",
        )
    }

    /// What `at(…)` says.
    pub(super) fn place(&mut self, tensor: &Tensor, attribute: &Attribute) -> Option<Place> {
        let word = if let [only] = &attribute.arguments[..] { only.text.as_str() } else { "" };
        let Some((_, place)) = Place::ALL.into_iter().find(|known| known.0 == word) else {
            let help = suggest(word, Place::ALL.map(|known| known.0));
            return self.fail(
                attribute.name.span,
                "this needs one place in a cell, as in `at(centres)`",
                help,
            );
        };
        let has_axis =
            tensor.slots.first().is_some_and(|slot| slot.spatial && slot.internal.is_none());
        let picks_an_axis = matches!(place, Place::Faces | Place::Edges);
        if picks_an_axis && !has_axis {
            let message =
                format!("the first index picks among the {word}, so it must be a spatial one");
            return self.fail(attribute.name.span, message, "write it as in `B[^i] at(faces)`");
        }
        Some(place)
    }

    /// If any tensor declares a place, gives one to the others: the centres to a definition that reads
    /// something off the corners, and else the corners.
    pub(super) fn give_places(&mut self) {
        let Some(span) =
            self.system.tensors.iter().find(|one| one.place.is_some()).map(|one| one.span)
        else {
            return;
        };
        if self.need_collocated(span, "`at`").is_none() {
            return;
        }
        self.system.has_places = true;
        let place = |tensor: &Tensor| {
            let is_off =
                tensor.definition().is_some_and(|body| self.system.reads_off_corners(body));
            tensor.place.unwrap_or(if is_off { Place::Centres } else { Place::Corners })
        };
        let places: Vec<Place> = self.system.tensors.iter().map(place).collect();
        for (id, place) in self.system.tensor_ids().zip(places) {
            let tensor = &mut self.system.tensors[id];
            tensor.place = Some(place);
            if matches!(place, Place::Faces | Place::Edges) && !tensor.symmetry.is_trivial() {
                let span = tensor.span;
                self.fail::<()>(
                    span,
                    "a tensor on faces or edges can have no symmetry",
                    "remove one of the two",
                );
            }
        }
    }

    pub(super) fn across(&mut self, operand: ExprId, along: Index, span: Span) -> Option<ExprId> {
        self.need_collocated(span, "`across`")?;
        if !along.spatial {
            return self.fail(
                along.span,
                "this index can be 0",
                "use one of `i j k l m n`, or 1, 2 or 3",
            );
        }
        let used = [&self.at(operand).free[..], &[along]].concat();
        self.add(Kind::Across(operand, along.value), used, self.at(operand).home, span)
    }

    /// Within the operand the index is each axis in turn, and any others are the two after that.
    pub(super) fn each(
        &mut self,
        operand: &ast::Expr,
        indices: &[ast::Index],
        span: Span,
    ) -> Option<ExprId> {
        self.need_collocated(span, "`each`")?;
        let result = self.index(&indices[0])?;
        let mut names = Vec::new();
        for index in indices {
            match &index.label {
                Label::Named(name)
                    if result.spatial && result.internal.is_none() && !names.contains(name) =>
                {
                    names.push(name.clone())
                }
                _ => {
                    let help =
                        "write `each(e, ^n)` or `each(e, _n _p _q)`, with a spatial name first";
                    return self.fail(
                        index.span,
                        "this must be a name of its own for an axis",
                        help,
                    );
                }
            }
        }

        let outer = self.scope.literals.clone();
        let mut parts = Vec::new();
        for first in 0..3 {
            let own = names.iter().cloned().zip((first..).map(|axis| axis % 3 + 1));
            self.scope.literals = own.chain(outer.iter().cloned()).collect();
            let part = self.unpinned(operand);
            self.scope.literals.clone_from(&outer);
            parts.push(part?);
        }
        let used = [&self.at(parts[0]).free[..], &[result]].concat();
        self.add(
            Kind::Each([parts[0], parts[1], parts[2]], result.value),
            used,
            self.at(parts[0]).home,
            span,
        )
    }

    pub(super) fn state(
        &mut self,
        operand: &ast::Expr,
        weights: &ast::Expr,
        indices: &[ast::Index],
        is_right: bool,
        span: Span,
    ) -> Option<ExprId> {
        self.need_collocated(span, "a state at a face")?;
        let (operand, axis) = (self.unpinned(operand), self.axis(&indices[0]));
        let template =
            self.template(weights, &[1, 3, 5], &[axis?], "the values in 1, 3 or 5 cells");
        let (operand, axis, template) = (operand?, axis?.into(), template?);

        let is_a_difference = |kind: &Kind| {
            matches!(
                kind,
                Kind::Partial(..) | Kind::Across(..) | Kind::Upwind { .. } | Kind::Dissipation(..)
            )
        };
        if let Some(part) = self
            .system
            .unstored_parts_of(operand)
            .into_iter()
            .find(|part| is_a_difference(&part.kind))
        {
            let message =
                "only fields and `stored` tensors can be reconstructed, and this is a difference";
            return self.fail(
                part.span,
                message,
                "define it with `stored`, or take it out of the state",
            );
        }
        let is_the_same =
            |part: &&super::Expr| matches!(part.kind, Kind::State { axis: own, .. } if own == axis);
        if let Some(part) = self.system.unstored_parts_of(operand).into_iter().find(is_the_same) {
            let message = "this already lies on the face, so it has no other state there";
            return self.fail(part.span, message, "remove one `left` or `right`");
        }
        if !self.system.reads_off_corners(operand) {
            let message = "this has the same value on both sides of a face, since all that it reads lies at the corners";
            return self.fail(self.at(operand).span, message, "declare the fields `at(centres)`");
        }
        let (free, home) = (self.at(operand).free.clone(), self.at(operand).home);
        self.add(Kind::State { operand, template, axis, is_right }, free, home, span)
    }
}
