//! A parsed system, and the line of passes that compiles it.

mod options;

use crate::check::{self, System};
use crate::diagnostic::{Diagnostic, Diagnostics, Results};
use crate::limits::on_large_stack;
use crate::lower::expand::Expander;
use crate::parse::resolve::{Environment, Loader, Resolved};
use crate::request::{ParsedSolution, Purpose, Request};
use crate::solve::Planner;
use crate::source::{File, Sources, Span};
use crate::{ORDERS, ast};
use ctnr_ir::Program;

/// The most combinations of options that are compiled ahead of time.
const MOST_VARIANTS: usize = 32;

/// A system with everything that it uses, parsed.
#[derive(Clone, Debug)]
pub struct Unit {
    sources: Sources,
    resolved: Resolved,
    /// Where its name stands.
    span: Span,
}

/// Parses the systems of a file.
pub fn load(file: File, environment: Environment) -> Result<Vec<Unit>, Diagnostics> {
    on_large_stack(|| {
        let mut loader = Loader::new(file, environment);
        let names: Vec<ast::Name> =
            loader.modules[0].systems.iter().map(|system| system.name.clone()).collect();
        if names.is_empty() && loader.errors.is_empty() {
            loader.errors.push(Diagnostic::at(
                Span::default(),
                "there is no system here",
                "write `system NAME { … }`",
            ));
        }
        for (position, name) in names.iter().enumerate() {
            if names[..position].iter().any(|earlier| earlier.text == name.text) {
                loader.errors.push(Diagnostic::at(
                    name.span,
                    format!("`{}` is defined twice", name.text),
                    "rename one",
                ));
            }
        }
        // A statement that was skipped for its syntax would only cause more errors.
        let count = if loader.errors.is_empty() { names.len() } else { 0 };
        let resolved: Vec<Resolved> = (0..count).map(|system| loader.resolve(system)).collect();
        if !loader.errors.is_empty() {
            return Err(Diagnostics::new(loader.errors, &loader.sources));
        }
        let unit = |(resolved, name): (Resolved, ast::Name)| Unit {
            sources: loader.sources.clone(),
            resolved,
            span: name.span,
        };
        Ok(resolved.into_iter().zip(names).map(unit).collect())
    })
}

impl Unit {
    /// The system's name.
    pub fn name(&self) -> &str {
        &self.resolved.name
    }

    /// Where the name stands.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The texts that it was read from.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// Whether it builds on another system.
    pub fn uses(&self, system: &str) -> bool {
        system != self.name() && self.resolved.used.iter().any(|used| used == system)
    }

    /// Its monitors, and the tensors named by `kernel`.
    pub fn exported(&self) -> Vec<String> {
        let mut names = Vec::new();
        for entry in &self.resolved.entries {
            let name = match &entry.item.statement {
                ast::Statement::Declare(declared) if declared.keyword == ast::Keyword::Monitor => {
                    &declared.head.name
                }
                ast::Statement::Kernel(name) => name,
                _ => continue,
            };
            names.extend((!names.contains(&name.text)).then(|| name.text.clone()));
        }
        names
    }

    /// Whether it has an option.
    pub fn has_option(&self, name: &str) -> bool {
        self.resolved.options.iter().any(|option| option.name == name)
    }

    /// Whether it declares a tensor.
    pub fn declares(&self, tensor: &str) -> bool {
        let mut statements = self.resolved.entries.iter().map(|entry| &entry.item.statement);
        statements.any(|statement| matches!(statement, ast::Statement::Declare(d) if d.head.name.text == tensor))
    }

    /// Whether it has any equation to step.
    pub fn has_equations(&self) -> bool {
        let in_options = self
            .resolved
            .options
            .iter()
            .flat_map(|option| &option.choices)
            .flat_map(|choice| &choice.1);
        self.resolved
            .entries
            .iter()
            .chain(in_options)
            .any(|entry| matches!(entry.item.statement, ast::Statement::Solve(_)))
    }

    /// Compiles the system for one set of choices.
    pub fn compile(&self, request: &Request) -> Result<Program, Diagnostics> {
        let mut sources = self.sources.clone();
        let compiled = on_large_stack(|| {
            let solution = request.parse_solution(&mut sources)?;
            let (selection, system, warnings) = self.choose(request, &solution)?;
            verify(&system)?;
            let mut planner = Planner::new(expander(&system, request, &solution)?);
            let mut program = planner.program(request)?;
            if request.purpose == Purpose::Run {
                let doubts = planner.doubts(&program, &solution.own, &self.often_zero());
                program.warnings.extend(doubts?);
            }
            program.options = self.chosen(&selection);
            program.warnings.extend(warnings.into_iter().chain(solution.warnings));
            Ok(program)
        });
        compiled.map_err(|errors| Diagnostics::new(errors, &sources))
    }

