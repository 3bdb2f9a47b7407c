//! A solution's ordinary differential equations. They are integrated when a formula first calls one
//! of their unknowns, which are tables from then on.

use super::curve::{STEPS, curves};
use super::{Atom, Expander, Formulas, Number};
use crate::algebra::{Op, Term};
use crate::ast::{Name, Profile};
use crate::diagnostic::{Diagnostic, Result};
use ctnr_ir::{Lookup, MOST_ARGUMENTS, Scalar, TableCall};
use rustc_hash::FxHashMap;
use std::sync::Arc;

impl<'a> Formulas<'a> {
    /// `None` if no profile of this scope has such an unknown.
    pub(super) fn call_profile(
        &mut self,
        expander: &mut Expander,
        name: &Name,
        values: &[Number],
    ) -> Option<Result<Number>> {
        let profile = self
            .profiles
            .iter()
            .find(|one| one.unknowns.iter().any(|unknown| unknown.0.text == name.text))?;
        let find = |this: &Self| {
            this.integrated.iter().find(|known| known.0 == name.text).map(|known| known.1)
        };
        if find(self).is_none()
            && let Err(error) = self.integrate(expander, profile)
        {
            return Some(Err(error));
        }
        let [at] = values else {
            let message = format!("wrong arguments for `{}`", name.text);
            return Some(Err(Diagnostic::at(name.span, message, "give it one value, from 0 to 1")));
        };
        let call = Op::<Atom>::Lookup(find(self)?);
        Some(
            expander
                .real(at.value, name.span)
                .map(|at| Number::real(expander.graph.apply(call, &[at]))),
        )
    }

    fn integrate(&mut self, expander: &mut Expander, profile: &'a Profile) -> Result<()> {
        // It cannot call itself.
        let profiles = std::mem::take(&mut self.profiles);
        let mut inner = Formulas::within(std::mem::take(self));
        let terms = inner.starts_and_rates(expander, profile);
        *self = Formulas { profiles, ..*inner.outer.expect("it was made within these") };
        let terms = terms?;

        let parameters = expander.parameters(&expander.chosen_parameters.clone())?;
        let values = |which: usize, variable: f64, unknowns: &[f64]| -> Vec<f64> {
            let leaf = |atom| match atom {
                Atom::Argument(0) => variable,
                Atom::Argument(number) => {
                    unknowns.get(usize::from(number) - 1).copied().unwrap_or(f64::NAN)
                }
                Atom::Scalar(Scalar::Parameter(parameter)) => parameters[parameter].1,
                _ => f64::NAN,
            };
            let known = &mut FxHashMap::default();
            terms.iter().map(|pair| expander.value(pair[which], &leaf, known)).collect()
        };
        let curves =
            curves(values(0, 0.0, &[]), |variable, unknowns| values(1, variable, unknowns));

        for ((name, _), curve) in profile.unknowns.iter().zip(curves) {
            if let Some(step) =
                curve.0.iter().position(|pair| !pair.iter().all(|one| one.is_finite()))
            {
                let at = step as f64 / STEPS as f64;
                let message = format!(
                    "`{}` or its rate is not finite at {} = {at}",
                    name.text, profile.variable.text
                );
                return Err(Diagnostic::at(
                    name.span,
                    message,
                    "check the parameters of the data and of the system",
                ));
            }
            let table = expander.tables.0.len() as u16;
            let call = TableCall {
                table,
                fingerprint: curve.fingerprint(),
                arguments: 1,
                derivatives: [0; MOST_ARGUMENTS],
            };
            expander.tables.0.push((format!("the profile of {}", name.text), Arc::new(curve)));
            expander.called.insert(table);
            self.integrated.push((&name.text, call));
        }
        Ok(())
    }

    /// The variable is argument 0, and the unknowns follow it.
    fn starts_and_rates(
        &mut self,
        expander: &mut Expander,
        profile: &'a Profile,
    ) -> Result<Vec<[Term; 2]>> {
        let unknowns = profile.unknowns.iter().map(|unknown| &unknown.0);
        for (number, name) in (0..).zip([&profile.variable].into_iter().chain(unknowns)) {
            self.bind(&name.text, expander.graph.leaf(Atom::Argument(number), expander.directions));
        }
        self.define(&profile.definitions);
        let mut both = |[start, rate]: &[_; 2]| {
            Ok([self.evaluate(expander, start)?, self.evaluate(expander, rate)?])
        };
        profile.unknowns.iter().map(|unknown| both(&unknown.1)).collect()
    }
}
