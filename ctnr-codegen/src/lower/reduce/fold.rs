//! The components that a symmetry makes zero or equal to others: on the whole grid, and on the axis.

use crate::algebra::{Axes, Coefficient};
use crate::lower::expand::Expander;
use crate::lower::rotate::{Combination, Generator, alone, combined, scaled};
use ctnr_ir::{ComponentId, Symmetry};
use std::collections::BTreeMap;

/// Each component that the grid doesn't keep, in terms of those that it does.
pub struct Folds(BTreeMap<ComponentId, Combination>);

impl Folds {
    /// The x axis stays where it is in a rotation about itself, so L of any component is zero there.
    /// Each such relation eliminates its last component.
    pub fn new(expander: &Expander, symmetry: Symmetry) -> Folds {
        let mut folds = Folds(BTreeMap::new());
        if symmetry == Symmetry::Axial {
            return folds;
        }
        for id in (0..expander.components.len()).map(ComponentId) {
            let mut relation =
                folds.substituted(&Generator::ABOUT_X.on_fields(expander, &alone(id)));
            if let Some((last, weight)) = relation.pop_last() {
                folds.0.insert(last, scaled(&relation, -weight.reciprocal()).collect());
            }
        }
        folds
    }

    pub fn has(&self, component: ComponentId) -> bool {
        self.0.contains_key(&component)
    }

    /// A fold holds only earlier components, so this ends.
    fn substituted(&self, fields: &Combination) -> Combination {
        let mut fields = fields.clone();
        while let Some(&last) = fields.keys().rfind(|&&id| self.has(id)) {
            let weight = fields.remove(&last).unwrap_or(Coefficient::ZERO);
            fields = combined(fields.into_iter().chain(scaled(&self.0[&last], weight)));
        }
        fields
    }

    /// A sum of components, with none that is folded or declared zero.
    pub fn kept(&self, expander: &Expander, fields: &Combination) -> Combination {
        let mut kept = self.substituted(fields);
        kept.retain(|id, _| !expander.zero.contains(id));
        kept
    }

    /// A component's mean over all the rotations. `None` if that is the component itself, or if its
    /// sign or its home settles the matter.
    pub fn on_axis(
        &self,
        expander: &Expander,
        symmetry: Symmetry,
        id: ComponentId,
    ) -> Option<Combination> {
        let component = &expander.components[id];
        let parity = Axes::parity(&component.values);
        if component.home.has(1) || parity.has(1) != parity.has(2) {
            return None;
        }

        // Each factor removes the part that turns with one angular momentum.
        let mut mean = alone(id);
        let rank = component.values.iter().filter(|value| (1..=3).contains(*value)).count() as i64;
        for momentum in 1..=rank {
            let square = momentum * (momentum + i64::from(symmetry == Symmetry::Spherical));
            let mut terms: Vec<_> = mean.clone().into_iter().collect();
            for generator in Generator::of(symmetry) {
                let twice = generator.on_fields(expander, &generator.on_fields(expander, &mean));
                terms.extend(scaled(&twice, Coefficient::ratio(1, square)));
            }
            mean = combined(terms);
        }
        Some(self.kept(expander, &mean)).filter(|mean| *mean != alone(id))
    }
}