    /// Finds the errors in 3+1, trying each choice of each option.
    pub fn check(&self) -> Result<(), Diagnostics> {
        let options = &self.resolved.options;
        let mut selections = vec![vec![0; options.len()]];
        for (option, choices) in options.iter().enumerate() {
            let only = |choice| {
                (0..options.len()).map(|other| if other == option { choice } else { 0 }).collect()
            };
            selections.extend((1..choices.choices.len()).map(only));
        }
        let check = |selection: &Vec<usize>| {
            let system = self.checked(selection)?;
            let tensors = if selection.iter().all(|&choice| choice == 0) {
                self.exported()
            } else {
                Vec::new()
            };
            let request =
                Request { purpose: Purpose::Step, dimension: 3, tensors, ..Request::default() };
            let planned =
                Planner::new(expander(&system, &request, &Default::default())?).program(&request);
            let errors = [verify(&system).err(), planned.err()].into_iter().flatten().flatten();
            Some(errors.collect::<Vec<_>>()).filter(|errors| !errors.is_empty()).map_or(Ok(()), Err)
        };
        let errors: Vec<Diagnostic> =
            on_large_stack(|| selections.iter().filter_map(|s| check(s).err()).flatten().collect());
        if errors.is_empty() { Ok(()) } else { Err(Diagnostics::new(errors, &self.sources)) }
    }

    /// The programs whose kernels are worth compiling ahead of time: the step for each order and
    /// each combination of options, and the tensors named by `kernel`. One that doesn't exist in
    /// this dimensionality is left out; asking for it later gives the reason.
    pub fn variants(&self, dimension: usize) -> Vec<Program> {
        let selections =
            self.resolved.options.iter().fold(vec![Vec::new()], |selections, option| {
                let extend = |choice| {
                    selections
                        .iter()
                        .map(move |start: &Vec<usize>| [&start[..], &[choice]].concat())
                };
                (0..option.choices.len()).flat_map(extend).take(MOST_VARIANTS).collect()
            });
        let mut programs = Vec::new();
        on_large_stack(|| {
            for system in selections.iter().filter_map(|selection| self.checked(selection).ok()) {
                let tensors: Vec<String> =
                    system.kernels.iter().map(|&id| system.tensors[id].name.clone()).collect();
                let purposes =
                    [Some(Purpose::Step), (!tensors.is_empty()).then_some(Purpose::Evaluate)];
                for (&order, purpose) in system
                    .orders
                    .iter()
                    .flat_map(|order| purposes.into_iter().flatten().map(move |p| (order, p)))
                {
                    // A run takes a tensor at other levels, and needs only its monitors to be quick.
                    let is_wanted = |name: &&String| {
                        purpose == Purpose::Evaluate
                            || system.tensors.iter().any(|t| t.name == **name && t.is_monitor)
                    };
                    let tensors = tensors.iter().filter(is_wanted).cloned().collect();
                    let request = Request { purpose, dimension, tensors, ..Request::default() };
                    programs.extend(
                        Planner::new(Expander::new(&system, dimension, order)).program(&request),
                    );
                }
            }
        });
        programs
    }

    /// The statements that hold for the choices of a program.
    pub(crate) fn statements(&self, program: &Program) -> Vec<ast::Statement> {
        let selection = self.selection(&program.options).unwrap_or_default();
        let selection: Vec<usize> =
            selection.into_iter().map(|choice| choice.unwrap_or(0)).collect();
        self.resolved
            .select(&selection, &mut Vec::new())
            .into_iter()
            .map(|entry| entry.item.statement)
            .collect()
    }

    /// The fields that some choice declares zero, for which a case need not give a formula.
    fn often_zero(&self) -> Vec<&str> {
        let choices = self.resolved.options.iter().flat_map(|option| &option.choices);
        let mut names = Vec::new();
        for entry in choices.flat_map(|choice| &choice.1) {
            if let ast::Statement::Zero(part) = &entry.item.statement {
                names.push(part.name.text.as_str());
            }
        }
        names
    }

    fn checked(&self, selection: &[usize]) -> Results<System> {
        let mut errors = Vec::new();
        let entries = self.resolved.select(selection, &mut errors);
        if errors.is_empty() { check::check(self.name(), &entries) } else { Err(errors) }
    }
}

fn expander<'a>(
    system: &'a System,
    request: &Request,
    solution: &ParsedSolution,
) -> Results<Expander<'a>> {
    let order = request.order.unwrap_or(system.orders[0]);
    if !ORDERS.contains(&order) || !(1..=3).contains(&request.dimension) {
        let message =
            format!("there are no differences of order {order} in {}+1", request.dimension);
        return Err(vec![Diagnostic::general(
            message,
            "choose order 2, 4, 6 or 8, and 1+1, 2+1 or 3+1",
        )]);
    }
    let mut expander = Expander::new(system, request.dimension, order);
    if request.purpose != Purpose::Step {
        expander.set_solution(solution)?;
    }
    Ok(expander)
}

fn verify(system: &System) -> Results<()> {
    Planner::new(Expander::new(system, 3, system.orders[0])).verify_symmetries()
}
