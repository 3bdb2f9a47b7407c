//! The order in which a caller of the C kernels takes a step. The header explains each verb.

use super::names::ascii;
use ctnr_ir::{Array, ComponentId, Group, Kernel, Program, RungeKutta, Scheme, Substep, Update};

/// The instructions for one step, one to a line. There are none if nothing is solved.
pub fn c_step(program: &Program) -> Vec<String> {
    let mut step = Step { program, lines: Vec::new() };
    if program.with_role(ctnr_ir::Role::Solved).next().is_none() {
        return step.lines;
    }
    match &program.scheme {
        Scheme::Staggered(groups) => {
            step.say("shift");
            step.say("advance 1");
            for group in groups {
                step.group(group);
            }
        }
        Scheme::RungeKutta(scheme) => step.runge_kutta(scheme),
    }
    step.call("", program.requirements.iter().map(|required| &required.quantity.kernel));
    step.lines
}

struct Step<'a> {
    program: &'a Program,
    lines: Vec<String>,
}

impl Step<'_> {
    fn say(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    fn call<'k>(&mut self, indent: &str, kernels: impl IntoIterator<Item = &'k Kernel>) {
        for kernel in kernels {
            self.say(format!("{indent}call {}_{}", ascii(&self.program.name), ascii(&kernel.name)));
        }
    }

    fn group(&mut self, group: &Group) {
        let mut implicit = Vec::new();
        let mut direct = Vec::new();
        for update in &group.updates {
            match update {
                Update::Direct(kernel) => direct.push(kernel),
                Update::Implicit { residual, correction } => {
                    implicit.extend([residual, correction])
                }
            }
        }
        if group.predicted.is_empty() {
            return self.call("", direct);
        }

        let name = |&id: &ComponentId| ascii(&self.program.components[id].name);
        let guessed: Vec<String> = group.predicted.iter().map(name).collect();
        self.say(format!("guess {}", guessed.join(" ")));
        self.call("", &group.prepare);
        if !implicit.is_empty() {
            self.call("", direct.iter().copied());
        }
        self.say("repeat");
        self.call("  ", implicit.into_iter().chain(direct));
    }

    fn runge_kutta(&mut self, scheme: &RungeKutta) {
        self.call("", &scheme.algebraic);
        self.say("copy * to start_*");
        self.say("copy * to sum_*");
        let mut time = 0.0;
        for (number, &Substep { lead, weight, time: reached, carry }) in
            scheme.table.iter().enumerate()
        {
            let is_last = number + 1 == scheme.table.len();
            if carry != 0.0 {
                self.say(format!("add {carry} * (sum_* - start_*) to start_*"));
            }
            self.say(format!("set next_weight = {}, sum_weight = {}", share(lead), share(weight)));
            self.call("", &scheme.rates);
            if is_last {
                self.say("copy next_sum_* to *");
            } else {
                self.say("copy next_* to *");
                self.say("copy next_sum_* to sum_*");
            }
            if reached != time {
                self.say(format!("advance {}", reached - time));
                time = reached;
            }
            if is_last {
                self.enforce(scheme);
            }
            self.call("", &scheme.algebraic);
        }
    }

    fn enforce(&mut self, scheme: &RungeKutta) {
        if scheme.enforces_on_whole_level() {
            self.call("", &scheme.algebraic);
        }
        for kernel in &scheme.enforce {
            self.call("", [kernel]);
            for slot in &kernel.outputs {
                if let Array::Next(id) = slot.array {
                    let name = ascii(&self.program.components[id].name);
                    self.say(format!("copy next_{name} to {name}"));
                }
            }
        }
    }
}

/// A share of the time step, in C.
fn share(of_step: f64) -> String {
    match of_step.recip() {
        1.0 => "dt".into(),
        parts if parts.fract() == 0.0 => format!("dt / {parts}"),
        _ => format!("dt * {of_step}"),
    }
}
