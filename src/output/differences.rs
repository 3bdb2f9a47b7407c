//! Whether two records are of the same run.

use super::Record;
use crate::case::Spec;
use std::collections::BTreeSet;

/// The most changed definitions that a message names.
const MOST_NAMED: usize = 4;

impl Record {
    /// How this run differs from an earlier one; empty if it doesn't.
    pub fn differences(&self, earlier: &Record) -> String {
        let mut differences = self.changed_keys(earlier);
        // A change of the case changes these too, and is the better thing to name.
        if differences.is_empty() {
            differences = self.changed_definitions(earlier);
        }

        if !differences.is_empty() && earlier.system != self.system {
            let change =
                format!("the system was `{}` and is now `{}`", earlier.system, self.system);
            differences.insert(0, change);
        }
        differences.join("; ")
    }

    /// The same for tables alone, with the files that this run reads them from.
    pub fn differences_in_tables(&self, spec: &Spec, earlier: &Record) -> Option<String> {
        let mut changes = Vec::new();
        for (name, description, _) in spec.tables.fingerprints() {
            let key = Record::key_of_table(name);
            if earlier.definitions.get(&key).is_some_and(|old| *old != self.definitions[&key]) {
                changes.push(format!("{description} has changed"));
            }
        }
        (!changes.is_empty()).then(|| changes.join("; "))
    }

    fn changed_keys(&self, earlier: &Record) -> Vec<String> {
        let keys: BTreeSet<&String> = self.identity.keys().chain(earlier.identity.keys()).collect();
        let mut changes = Vec::new();
        // An old record names no centre, since its sphere is around the origin.
        let origin = earlier.identity.get("extract.radius").map(|_| Record::centre([0.0; 3]));
        for key in keys {
            let old =
                earlier.identity.get(key).or(origin.as_ref().filter(|_| key == Record::CENTRE));
            let new = self.identity.get(key);
            let starts_or_stops = key.starts_with("extract.") && (old.is_none() || new.is_none());
            // A later version may add an option or a parameter, which then has its default.
            let is_formula = key.starts_with("solution.") || key.starts_with("data.");
            let may_be_new = old.is_none() && earlier.version != self.version && !is_formula;
            if old == new || starts_or_stops || may_be_new {
                continue;
            }

            let name = if key.contains(' ') { key.clone() } else { format!("`{key}`") };
            let [old, new] = [old, new].map(|value| value.map_or("not set", String::as_str));
            changes.push(format!("{name} was {old} and is now {new}"));
        }
        changes
    }

    fn changed_definitions(&self, earlier: &Record) -> Vec<String> {
        let mut changes = Vec::new();
        for (key, new) in &self.definitions {
            if earlier.definitions.get(key).is_some_and(|old| old != new) {
                changes.push(format!("{key} has changed"));
            }
        }
        changes.truncate(MOST_NAMED);
        changes
    }
}
