//! Weighted sums of the components of fields.

use crate::algebra::Coefficient;
use ctnr_ir::ComponentId;
use std::collections::BTreeMap;

/// No weight is zero.
pub type Combination = BTreeMap<ComponentId, Coefficient>;

pub fn combined(terms: impl IntoIterator<Item = (ComponentId, Coefficient)>) -> Combination {
    let mut sum = Combination::new();
    for (id, weight) in terms {
        let total = sum.entry(id).or_insert(Coefficient::ZERO);
        *total = *total + weight;
    }
    sum.retain(|_, weight| !weight.is_zero());
    sum
}

pub fn alone(component: ComponentId) -> Combination {
    [(component, Coefficient::ONE)].into()
}

pub fn scaled(
    fields: &Combination,
    factor: Coefficient,
) -> impl Iterator<Item = (ComponentId, Coefficient)> {
    fields.iter().map(move |(&id, &weight)| (id, weight * factor))
}
