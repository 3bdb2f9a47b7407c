//! The formulas of a case: its `[solution]`, or its `[data]`.

use super::spec::missing;
use super::{Case, Node, Table};
use crate::error::{Error, Result};
use ctnr_codegen::{File, Solution, suggest};

pub fn read_formulas(solution: &Table, data: &Table, case: &Case) -> Result<Solution> {
    if let (Some(first), Some(second)) = (case.root.find("solution"), case.root.find("data")) {
        return Err(Error::input(
            format!("{}: there is `data`, and also `solution` ({})", second.place(), first.place()),
            "keep `[solution]` if the formulas solve the equations, and otherwise `[data]`",
        ));
    }
    let is_data = case.has("data");
    let table = if is_data { data } else { solution };
    if let Some(rates) = case.root.find("solution.rates").filter(|node| node.entries().is_ok()) {
        let help = "a solution has its own time derivatives; for initial data, write `data` in place of `solution`";
        return Err(Error::input(rates.wrong("is only for `[data]`"), help));
    }

    let name = table.read("name", Node::text)?;
    let components = table.table("fields")?.rest(Node::formula)?;
    let definitions = table.table("let")?.rest(Node::formula)?;
    let rates = if is_data { table.table("rates")?.rest(Node::formula)? } else { Vec::new() };
    let parameters = table.rest(|node| {
        let name = node.key.rsplit('.').next().unwrap_or_default();
        // A text or a table here is more likely a mistyped key than a wrong number.
        let is_mistyped =
            suggest(name, ["name", "fields"]).ends_with('?') || node.entries().is_ok();
        node.number().map_err(|error| if is_mistyped { table.unknown(name, node) } else { error })
    })?;

    if name.is_none() && table.get("fields").is_none() && rates.is_empty() {
        return Err(if is_data {
            missing(
                case,
                "data.fields",
                "formulas under `[data.fields]`, or `name = \"…\"` under `[data]`",
            )
        } else {
            let example = "`name = \"…\"` under `[solution]`, formulas under `[solution.fields]`, \
                           or initial data under `[data.fields]`";
            missing(case, "solution", example)
        });
    }
    let named = name.map(|name| (name, File::new("<solutions>", ctnr_library::SOLUTIONS)));
    Ok(Solution { named, parameters, definitions, components, is_data, rates })
}

impl Case {
    /// The table that has its formulas.
    pub(crate) fn formulas(&self) -> &'static str {
        if self.has("data") { "data" } else { "solution" }
    }

    /// The same case, with its data taken for a solution.
    pub(crate) fn with_data_as_solution(&self) -> Case {
        let mut case = self.clone();
        case.root.rename_table("data", "solution");
        case
    }

    /// The key that `--set` changes. One under `solution` reaches the data of a case that gives
    /// that, and a whole `solution` takes its place.
    pub(super) fn key_to_set(&mut self, written: &str) -> String {
        match written.split_once('.') {
            Some((table, rest)) if table.trim() == "solution" => {
                return format!("{}.{rest}", self.formulas());
            }
            None if written.trim() == "solution" && !self.has("solution") => {
                self.root.rename_table("data", "solution");
            }
            _ => {}
        }
        written.into()
    }
}
