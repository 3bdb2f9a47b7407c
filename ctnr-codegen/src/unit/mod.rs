//! A parsed system, and what a caller can ask of it.

mod options;
mod survey;

use crate::ast;
use crate::check::{self, System};
use crate::compile::{Compilation, compile};
use crate::diagnostic::{Diagnostic, Diagnostics, Results};
use crate::limits::on_large_stack;
use crate::parse::resolve::{Environment, Loader, Resolved};
use crate::parse::{problem, surface};
use crate::request::Request;
use crate::source::{File, FileId, Sources, Span};
use ctnr_ir::Program;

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
            loader.modules[FileId::ROOT].systems.iter().map(|system| system.name.clone()).collect();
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
            if !names.contains(&name.text) {
                names.push(name.text.clone());
            }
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
        Ok(self.compilation(request)?.program)
    }

    /// The same, keeping what the listing and LaTeX need.
    pub fn compilation(&self, request: &Request) -> Result<Compilation, Diagnostics> {
        let mut sources = self.sources.clone();
        let compiled = on_large_stack(|| compile(self, request, &mut sources));
        compiled.map_err(|errors| Diagnostics::new(errors, &sources))
    }

    /// Finds the errors in 3+1, trying each choice of each option.
    pub fn check(&self) -> Result<(), Diagnostics> {
        let errors = on_large_stack(|| survey::errors(self));
        if errors.is_empty() { Ok(()) } else { Err(Diagnostics::new(errors, &self.sources)) }
    }

    /// The programs whose kernels are worth compiling ahead of time: the step for each order and
    /// each combination of options, and the tensors named by `kernel`. One that doesn't exist in
    /// this dimensionality is left out; asking for it later gives the reason.
    pub fn variants(&self, dimension: usize) -> Vec<Program> {
        on_large_stack(|| survey::variants(self, dimension, usize::MAX))
    }

    /// The same for the first choice of each option alone.
    pub fn first_variants(&self, dimension: usize) -> Vec<Program> {
        on_large_stack(|| survey::variants(self, dimension, 1))
    }

    /// The statements that hold for the choices of a program.
    pub(crate) fn statements(&self, program: &Program) -> Vec<ast::Statement> {
        self.items(&program.options).into_iter().map(|item| item.statement).collect()
    }

    /// Those for some choices as they were written, each with the comment that ends its line.
    pub fn written(&self, options: &[(String, String)]) -> Vec<String> {
        let with_comment = |span: Span| {
            let rest =
                self.sources.files[span.file].text[span.end..].lines().next().unwrap_or_default();
            let comment = if rest.trim_start().starts_with("//") { rest } else { "" };
            format!("{}{comment}", self.sources.text(span))
        };
        on_large_stack(|| self.items(options).iter().map(|item| with_comment(item.span)).collect())
    }

    fn items(&self, options: &[(String, String)]) -> Vec<ast::Item> {
        let selection = self.selection(options).unwrap_or_default();
        let selection: Vec<usize> =
            selection.into_iter().map(|choice| choice.unwrap_or(0)).collect();
        self.resolved
            .select(&selection, &mut Vec::new())
            .into_iter()
            .map(|entry| entry.item)
            .collect()
    }

    /// The fields that some choice declares zero, for which a case need not give a formula.
    pub(crate) fn often_zero(&self) -> Vec<&str> {
        let choices = self.resolved.options.iter().flat_map(|option| &option.choices);
        let mut names = Vec::new();
        for entry in choices.flat_map(|choice| &choice.1) {
            if let ast::Statement::Zero(part) = &entry.item.statement {
                names.push(part.name.text.as_str());
            }
        }
        names
    }

    /// Its surface and its `initial` block are left out unless they are asked for, so that they cost nothing.
    fn checked(&self, selection: &[usize], request: &Request) -> Results<System> {
        let mut errors = Vec::new();
        let mut entries = self.resolved.select(selection, &mut errors);
        if request.solve_initial {
            entries.extend(problem::statements(&entries)?);
        }
        if request.finds_surface {
            entries.extend(surface::statements(&entries)?);
        }
        if errors.is_empty() { check::check(self.name(), &entries) } else { Err(errors) }
    }
}
