//! The driver: the passes, in their order.

use crate::diagnostic::Results;
use crate::doubt::doubts;
use crate::ledger::Ledger;
use crate::limits;
use crate::linearise::linearise;
use crate::lower::Lowering;
use crate::lower::expand::Expander;
use crate::plan::Plan;
use crate::request::{Purpose, Request};
use crate::schedule::schedule;
use crate::solve::solve;
use crate::source::Sources;
use crate::store::store;
use crate::unit::Unit;
use crate::verify::{verify, verify_rotations};
use ctnr_ir::Program;

const NOT_COMPACT: &str = "this run began with a version of ctnr in which a second derivative with \
                           a varying factor inside was not compact, and it goes on so";

/// A program, with the unscheduled form that the listing and LaTeX describe.
pub struct Compilation {
    pub(crate) plan: Plan,
    /// The scheduled form.
    pub program: Program,
}

/// The texts of the request's formulas are added to `sources`.
pub fn compile(unit: &Unit, request: &Request, sources: &mut Sources) -> Results<Compilation> {
    let solution = request.parse_solution(sources)?;
    let checked = unit.choose(request, &solution)?;
    verify(&checked.system)?;

    let expander = Expander::for_request(&checked.system, request, &solution)?;
    let mut lowering = Lowering::for_request(expander, request)?;
    let plan = plan(&mut lowering, request)?;

    let mut warnings = [&checked.system.warnings[..], &plan.solved.warnings].concat();
    if lowering.differs_by_revision() {
        warnings.push(NOT_COMPACT.into());
    }
    if request.purpose == Purpose::Run {
        warnings.extend(doubts(&mut lowering, &plan, &solution.own, &unit.often_zero())?);
    }
    warnings.extend(checked.warnings.into_iter().chain(solution.warnings));

    let mut program = schedule(&plan, checked.options, warnings);
    if request.purpose == Purpose::Run {
        program.equations = Some(linearise(&mut lowering)?.into());
    }
    Ok(Compilation { plan, program })
}

/// From a checked system to its unscheduled form.
pub fn plan(lowering: &mut Lowering, request: &Request) -> Results<Plan> {
    verify_rotations(lowering, request)?;
    let mut ledger = Ledger::default();
    let solved = solve(lowering, request, &mut ledger)?;
    let storage = store(lowering, &solved, &mut ledger)?;

    let system = lowering.system;
    if lowering.sharer.graph.is_full() {
        let first = system.equations.first().map(|equation| equation.unknowns[0].span);
        return Err(limits::too_large(first.unwrap_or_default()).into());
    }

    Ok(Plan {
        name: system.name.clone(),
        dimension: request.dimension,
        symmetry: request.symmetry,
        stiffness_of_axis: lowering.stiffness_of_axis(),
        order: lowering.expander.order,
        lattice: system.lattice,
        parameters: lowering.parameters.clone(),
        equations_hash: ledger.equations_hash(lowering),
        definitions: match request.purpose {
            Purpose::Run => ledger.definition_hashes(lowering),
            Purpose::Step | Purpose::Evaluate => Vec::new(),
        },
        table_arguments: lowering.expander.table_arguments.clone(),
        alarms: system.alarms.clone(),
        solved,
        storage,
    })
}
