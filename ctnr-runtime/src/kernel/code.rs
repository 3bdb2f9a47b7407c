//! Where a stage's code comes from: the macros, the assembler, or else the interpreter.

use super::assemble::Anchor;
use super::interpret::Script;
use super::lanes::VectorPath;
use super::raw::{Generated, Native};
use ctnr_ir::Stage;
use rustc_hash::FxHashMap;

/// A system that was compiled into this program by `system!` or `include_system!`.
pub struct Compiled {
    /// The system's name.
    pub name: &'static str,
    /// The numbers of spatial axes for which it was compiled.
    #[doc(hidden)]
    pub dimensions: &'static [usize],
    /// The name and the text of each file that defines it, its own first.
    #[doc(hidden)]
    pub files: &'static [(&'static str, &'static str)],
    /// The code.
    #[doc(hidden)]
    pub stages: &'static [Native],
}

impl std::fmt::Debug for Compiled {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("System").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Compiled stages by their fingerprints, and whether the others get machine code.
#[derive(Clone)]
pub struct CodeSupply {
    compiled: FxHashMap<u128, Native>,
    pub(super) generates: bool,
    refusal: Option<String>,
}

impl CodeSupply {
    /// With a path, code is generated for the stages that aren't here, if that can be done for it.
    pub fn new(stages: &[Native], generate_for: Option<VectorPath>) -> CodeSupply {
        let probe = generate_for.map(Generated::probe);
        CodeSupply {
            compiled: stages.iter().map(|native| (native.fingerprint, *native)).collect(),
            generates: matches!(probe, Some(Ok(()))),
            refusal: probe.and_then(Result::err).map(|error| error.to_string()),
        }
    }

    /// Why no code is generated, although that was asked for.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    pub(super) fn find(&self, stage: &Stage) -> Option<Native> {
        if self.compiled.is_empty() {
            return None;
        }
        self.compiled.get(&stage.fingerprint()).copied()
    }
}

/// All three kinds give the same bits.
pub enum Code {
    Native(Native),
    Generated(Generated),
    Interpreted(Script),
}

impl Code {
    pub fn is_interpreted(&self) -> bool {
        matches!(self, Code::Interpreted(_))
    }

    /// The numbers in each of its vectors.
    #[inline]
    pub fn lanes(&self, path: VectorPath) -> usize {
        if let Code::Generated(_) = self { path.assembled_lanes } else { path.lanes() }
    }

    /// How many addresses it is given for the stage's reads.
    #[inline]
    pub fn reads(&self, stage: &Stage) -> usize {
        match self {
            Code::Generated(generated) => generated.anchors.len(),
            Code::Native(_) | Code::Interpreted(_) => stage.reads.len(),
        }
    }

    /// What one of those addresses stands for.
    #[inline]
    pub fn anchor(&self, stage: &Stage, entry: usize) -> Anchor {
        match self {
            Code::Generated(generated) => generated.anchors[entry],
            Code::Native(_) | Code::Interpreted(_) => Anchor::alone(stage.reads[entry]),
        }
    }

    /// Whether it reaches the rings that it writes from the addresses of its reads.
    pub fn anchors_its_rings(&self) -> bool {
        matches!(self, Code::Generated(_))
    }

    /// The scratch rows that the interpreter needs for values of its own.
    pub fn registers(&self) -> usize {
        if let Code::Interpreted(script) = self { script.registers } else { 0 }
    }

    /// The scratch that generated code needs for values of its own.
    pub fn spill_bytes(&self) -> usize {
        if let Code::Generated(generated) = self { generated.spill_bytes } else { 0 }
    }
}
