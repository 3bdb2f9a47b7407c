//! `check`, `eval` and `generate`.

use super::arguments::{Eval, Generate, Language, SystemFlags};
use super::console::print;
use crate::case::{Node, Table, read_tables};
use crate::error::{Error, Result};
use crate::output::write_named;
use crate::tables::Loaded;
use crate::{Sample, Symmetry, System, generate, systems};
use ctnr_codegen::emit::{self, ascii};
use ctnr_codegen::{Purpose, Request, Solution, Unit, read_text};

use std::path::Path;

fn request(flags: &SystemFlags) -> Request {
    Request {
        dimension: flags.dim.unwrap_or(flags.symmetry.map_or(3, Symmetry::dimension)),
        symmetry: flags.symmetry,
        order: flags.order,
        options: flags.options.clone(),
        ..Request::default()
    }
}

pub fn check(system: &str, own: &[&'static System]) -> Result<()> {
    let found = systems::find(system, Path::new(""), own)?;
    let units = &found.units;
    // A huge system takes as long to check as to compile, so both go on at once.
    let (checked, steps) = std::thread::scope(|scope| {
        let steps = scope.spawn(|| units.iter().map(kinds_of_step).collect::<Vec<_>>());
        (found.check(), steps.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    checked?;
    for (unit, steps) in units.iter().zip(steps) {
        print(format!("{}: ok{steps}", unit.name()))?;
    }
    Ok(())
}

/// A line for each dimensionality.
fn kinds_of_step(unit: &Unit) -> String {
    if !unit.has_equations() {
        return String::new();
    }
    let mut lines = String::new();
    for dimension in 1..=3 {
        let request = Request { purpose: Purpose::Step, dimension, ..Request::default() };
        let kind = match unit.compile(&request) {
            Ok(program) if program.is_explicit() => "explicit".into(),
            Ok(_) => "implicit".into(),
            Err(errors) => format!("cannot run: {}", errors.list[0].message),
        };
        lines += &format!("\n  {dimension}+1: {kind}");
    }
    lines
}

pub fn eval(flags: &Eval, own: &[&'static System]) -> Result<()> {
    let found = systems::find(&flags.system.system, Path::new(""), own)?;
    let root = Node::parse(
        &flags.fields.to_string_lossy(),
        &read_text(&flags.fields).map_err(Error::refused)?,
    )?;
    let file = Table::new(Some(&root))?;
    let parameters = file.table("parameters")?.rest(Node::number)?;
    let definitions = file.table("let")?.rest(Node::formula)?;
    let folder = flags.fields.parent().unwrap_or(Path::new(""));
    // A field may be called `tables`.
    let has_tables = root.find("tables").is_some_and(|node| node.entries().is_ok());
    let keys =
        if has_tables { read_tables(&file.table("tables")?, folder, &[])? } else { Vec::new() };
    let tables = Loaded::read(&keys)?;
    let solution =
        Solution { definitions, components: file.rest(Node::formula)?, ..Solution::default() };
    let mut sample = Sample::new(request(&flags.system).dimension, flags.at, flags.spacing);
    sample.request =
        Request { purpose: Purpose::Evaluate, parameters, solution, ..request(&flags.system) };
    sample.request.tables = tables.lookups();
    let components = sample.evaluate_in(&found, &flags.tensor);
    tables.check()?;
    let components = components?;
    if flags.json {
        return print(serde_json::json!({"components": components}).to_string());
    }
    let line = |c: &crate::Component| {
        let imaginary = c.imaginary.map_or(String::new(), |part| format!(" {part:+?}*I"));
        format!("{}{:?} at {:?} = {:?}{imaginary}\n", flags.tensor, c.index, c.offset, c.value)
    };
    print(components.iter().map(line).collect::<String>())
}

pub fn generate(flags: &Generate, own: &[&'static System]) -> Result<()> {
    let found = systems::find(&flags.system.system, Path::new(""), own)?;
    let fits = |unit: &Unit| {
        flags.tensors.first().map_or(unit.has_equations(), |tensor| unit.declares(tensor))
    };
    let unit = found.one(fits)?;
    let compiled = generate::compile(
        unit,
        Request { tensors: flags.tensors.clone(), ..request(&flags.system) },
    )?;
    let files = match flags.lang {
        Language::Rust => vec![("rs", generate::rust(unit, compiled.program))],
        Language::C => ["h", "c"]
            .into_iter()
            .zip(generate::c(&compiled.program, flags.out.is_some())?)
            .collect(),
        Language::Latex => vec![("tex", generate::latex(unit, &compiled)?)],
        Language::Listing => vec![("txt", emit::listing(&compiled))],
    };
    for (extension, text) in files {
        let Some(folder) = &flags.out else {
            print(text)?;
            continue;
        };
        let path = folder.join(format!("{}.{extension}", ascii(unit.name())));
        write_named(&path, &text, |_, old| generate::is_generated(old, unit.name()))?;
        print(format!("wrote {}", path.display()))?;
    }
    Ok(())
}
