//! Names with indices: the user's tensors, and the built-in ones.

use super::{Body, Checker, ExprId, Hold, Home, Index, Kind, Meaning, TensorId, Value, all};
use crate::algebra::{Axes, Coefficient};
use crate::ast::{self, Label, Name};
use crate::diagnostic::suggest;
use crate::limits;
use crate::parse::no_such_axis;
use crate::source::Span;
use ctnr_ir::{AXES, SPACINGS};

const BUILT_IN: [&str; 9] = ["t", "x", "y", "z", "pi", "t_start", "coordinate", "delta", "epsilon"];

impl Checker<'_> {
    pub(super) fn indices(&mut self, indices: &[ast::Index]) -> Option<Vec<Index>> {
        all(indices.iter().map(|index| self.index(index)))
    }

    pub(super) fn index(
        &mut self,
        &ast::Index { ref label, up, span }: &ast::Index,
    ) -> Option<Index> {
        let literal = match label {
            Label::Literal(value @ 0..=3) => *value,
            Label::Literal(_) => {
                self.errors.push(no_such_axis(span));
                return None;
            }
            Label::Named(name) => match self.scope.literals.iter().find(|(known, _)| known == name)
            {
                Some(&(_, value)) => value,
                None => {
                    // The names within a function are its own.
                    let value = match self.scope.calls.len() {
                        0 => self.name(name, span)?,
                        depth => self.name(&format!("{name}#call{depth}"), span)?,
                    };
                    let spatial = ast::is_spatial(name);
                    return Some(match self.internal_range(name) {
                        Some(range) => Index::of_range(range, value, span),
                        None => Index { value, up, spatial, internal: None, span },
                    });
                }
            },
        };
        let index = Index {
            value: Value::Literal(literal),
            up,
            spatial: literal > 0,
            internal: None,
            span,
        };
        let Some(pins) = &mut self.scope.pins else { return Some(index) };
        pins.next += 1;
        match pins.named.get(pins.next - 1) {
            Some(&(pin, value)) if value == literal && pin.up == up => Some(Index { span, ..pin }),
            Some(_) => {
                let message =
                    "under `D` or `lie`, the terms of a sum need the same literal indices";
                self.fail(span, message, "apply the operator to each term on its own")
            }
            None => {
                let name = format!("{literal}#{}", pins.next);
                let pin = Index { value: self.name(&name, span)?, ..index };
                self.scope.pins.as_mut()?.named.push((pin, literal));
                Some(pin)
            }
        }
    }

    fn name(&mut self, name: &str, span: Span) -> Option<Value> {
        let names = &mut self.scope.names;
        let id = names.iter().position(|known| known == name).unwrap_or(names.len());
        if id == limits::INDEX_NAMES {
            let message = format!("this statement has more than the limit of {id} index names");
            return self.fail(span, message, "use the same names in different terms");
        }
        if id == names.len() {
            names.push(name.into());
        }
        Some(Value::Named(id as u8))
    }

    pub(super) fn reference(&mut self, written: &ast::Tensor) -> Option<ExprId> {
        let name = written.name.text.as_str();
        let span = written.span;
        if let Some(argument) = self.scope.arguments.iter().find(|one| one.name == name).cloned() {
            return self.argument(&argument, written);
        }
        // A definition hides a built-in name, but not from the systems that it builds on.
        let meaning = self.meaning(name, written.indices.len()).filter(|&&(meaning, system)| {
            let is_scalar = matches!(meaning, Meaning::Parameter(_)) && !written.indices.is_empty();
            !BUILT_IN.contains(&name) || (system <= self.scope.system && !is_scalar)
        });
        let meaning = meaning.map(|meaning| meaning.0);
        let indices = match meaning {
            Some(Meaning::Broken) => return None,
            Some(Meaning::Tensor(tensor)) => self.indices_on(tensor, &written.indices)?,
            _ => self.indices_alike(&written.indices)?,
        };
        let side = self.scope.side.as_ref().filter(|side| side.0 == name).map(|side| side.1);
        let scalar = match (meaning, name) {
            _ if side.is_some() => Kind::Number(Coefficient::integer(side?)),
            (Some(Meaning::Broken), _) => return None,
            (Some(Meaning::Tensor(tensor)), _) => return self.tensor(tensor, indices, span),
            (Some(Meaning::Parameter(parameter)), _) => Kind::Parameter(parameter),
            (None, "delta") => return self.delta(indices, span),
            (None, "epsilon") => return self.epsilon(indices, span),
            (None, "coordinate") => {
                let [index @ Index { up: true, .. }] = indices[..] else {
                    return self.fail(
                        span,
                        "`coordinate` has one upper index",
                        "write `coordinate[^i]`",
                    );
                };
                self.need_directions(&indices, "`coordinate`")?;
                return self.add(Kind::Coordinate(index.value), indices, Home::CONSTANT, span);
            }
            (None, "pi" | "π") => Kind::Number(Coefficient::float(std::f64::consts::PI)),
            (None, "I") => Kind::ImaginaryUnit,
            (None, "t_start") => Kind::Start,
            (None, _) => match AXES.iter().position(|axis| *axis == name) {
                Some(axis) => Kind::Coordinate(Value::Literal(axis as u8)),
                None => match SPACINGS.iter().position(|spacing| *spacing == name) {
                    Some(axis) => Kind::Spacing(axis),
                    None => return self.unknown(&written.name),
                },
            },
        };
        if !indices.is_empty() {
            return self.fail(
                span,
                format!("wrong rank: `{name}` is a scalar"),
                "remove the indices",
            );
        }
        self.constant(scalar, span)
    }

    fn unknown<T>(&mut self, name: &Name) -> Option<T> {
        // Suggestions are slow to find, and no one reads so many.
        if self.errors.len() > 4 * crate::Diagnostics::SHOWN {
            return None;
        }
        let mut known: Vec<&str> = self.meanings.keys().map(String::as_str).collect();
        known.sort_unstable();
        let help = match name.text.split_once('_') {
            Some((tensor, part @ ("re" | "im"))) if known.contains(&tensor) => {
                format!("a part of a complex value is written `{part}({tensor})`")
            }
            Some((tensor, _)) if known.contains(&tensor) => {
                format!("indices go in brackets, as in `{tensor}[_0 _1]`")
            }
            _ if name.text == "i" => "the imaginary unit is `I`; an index has `^` or `_`".into(),
            _ => suggest(&name.text, known.into_iter().chain(BUILT_IN)),
        };
        self.fail(name.span, format!("unknown name `{}`", name.text), help)
    }

    pub(super) fn tensor_named(&mut self, name: &Name) -> Option<TensorId> {
        match self.meanings.get(&name.text) {
            Some(&(Meaning::Tensor(tensor), _)) => self.define(tensor, name.span).map(|()| tensor),
            Some((Meaning::Broken, _)) => None,
            Some((Meaning::Parameter(_), _)) => self.fail(
                name.span,
                format!("`{}` is a parameter", name.text),
                "name a field or a definition",
            ),
            None => self.unknown(name),
        }
    }

    /// Checks that indices fit a tensor's slots in number and range.
    pub(super) fn fits(&mut self, id: TensorId, indices: &[Index], span: Span) -> Option<()> {
        let tensor = &self.system.tensors[id];
        let name = tensor.name.clone();
        let rank = tensor.slots.len();
        if indices.len() != rank {
            let letter = |(k, slot): (usize, &Index)| {
                if let Some(range) = slot.internal {
                    let names = self.names_of(range);
                    return format!("^{}", names[k % names.len()]);
                }
                let names = if slot.spatial { "ijklmnij" } else { "abcdefgh" };
                format!("{}{}", if slot.up { '^' } else { '_' }, &names[k..=k])
            };
            let slots: Vec<String> = tensor.slots.iter().enumerate().map(letter).collect();
            let form =
                if rank == 0 { name.clone() } else { format!("{name}[{}]", slots.join(" ")) };
            let message = format!("wrong rank: `{name}` has rank {rank}, not {}", indices.len());
            return self.fail(span, message, format!("write it as `{form}`"));
        }
        self.same_kinds(id, indices)?;
        let tensor = &self.system.tensors[id];
        match tensor.slots.iter().zip(indices).find(|(slot, index)| slot.spatial && !index.spatial)
        {
            Some((_, index)) => {
                let message =
                    format!("this index can be 0, but `{name}` has only spatial components here");
                self.fail(index.span, message, "use one of `i j k l m n`, or 1, 2 or 3")
            }
            None => Some(()),
        }
    }

    pub(super) fn tensor(
        &mut self,
        id: TensorId,
        indices: Vec<Index>,
        span: Span,
    ) -> Option<ExprId> {
        self.define(id, span)?;
        self.fits(id, &indices, span)?;
        let tensor = self.system.tensors[id].clone();
        if tensor.is_integral {
            let message = format!("`{}` is an integral, which no expression can read", tensor.name);
            return self.fail(span, message, "define its integrand with `let`, and read that");
        }
        let mut home = tensor.home.with_literals(&indices);
        if let (Body::Volume, Some(metric)) = (tensor.body, self.system.metric) {
            self.define(metric, span)?;
            home.hold = self.system.tensors[metric].home.hold;
        }
        for (slot, index) in tensor.slots.iter().zip(&indices) {
            if slot.up != index.up && !tensor.is_metric {
                let metric = self.metric_for(index.span, slot.spatial, "move this index")?;
                home.hold = home.hold.max(self.system.tensors[metric].home.hold);
            }
        }
        self.add(
            Kind::Tensor { tensor: id, indices: indices.clone(), smoothed: Vec::new() },
            indices,
            home,
            span,
        )
    }

    /// The metric, for something that needs it on space alone or on all four axes.
    pub(super) fn metric_for(
        &mut self,
        span: Span,
        spatial: bool,
        purpose: &str,
    ) -> Option<TensorId> {
        match self.system.metric {
            Some(metric) if spatial || !self.system.tensors[metric].slots[0].spatial => {
                self.define(metric, span).map(|()| metric)
            }
            Some(metric) => {
                let name = &self.system.tensors[metric].name;
                let message =
                    format!("no metric to {purpose}: `{name}` has only spatial components");
                self.fail(
                    span,
                    message,
                    "use spatial indices, or declare a four-dimensional metric first",
                )
            }
            None => {
                let help = "declare `metric g;` or `metric eta = minkowski;`";
                self.fail(span, format!("no metric to {purpose}"), help)
            }
        }
    }

    fn delta(&mut self, indices: Vec<Index>, span: Span) -> Option<ExprId> {
        if indices.iter().any(|index| index.internal.is_some()) {
            return self.internal_delta(indices, span);
        }
        let values = |up: bool| -> Vec<Value> {
            indices.iter().filter(|i| i.up == up).map(|i| i.value).collect()
        };
        let upper = values(true);
        let lower = values(false);
        if upper.len() != lower.len() || upper.is_empty() {
            let help = "write `delta[^a _b]`; with both indices at one height, write the metric";
            return self.fail(span, "`delta` needs as many upper as lower indices", help);
        }
        let home = Home::CONSTANT.with_literals(&indices);
        self.add(Kind::Delta(upper, lower), indices, home, span)
    }

    pub(super) fn epsilon(&mut self, indices: Vec<Index>, span: Span) -> Option<ExprId> {
        if let Some(range) = indices.iter().find_map(|index| index.internal) {
            return self.internal_epsilon(range, indices, span);
        }
        if indices.len() == 4 {
            self.metric_for(span, false, "give `epsilon` its volume")?;
            return self.tensor(self.volume?, indices, span);
        }
        if indices.len() != 3 || indices.iter().any(|index| !index.spatial) {
            let help = "write `epsilon[_a _b _c _d]` or `epsilon[_i _j _k]`";
            return self.fail(span, "`epsilon` has four indices, or three spatial ones", help);
        }
        let home = Home { shift: Axes::SPACE, hold: Hold::Constant }.with_literals(&indices);
        self.add(
            Kind::Symbol(indices.iter().map(|index| index.value).collect()),
            indices,
            home,
            span,
        )
    }
}
