//! The words that follow a declaration: its symmetries, its home and the like.

use super::{Body, Checker, Hold, Tensor};
use crate::algebra::Axes;
use crate::ast::{self, Attribute};
use crate::diagnostic::suggest;
use ctnr_ir::AXES;

impl Checker<'_> {
    pub(super) fn attribute(&mut self, tensor: &mut Tensor, attribute: &Attribute) -> Option<()> {
        let word = attribute.name.text.as_str();
        let span = attribute.name.span;
        let is_field =
            matches!(tensor.body, Body::Field | Body::Potential { .. }) && !tensor.is_metric;
        match word {
            "symmetric" | "antisymmetric" | "pairwise" | "riemann" => {
                return self.symmetry(tensor, attribute);
            }
            "shifted" | "axial" | "polar" if !is_field => {
                let help =
                    "the home of a metric or a definition follows from its indices and terms";
                return self.fail(span, format!("only a field can be `{word}`"), help);
            }
            "shifted" if attribute.arguments.is_empty() => {
                return self.fail(span, "`shifted` needs axes", "name them, as in `shifted(t x)`");
            }
            "shifted" => tensor.home.shift = tensor.home.shift ^ self.axes(&attribute.arguments)?,
            "axial" if attribute.arguments.is_empty() => tensor.axial = Some(Axes::SPACE),
            "axial" => tensor.axial = Some(self.axes(&attribute.arguments)?),
            "complex" if is_field && tensor.body == Body::Field => tensor.is_complex = true,
            "complex" => {
                let help =
                    "a definition is complex if its terms are; metrics and potentials are real";
                return self.fail(span, "only a field can be `complex`", help);
            }
            "at" => tensor.place = Some(self.place(tensor, attribute)?),
            "plain" if tensor.is_integral => tensor.is_plain = true,
            "polar" => tensor.axial = Some(Axes::NONE),
            "input" if tensor.body == Body::Field => tensor.is_input = true,
            "input" => return self.fail(span, "only a field can be `input`", "remove this word"),
            "falling" if matches!(tensor.body, Body::Potential { .. }) => {
                self.system.falls_off = true
            }
            "uniform" if matches!(tensor.body, Body::Potential { .. }) => {
                tensor.body = Body::Potential { uniform: true };
                tensor.home.hold = Hold::Constant;
            }
            "plain" => {
                return self.fail(span, "only an integral can be `plain`", "remove this word");
            }
            "falling" | "uniform" => {
                return self.fail(
                    span,
                    format!("only a potential can be `{word}`"),
                    "remove this word",
                );
            }
            _ => {
                let known = [
                    "symmetric",
                    "antisymmetric",
                    "pairwise",
                    "riemann",
                    "shifted",
                    "at",
                    "axial",
                    "polar",
                    "input",
                    "complex",
                    "plain",
                    "falling",
                    "uniform",
                ];
                return self.fail(span, format!("unknown property `{word}`"), suggest(word, known));
            }
        }
        Some(())
    }

    fn axes(&mut self, names: &[ast::Name]) -> Option<Axes> {
        names.iter().try_fold(Axes::NONE, |axes, name| {
            match AXES.iter().position(|axis| *axis == name.text) {
                Some(axis) if !axes.has(axis) => Some(axes | Axes::one(axis)),
                Some(_) => self.fail(name.span, "this axis is named twice", "remove one"),
                None => self.fail(
                    name.span,
                    format!("unknown axis `{}`", name.text),
                    "the axes are `t x y z`, with spaces between",
                ),
            }
        })
    }

    fn symmetry(&mut self, tensor: &mut Tensor, attribute: &Attribute) -> Option<()> {
        let word = attribute.name.text.as_str();
        let span = attribute.name.span;
        let mut slots = Vec::new();
        for name in &attribute.arguments {
            match self.scope.names.iter().position(|known| *known == name.text) {
                Some(slot) if !slots.contains(&slot) => slots.push(slot),
                _ => {
                    let message =
                        format!("`{}` is not another index of `{}`", name.text, tensor.name);
                    return self.fail(
                        name.span,
                        message,
                        "name each index of the declaration at most once",
                    );
                }
            }
        }
        if slots.is_empty() {
            slots.extend(0..tensor.slots.len());
        }
        let kind = |slot: &usize| tensor.slots[*slot].kind();
        let (first, second) = slots.split_at(slots.len() / 2);
        let alike = match word {
            "pairwise" => first.iter().map(kind).eq(second.iter().map(kind)),
            _ => slots.iter().all(|slot| kind(slot) == kind(&slots[0])),
        };
        match (word, &slots[..]) {
            ("riemann", &[a, b, c, d]) if alike => {
                self.need_directions(&[tensor.slots[a]], "`riemann`")?;
                tensor.symmetry.add_riemann([a, b, c, d])
            }
            ("pairwise", [_, _, _, _, ..]) if alike => tensor.symmetry.add_pairwise(&slots),
            ("symmetric", [_, _, ..]) if alike => tensor.symmetry.add_permutations(&slots, false),
            ("antisymmetric", [_, _, ..]) if alike => {
                tensor.symmetry.add_permutations(&slots, true)
            }
            _ => {
                let count = if word.ends_with("symmetric") { "two or more" } else { "four" };
                let message =
                    format!("`{word}` needs {count} indices of the same height and range");
                return self.fail(
                    span,
                    message,
                    format!("to pick some of the indices, name them: `{word}(a b …)`"),
                );
            }
        }
        Some(())
    }
}
