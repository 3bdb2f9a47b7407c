//! What the keys of `[[probe]]` mean.

use super::spec::per_axis;
use super::{Node, Refine, Table};
use crate::error::{Error, Result};
use ctnr_codegen::Request;
use ctnr_runtime::{Grid, rounded};

/// The most bytes in a name, so that any file system takes it.
const LONGEST_NAME: usize = 100;

/// A tensor that is followed at one point.
#[derive(Clone, Debug)]
pub struct Probe {
    pub name: String,
    pub tensor: String,
    pub at: [f64; 3],
    pub every: u64,
}

impl Probe {
    /// The position of its tensor among those that are probed.
    pub fn number_in(&self, request: &Request) -> usize {
        request.probed.partition_point(|earlier| *earlier < self.tensor)
    }

    /// Whether a name can only be that of a plain file, on any system.
    pub fn is_name(name: &str) -> bool {
        let is_allowed = |letter: char| letter.is_alphanumeric() || "_-+.".contains(letter);
        (1..=LONGEST_NAME).contains(&name.len())
            && !name.starts_with('.')
            && name.chars().all(is_allowed)
    }
}

pub fn read_probes(list: Option<&Node>, grid: &Grid, dimension: usize) -> Result<Vec<Probe>> {
    let mut probes: Vec<Probe> = Vec::new();
    for node in list.map_or(&[][..], Node::items) {
        let table = Table::new(Some(node))?;
        let taken = probes.iter().map(|probe| probe.name.as_str());
        let name = table.read("name", |node| read_name(node, "probe", taken))?;
        let tensor = table.read("tensor", Node::text)?;
        let at = table.read("at", |node| read_point(node, grid, dimension))?;
        let every = table.read("every", |node| node.whole(1))?.unwrap_or(1) as u64;
        table.finish()?;

        let (Some(name), Some(tensor), Some(at)) = (name, tensor, at) else {
            return Err(node.wrong("needs `name`, `tensor` and `at`"));
        };
        probes.push(Probe { name, tensor, at, every });
    }
    Ok(probes)
}

/// The tensors that some probes read and some centres follow, each once and in the order of their names.
pub fn probed_tensors(probes: &[Probe], boxes: &[Refine]) -> Vec<String> {
    let mut tensors: Vec<String> = probes.iter().map(|probe| probe.tensor.clone()).collect();
    tensors.extend(boxes.iter().filter_map(|refine| refine.follow.clone()));
    tensors.sort();
    tensors.dedup();
    tensors
}

/// The name of a file, among those that others of its kind have taken.
pub(super) fn read_name<'a>(
    node: &Node,
    kind: &str,
    mut taken: impl Iterator<Item = &'a str>,
) -> Result<String> {
    let name = node.text()?;
    if !Probe::is_name(&name) {
        return Err(Error::input(
            node.wrong(format!("cannot be {}, since it names a file", node.value)),
            format!("use up to {LONGEST_NAME} letters, digits and `_ - + .`, with no `.` first"),
        ));
    }
    // Some file systems take both cases of a letter for the same.
    if let Some(other) = taken.find(|other| other.to_lowercase() == name.to_lowercase()) {
        return Err(node.wrong(format!("is taken: there is already a {kind} `{other}`")));
    }
    Ok(name)
}

pub(super) fn read_point(node: &Node, grid: &Grid, dimension: usize) -> Result<[f64; 3]> {
    let point = per_axis(node, dimension)?;
    for axis in 0..dimension {
        let (ends, [lower, upper]) = (grid.ends(axis), grid.with_images(axis));
        let slack = 1e-9 * grid.spacing[axis];
        if !(lower - slack..=upper + slack).contains(&point[axis]) {
            let images = if [lower, upper] == ends { "" } else { " and its mirror images" };
            return Err(node.wrong(format!(
                "is outside the grid{images}: {} must be from {} to {}",
                grid.axes()[axis],
                rounded(lower, 9),
                rounded(upper, 9)
            )));
        }
    }
    Ok(point)
}
