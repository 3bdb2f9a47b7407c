//! `check`, `eval` and `generate`.

use super::arguments::{Eval, Generate, Language, SystemFlags};
use super::console::print;
use crate::case::{Node, Table};
use crate::error::{Error, Result};
use crate::output::write_named;
use crate::{Sample, System, generate, systems};
use ctnr_codegen::emit::{self, ascii};
use ctnr_codegen::{Purpose, Request, Solution, Unit, read_text};

use std::path::Path;

fn request(flags: &SystemFlags) -> Request {
    Request {
        dimension: flags.dim,
        order: flags.order,
        options: flags.options.clone(),
        ..Request::default()
    }
}

pub fn check(system: &str, own: &[&'static System]) -> Result<()> {
    let units = systems::find(system, Path::new(""), own)?.units;
    let mut errors: Vec<String> = units
        .iter()
        .filter_map(|unit| Some(Error::from(unit.check().err()?).to_string()))
        .collect();
    errors.dedup();
    if !errors.is_empty() {
        return Err(Error::refused(errors.join("\n\nerror: ")));
    }
    for unit in &units {
        let step = |dimension: usize| match unit.compile(&Request {
            purpose: Purpose::Step,
            dimension,
            ..Request::default()
        }) {
            Ok(program) if program.is_explicit() => format!("\n  {dimension}+1: explicit"),
            Ok(_) => format!("\n  {dimension}+1: implicit"),
            Err(errors) => format!("\n  {dimension}+1: cannot run: {}", errors.list[0].message),
        };
        let steps: String =
            if unit.has_equations() { (1..=3).map(step).collect() } else { String::new() };
        print(format!("{}: ok{steps}", unit.name()))?;
    }
    Ok(())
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
    let solution =
        Solution { definitions, components: file.rest(Node::formula)?, ..Solution::default() };
    let mut sample = Sample::new(flags.system.dim, flags.at, flags.spacing);
    sample.request =
        Request { purpose: Purpose::Evaluate, parameters, solution, ..request(&flags.system) };
    let components = sample.evaluate_in(&found, &flags.tensor)?;
    if flags.json {
        return print(serde_json::json!({"components": components}).to_string());
    }
    let line = |c: &crate::Component| {
        format!("{}{:?} at {:?} = {:?}\n", flags.tensor, c.index, c.offset, c.value)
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
