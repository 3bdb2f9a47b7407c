//! What a run measures and writes as it goes: a list of observers, each with its own cadence, its
//! own files, and its own part of a checkpoint.

mod anchor;
mod checkpoints;
mod diagnostics;
mod excision;
mod fields;
mod frames;
mod growth;
mod harmonics;
mod history;
mod horizon;
mod limits;
mod modes;
mod observer;
mod probes;
mod strain;
mod tracks;

pub use diagnostics::alarms;
pub use observer::{Listed, Moment, Observer, Scene};

use crate::case::Spec;
use ctnr_runtime::{Face, Simulation};

/// The checkpoint comes last, so that all that a resumed run doesn't write again is on disk.
/// `sizes` has the largest element of each solved field in the initial data.
pub fn observers(spec: &Spec, simulation: &Simulation, sizes: Vec<f64>) -> Vec<Box<dyn Observer>> {
    let output = &spec.output;
    let mut list: Vec<Box<dyn Observer>> = vec![
        Box::new(growth::Growth::new(sizes, simulation.program())),
        Box::new(diagnostics::Diagnostics::new(spec, simulation.program())),
    ];
    if simulation.grid().faces.as_flattened().contains(&Face::Excision) {
        list.push(Box::new(excision::Excision::default()));
    }
    if !spec.probes.is_empty() {
        list.push(Box::new(probes::Probes::new(spec, simulation.program())));
    }
    for horizon in &spec.horizons {
        list.push(Box::new(horizon::Follower::new(horizon.clone(), spec, simulation.program())));
    }
    if let Some(extract) = &spec.extract {
        for sphere in &extract.spheres {
            list.push(Box::new(modes::Modes::new(extract.clone(), sphere.clone())));
        }
    }
    if spec.boxes.iter().any(|refine| refine.follow.is_some()) {
        list.push(Box::new(tracks::Tracks::new(simulation)));
    }
    if !simulation.program().limits.is_empty() {
        list.push(Box::new(limits::Limits::default()));
    }
    if output.fields_every > 0 {
        list.push(Box::new(fields::Fields::new(output.fields_every)));
    }
    list.push(Box::new(frames::Frames::new(spec.steps)));
    list.push(Box::new(checkpoints::Checkpoints { every: output.checkpoint_every }));
    list
}
