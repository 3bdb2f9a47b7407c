//! How much the compiler accepts, and a stack that is deep enough for all of it.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Levels of brackets, calls, signs and powers in one expression.
pub const NESTING: usize = 256;
/// Factors in one product.
pub const FACTORS: usize = 256;
/// Indices of a tensor, or free indices of an expression.
pub const RANK: usize = 8;
/// Components of a tensor or an expression, whether independent or not.
pub const COMPONENTS: usize = 1 << (2 * RANK);
/// Rows of a determinant.
pub const ROWS: usize = 8;
/// Index names in one statement.
pub const INDEX_NAMES: usize = 48;
/// `solve` statements in a system.
pub const EQUATIONS: usize = 256;
/// Components of the unknown of one `solve`.
pub const UNKNOWNS: usize = 1024;
/// Nodes in any expanded form.
pub const NODES: usize = 1_000_000;
/// The longest chain of operations, followed through definitions.
pub const DEPTH: usize = 20_000;
/// Evaluations of subexpressions while expanding.
pub const EXPANSIONS: usize = 5_000_000;
/// Cells or time levels that a stencil may reach.
pub const REACH: i32 = 32;
/// The steps of a root. Each is a copy of its function in the kernel.
pub const ROOT_STEPS: i64 = 100;

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::at(
        span,
        format!(
            "this expands past the limit of {NODES} operations, {EXPANSIONS} terms \
             or {DEPTH} operations in a chain"
        ),
        "contract indices earlier, in a `let`, or declare symmetries",
    )
}

/// Runs a pass on a stack that holds the deepest recursion that the limits allow. The pages
/// are only reserved until they are used.
pub fn on_large_stack<T: Send>(pass: impl FnOnce() -> T + Send) -> T {
    let mut pass = Some(pass);
    let mut run = || pass.take().map(|pass| pass());
    let result = std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, &mut run);
        thread.ok()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    // Where no thread can be had, ordinary input still fits the caller's stack.
    result.or_else(run).expect("the pass runs exactly once")
}
