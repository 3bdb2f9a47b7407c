//! What a run records about itself.

use super::columns;
use crate::Case;
use crate::case::{Horizon, Node, Probe, Refine, Spec, resolved};
use crate::error::Result;
use ctnr_ir::{Program, Role};
use ctnr_runtime::Shape;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The contents of `run.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    /// The version of this layout.
    pub format: u32,
    /// The version of ctnr.
    pub version: String,
    /// Counts the corrections to how a system's text is read. A run keeps the one it began with.
    #[serde(default)]
    pub revision: u32,
    pub name: String,
    /// The case file, or the name of a shipped case.
    #[serde(default)]
    pub source: Option<String>,
    pub system: String,
    pub equations_hash: String,
    #[serde(default)]
    pub time_step: Option<f64>,
    /// What a resumed run must have in common with the first, by the keys of the case.
    pub identity: BTreeMap<String, String>,
    /// The same for what the system defines. A key that only one run has is no difference.
    #[serde(default)]
    pub definitions: BTreeMap<String, String>,
    /// The case, with `--set` applied and its defaults written out.
    pub case: String,
    /// Each probe that the run has had.
    #[serde(default)]
    probes: Vec<ProbeTable>,
    /// Each horizon that the run has looked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    horizons: Vec<ProbeTable>,
    /// What follows the names of the files of each sphere that it has had.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    spheres: Vec<String>,
    /// The columns of the diagnostics that are integrals.
    #[serde(default)]
    pub integrals: Vec<String>,
    /// The statements of the system that hold for the case, as they were written.
    #[serde(default)]
    pub statements: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProbeTable {
    pub name: String,
    pub columns: Vec<String>,
}

impl Record {
    pub(super) const CENTRE: &str = "extract.centre";

    /// A place as the identity holds it.
    pub(super) fn centre(at: [f64; 3]) -> String {
        format!("{:?}", at.map(|along| along + 0.0))
    }

    pub fn new(case: &Case, spec: &Spec, program: &Program) -> Result<Record> {
        let resolved = resolved(case, spec, program)?;
        let equations_hash = format!("{:016x}", program.equations_hash);
        let table_of = |probe: &Probe| ProbeTable {
            name: probe.name.clone(),
            columns: columns::of_probe(&program.probed[probe.number_in(&spec.request)]),
        };
        let of_horizon = |horizon: &Horizon| ProbeTable {
            name: horizon.name.clone(),
            columns: columns::of_horizon(program),
        };
        let spheres = spec.extract.iter().flat_map(|extract| &extract.spheres);
        Ok(Record {
            format: 1,
            version: env!("CARGO_PKG_VERSION").into(),
            revision: if spec.request.as_revision_0 { 0 } else { 1 },
            name: case.name.clone(),
            source: Some(case.source.clone()),
            system: program.name.clone(),
            time_step: Some(spec.settings.step),
            identity: identity(&resolved, spec, &equations_hash),
            equations_hash,
            definitions: definitions(spec, program),
            case: resolved.root.to_toml(),
            probes: spec.probes.iter().map(table_of).collect(),
            horizons: spec.horizons.iter().map(of_horizon).collect(),
            spheres: spheres
                .map(|sphere| sphere.suffix.clone())
                .filter(|suffix| !suffix.is_empty())
                .collect(),
            integrals: columns::of_integrals(program),
            statements: spec.statements.clone(),
        })
    }

    /// A record that was edited leads to no other folder.
    pub fn probe_tables(&self) -> impl Iterator<Item = &ProbeTable> {
        self.probes.iter().filter(|table| Probe::is_name(&table.name))
    }

    /// The same for the horizons.
    pub fn horizon_tables(&self) -> impl Iterator<Item = &ProbeTable> {
        self.horizons.iter().filter(|table| Probe::is_name(&table.name))
    }

    /// What may follow the names of the files of modes and of strain.
    pub fn sphere_suffixes(&self) -> impl Iterator<Item = &str> {
        [""].into_iter()
            .chain(self.spheres.iter().map(String::as_str).filter(|suffix| Probe::is_name(suffix)))
    }

    pub(super) fn key_of_table(name: &str) -> String {
        format!("the table `{name}`")
    }

    /// Remembers what an earlier part of the run extracted, even if this part extracts nothing.
    pub fn continue_from(&mut self, earlier: &Record) {
        for (key, value) in &earlier.identity {
            if key.starts_with("extract.") {
                self.identity.insert(key.clone(), value.clone());
            }
        }
        if self.spheres.is_empty() {
            self.spheres.clone_from(&earlier.spheres);
        }
        for (key, value) in &earlier.definitions {
            self.definitions.entry(key.clone()).or_insert(value.clone());
        }
        for (own, earlier) in
            [(&mut self.probes, &earlier.probes), (&mut self.horizons, &earlier.horizons)]
        {
            for table in earlier {
                if own.iter().all(|own| own.name != table.name) {
                    own.push(table.clone());
                }
            }
        }
    }
}

fn identity(resolved: &Case, spec: &Spec, equations_hash: &str) -> BTreeMap<String, String> {
    let tables = [
        "grid",
        "time",
        "solution",
        "data",
        "gauge",
        "options",
        "parameters",
        "initial",
        "boundary",
    ];
    // With other values, new rows of the modes would pass for a continuation of the old.
    let extraction = ["extract.real", "extract.imaginary", "extract.radius", "extract.spin"];

    let mut identity = BTreeMap::new();
    identity.insert("the hash of the equations".into(), equations_hash.into());
    for key in tables.into_iter().chain(extraction) {
        if let Some(node) = resolved.root.find(key) {
            flatten(node, &mut identity);
        }
    }
    identity.remove("time.end");
    if let Some(extract) = &spec.extract {
        identity.insert(Record::CENTRE.into(), Record::centre(extract.centre));
    }
    if !spec.excluded.is_empty() {
        let shapes: Vec<String> = spec.excluded.iter().map(Shape::to_string).collect();
        identity.insert("exclude".into(), shapes.join(" and "));
    }
    if !spec.boxes.is_empty() {
        let boxes: Vec<String> = spec.boxes.iter().map(Refine::describe).collect();
        identity.insert("refine".into(), boxes.join(" and "));
    }
    identity
}

fn definitions(spec: &Spec, program: &Program) -> BTreeMap<String, String> {
    let hashes =
        program.definitions.iter().map(|(key, hash)| (key.clone(), format!("{hash:016x}")));
    let mut definitions: BTreeMap<String, String> = hashes.collect();
    for (name, _, hash) in spec.tables.fingerprints() {
        definitions.insert(Record::key_of_table(name), format!("{hash:016x}"));
    }
    if spec.settings.grid.has_outgoing_faces() && spec.settings.radiation.speed.is_none() {
        definitions.entry(Program::SPEEDS.into()).or_insert("none".into());
    } else {
        definitions.remove(Program::SPEEDS);
    }

    for Probe { name, tensor, at, .. } in &spec.probes {
        let key = format!("the tensor or the place of the probe `{name}`");
        definitions.insert(key, format!("{tensor} at {:?}", at.map(|along| along + 0.0)));
    }

    for component in &program.components {
        for axis in 0..3 {
            if component.role != Role::Absent && spec.request.mirrors()[axis] {
                let key = format!(
                    "the sign of `{}` in the mirror across {}",
                    component.name,
                    program.axes()[axis + 1]
                );
                definitions.insert(key, if component.odd[axis] { "-" } else { "+" }.into());
            }
        }
    }
    definitions
}

fn flatten(node: &Node, into: &mut BTreeMap<String, String>) {
    if let Ok(entries) = node.entries() {
        for (_, entry) in entries {
            flatten(entry, into);
        }
    } else {
        into.insert(node.key.clone(), node.value.to_string());
    }
}
