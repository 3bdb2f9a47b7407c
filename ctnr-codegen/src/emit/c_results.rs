//! What the outputs of a tensor's or a requirement's kernel are, for the C header.

use super::names::ascii;
use ctnr_ir::{Program, Quantity, Requirement, TensorEntry, component_name};

/// A home, in the words of the C header.
pub fn c_home(program: &Program, home: [bool; 4]) -> String {
    let staggered: Vec<&str> =
        (0..4).filter(|&axis| home[axis]).map(|axis| program.axes()[axis]).collect();
    if staggered.is_empty() {
        return "at the corner".into();
    }
    format!("staggered in {}", staggered.join(" "))
}

/// The component, level and home of each output, and how the other components follow from them.
pub fn tensor_outputs(program: &Program, tensor: &Quantity) -> (Vec<String>, Vec<String>) {
    let mut names: Vec<Option<String>> = vec![None; tensor.homes.len()];
    let mut dependent = Vec::new();
    for entry in &tensor.entries {
        match entry.outputs[..] {
            [] => {}
            // Entries are in order, and the independent one is the first of those that are equal.
            [(1.0, output)] if names[output].is_none() => names[output] = Some(name(tensor, entry)),
            _ => dependent.push(format!("{} = {}", name(tensor, entry), combination(entry))),
        }
    }
    if tensor.entries.iter().any(|entry| entry.outputs.is_empty()) {
        dependent.push("every other component is zero".into());
    }

    let describe = |(output, name): (usize, Option<String>)| {
        let level = tensor.levels[output];
        let home = c_home(program, tensor.homes[output]);
        format!("{} at level {level}, {home}", name.unwrap_or_default())
    };
    (names.into_iter().enumerate().map(describe).collect(), dependent)
}

pub fn requirement_outputs(program: &Program, required: &Requirement) -> Vec<String> {
    // These could end the comment, open another, or form a trigraph.
    let is_safe = |c: char| (' '..='~').contains(&c) && !"*?\\".contains(c);
    let message: String =
        required.message.chars().map(|c| if is_safe(c) { c } else { '_' }).collect();
    let describe = |&home| {
        format!("margin, {}; where it isn't positive, \"{message}\"", c_home(program, home))
    };
    required.quantity.homes.iter().map(describe).collect()
}

fn name(tensor: &Quantity, entry: &TensorEntry) -> String {
    component_name(&ascii(&tensor.name), &entry.indices)
}

fn combination(entry: &TensorEntry) -> String {
    let mut text = String::new();
    for &(sign, output) in &entry.outputs {
        text += match (text.is_empty(), sign < 0.0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &format!("out[{output}]");
    }
    text
}
