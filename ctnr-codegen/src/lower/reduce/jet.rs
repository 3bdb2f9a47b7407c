//! The differences for a derivative of a field that leads off the grid. They keep their order up to the axis.

use super::Reducer;
use super::laurent::Laurent;
use crate::algebra::{Axes, Term};
use crate::lower::expand::{Atom, Expander};
use crate::lower::rotate::{Combination, alone, combined};
use crate::weights::Stencil;
use ctnr_ir::ComponentId;

/// Where a value lies, and whether it changes its sign across the axis.
#[derive(Clone, Copy)]
struct Class {
    home: Axes,
    is_odd: bool,
}

impl Class {
    /// That of its slope along x, or of its quotient by x.
    fn beside(self) -> Class {
        Class { home: self.home ^ Axes::one(1), is_odd: !self.is_odd }
    }
}

/// One derivative, on its way to a term.
struct Jet<'a> {
    expander: &'a Expander<'a>,
    is_rate: bool,
    series: Laurent,
    /// That of the result.
    class: Class,
}

impl Reducer {
    pub(super) fn jet(
        &mut self,
        expander: &Expander,
        id: ComponentId,
        is_rate: bool,
        [_, x, y, z]: [u8; 4],
        depth: u8,
    ) -> Term {
        let component = &expander.components[id];
        let parity = Axes::parity(&component.values);
        let is_odd = (parity.has(1) != parity.has(2)) != ((x ^ y) % 2 == 1);
        let series = Laurent::of(expander, id, [x, y, z]);
        let jet = Jet { expander, is_rate, series, class: Class { home: component.home, is_odd } };

        let is_staggered = expander.system.lattice.staggered().has(1);
        match jet.series.derivatives() {
            1 if is_staggered => {
                let turned = self.values(&jet, &jet.series.0[1]);
                self.over_radius(expander, turned, jet.class)
            }
            2 if is_staggered => self.second_staggered(&jet),
            count => {
                let term = self.by_central_differences(&jet, depth);
                // All the fields in it have one home: the component's, or the one beside that.
                let home = if count % 2 == 0 { jet.class.home } else { jet.class.beside().home };
                if is_staggered { self.stored(term, home, [0; 4]) } else { term }
            }
        }
    }

    fn values(&mut self, jet: &Jet, fields: &Combination) -> Term {
        let atom = |id| if jet.is_rate { Atom::Rate(id) } else { Atom::Field(id, [0; 4]) };
        self.fields(jet.expander, fields, atom)
    }

    /// A value over x, for use half a step from it.
    ///
    /// Dividing before the average leaves an error that is as smooth as the result. It also keeps
    /// derivatives commuting, so that the Bianchi identities still hold for weak fields.
    fn over_radius(&mut self, expander: &Expander, term: Term, result: Class) -> Term {
        let own = result.beside();
        // On the axis this quotient would be a limit.
        if own.is_odd && !own.home.has(1) {
            let quotient = self.flux_over_radius(expander, term);
            return self.stored(quotient, result.home, [0; 4]);
        }
        let quotient = self.times(Atom::OverRadius, term);
        self.stored(quotient, own.home, [0; 4])
    }

    /// ∂U/x + W/x², arranged so that whatever is divided by x is odd or is a field.
    fn second_staggered(&mut self, jet: &Jet) -> Term {
        let [_, sloped, plain] = &jet.series.0[..] else { return Term::ZERO };
        let (expander, class) = (jet.expander, jet.class);
        let sloped_values = self.values(jet, sloped);

        if class.is_odd {
            let quotient = self.over_radius(expander, sloped_values, class.beside());
            let slope = self.stencil(Stencil::Staggered, 1, quotient);
            let rest = self.values(jet, &combined(sloped.clone().into_iter().chain(plain.clone())));
            let rest = self.times(Atom::OverRadius, rest);
            let rest = self.times(Atom::OverRadius, rest);
            let rest = self.stored(rest, class.home, [0; 4]);
            return self.graph.sum([slope, rest]);
        }

        let slope = self.stencil(Stencil::Staggered, 1, sloped_values);
        let plain = self.values(jet, plain);
        let quotient = self.over_radius(expander, plain, class.beside());
        let sum = self.graph.sum([slope, quotient]);
        self.over_radius(expander, sum, class)
    }

    /// Each power of 1/x costs an order next to the axis, so its stencil has that much more. An odd
    /// derivative has an odd error, which gives one back.
    fn by_central_differences(&mut self, jet: &Jet, depth: u8) -> Term {
        let (count, depth) = (jet.series.derivatives(), usize::from(depth));
        let mut sum = Term::ZERO;
        for (power, fields) in jet.series.0.iter().enumerate().rev() {
            let is_odd = jet.class.is_odd != (power % 2 == 1);
            let extra = (power + depth).saturating_sub(is_odd.into());
            let term = self.central(jet, fields, count - power, extra);
            let higher = self.times(Atom::OverRadius, sum);
            sum = self.graph.sum([term, higher]);
        }
        if jet.class.is_odd {
            return sum;
        }

        let limit = self.central(jet, &jet.series.on_axis(), count, depth);
        let limit = self.times(Atom::OnAxis, limit);
        self.graph.sum([sum, limit])
    }

    /// Field by field, so that the differences are those that other terms have too.
    fn central(
        &mut self,
        jet: &Jet,
        fields: &Combination,
        derivative: usize,
        extra: usize,
    ) -> Term {
        let stencil = match (derivative, extra) {
            (0, _) => return self.values(jet, fields),
            (1, 0) => Stencil::Centred,
            (2, 0) => Stencil::Second,
            _ => {
                let most = 2 * crate::limits::REACH as usize;
                let order = (jet.expander.order + extra.next_multiple_of(2)).min(most);
                Stencil::Central { derivative: derivative.min(most) as u8, order: order as u8 }
            }
        };
        let mut terms = Vec::new();
        for (id, weight) in self.folds.kept(jet.expander, fields) {
            let value = self.values(jet, &alone(id));
            terms.push(self.stencil(stencil, 1, value).times(weight));
        }
        self.graph.sum(terms)
    }
}
