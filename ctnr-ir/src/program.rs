//! A system in one dimensionality: its components, and which kernel runs when.
//!
//! The parts are generic over their kernels, so that the compiler can arrange them before it
//! schedules them.

use crate::{Face, Kernel, Slot, Symmetry, component_name};

crate::id! {
    /// A position in [`Program::components`].
    ComponentId
}

/// Where the values of a component come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An equation advances it.
    Solved,
    /// The case's solution gives it at every level.
    Prescribed,
    /// The case's solution gives it, and it doesn't change with time.
    Steady,
    /// It is an unknown of the initial-data problem.
    Potential,
    /// It is declared zero, or nothing reads it. It has no storage.
    Absent,
}

/// One independent component of a field.
#[derive(Clone, Debug, PartialEq)]
pub struct Component {
    /// The field's name, `_`, and the digits of the indices; a scalar's name alone.
    pub name: String,
    /// The field's name.
    pub field: String,
    /// The values of the indices, as [`component_name`] reads them.
    pub indices: Vec<u8>,
    /// The axes along which it lies half a step from the corner.
    pub home: [bool; 4],
    /// The axes whose reflection changes its sign.
    pub odd: [bool; 3],
    /// Whether its equation on the staggered lattice reads no earlier level of its unknown.
    pub is_timeless: bool,
    /// Whether it is steady and its formula is zero. Nothing samples it, and all such share an array.
    pub is_zero: bool,
    /// Where its values come from.
    pub role: Role,
    /// The oldest level that is kept. A solved component with 0 here is updated in place.
    pub oldest: i32,
    /// The newest level that is kept.
    pub newest: i32,
}

impl Component {
    /// Whether its ghosts beyond a mirror, half a turn or the axis have the opposite sign.
    pub fn is_odd_across(&self, face: &Face, axis: usize) -> bool {
        match face {
            Face::Axis => {
                self.indices.iter().filter(|&&index| matches!(index, 1 | 2)).count() % 2 == 1
            }
            Face::HalfTurn => self.odd[0] != self.odd[1],
            _ => self.odd[axis],
        }
    }
}

/// How one equation is advanced.
#[derive(Clone, Debug, PartialEq)]
pub enum Update<K = Kernel> {
    /// A kernel writes the new level.
    Direct(K),
    /// One kernel finds the residual, and another improves the new level from it.
    Implicit {
        /// Writes [`Array::Residual`](crate::Array::Residual).
        residual: K,
        /// Applies the inverse of the local Jacobian.
        correction: K,
    },
}

/// A kernel in a chain, with its derivative.
#[derive(Clone, Debug, PartialEq)]
pub struct Link<K = Kernel> {
    /// Computes the values.
    pub value: K,
    /// Computes their perturbations from those of the inputs.
    pub tangent: K,
}

impl<K> Link<K> {
    /// Both kernels.
    pub fn kernels(&self) -> [&K; 2] {
        [&self.value, &self.tangent]
    }
}

/// Equations that are solved together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Group<K = Kernel> {
    /// Kernels that run once a step, before the sweeps.
    pub prepare: Vec<K>,
    /// The equations, implicit ones first.
    pub updates: Vec<Update<K>>,
    /// Components whose new level is read before it is written. Empty if one pass is enough.
    pub predicted: Vec<ComponentId>,
    /// The residuals as a function of the implicit unknowns, for Newton's method.
    pub chain: Vec<Link<K>>,
}

impl<K> Group<K> {
    /// The kernels of an ordinary step, in the order in which they first run.
    pub fn kernels(&self) -> Vec<&K> {
        let mut kernels: Vec<&K> = self.prepare.iter().collect();
        for update in &self.updates {
            match update {
                Update::Direct(kernel) => kernels.push(kernel),
                Update::Implicit { residual, correction } => kernels.extend([residual, correction]),
            }
        }
        kernels
    }
}

/// The kernels of a system that is first order in time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RungeKutta<K = Kernel> {
    /// The method.
    pub table: crate::Table,
    /// Each advances some components by one substep.
    pub rates: Vec<K>,
    /// Give components that have no rate from the others, at every substep.
    pub algebraic: Vec<K>,
    /// Run after every step: in place, or into [`Array::Next`](crate::Array::Next) if they read the
    /// neighbours of what they set.
    pub enforce: Vec<K>,
}

impl RungeKutta {
    /// Whether `enforce` reads ghosts or algebraic components, which must then be brought up to date.
    pub fn enforces_on_whole_level(&self) -> bool {
        let is_algebraic = |slot| self.algebraic.iter().any(|kernel| kernel.outputs.contains(slot));
        self.enforce.iter().any(|kernel| {
            let reads_neighbours =
                kernel.reach().iter().any(|reach| *reach != crate::Reach::default());
            reads_neighbours || kernel.inputs.iter().any(is_algebraic)
        })
    }
}

/// How a time step is taken.
#[derive(Clone, Debug, PartialEq)]
pub enum Scheme<K = Kernel> {
    /// Groups of equations on the staggered lattice, one after another.
    Staggered(Vec<Group<K>>),
    /// The classical fourth-order method, on a collocated lattice.
    RungeKutta(RungeKutta<K>),
}

impl<K> Scheme<K> {
    /// The kernels of an ordinary step.
    pub fn kernels(&self) -> Vec<&K> {
        match self {
            Scheme::Staggered(groups) => groups.iter().flat_map(Group::kernels).collect(),
            Scheme::RungeKutta(scheme) => {
                scheme.rates.iter().chain(&scheme.algebraic).chain(&scheme.enforce).collect()
            }
        }
    }

    /// The kernels that only Newton's method runs.
    pub fn newton_kernels(&self) -> Vec<&K> {
        let Scheme::Staggered(groups) = self else { return Vec::new() };
        groups.iter().flat_map(|group| &group.chain).flat_map(Link::kernels).collect()
    }
}

/// One component of a [`Quantity`].
#[derive(Clone, Debug, PartialEq)]
pub struct TensorEntry {
    /// The values of the indices.
    pub indices: Vec<u8>,
    /// The axes along which it lies half a step from the corner.
    pub home: [bool; 4],
    /// It is this combination of the kernel's outputs.
    pub outputs: Vec<(f64, usize)>,
}

/// A tensor that is computed from the fields on request.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity<K = Kernel> {
    /// Its name in the system.
    pub name: String,
    /// Computes its independent components.
    pub kernel: K,
    /// The home of each output.
    pub homes: Vec<[bool; 4]>,
    /// The level of each output: the latest at which the solved fields give it.
    pub levels: Vec<i32>,
    /// Every component, zeros included.
    pub entries: Vec<TensorEntry>,
}

impl<K> Quantity<K> {
    /// When an output holds, in steps from the run's time.
    pub fn time_offset(&self, output: usize) -> f64 {
        time_offset(self.levels[output], self.homes[output])
    }

    /// The name of the component that each output is.
    pub fn output_names(&self) -> Vec<String> {
        let name = |output: usize| {
            let entry = self.entries.iter().find(|entry| entry.outputs == [(1.0, output)]);
            component_name(&self.name, entry.map_or(&[], |entry| &entry.indices))
        };
        (0..self.homes.len()).map(name).collect()
    }
}

/// When a level of a component with some home holds, in steps from the run's time.
pub fn time_offset(level: i32, home: [bool; 4]) -> f64 {
    f64::from(level) - if home[0] { 0.5 } else { 0.0 }
}

/// Something that must stay positive.
#[derive(Clone, Debug, PartialEq)]
pub struct Requirement<K = Kernel> {
    /// What it means when it doesn't.
    pub message: String,
    /// The values to test.
    pub quantity: Quantity<K>,
}

/// Kernels that write the case's solution into components, each at its newest level.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Samples<K = Kernel> {
    /// For [`Role::Solved`].
    pub solved: K,
    /// For [`Role::Prescribed`]. It reads no array, so it can be run anywhere.
    pub prescribed: K,
    /// The same for those that every step samples, given the arrays that `still` writes.
    pub driving: K,
    /// The costly parts of those that depend only on space.
    pub still: K,
    /// For each of those parts, the components whose formulas hold it.
    pub still_users: Vec<Vec<ComponentId>>,
    /// The same for the others, which are needed only to measure.
    pub watched: K,
    /// For [`Role::Steady`].
    pub steady: K,
}

/// One scalar equation of the initial-data problem.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    /// The potential that is solved for. The equation is close to its Laplacian.
    pub potential: ComponentId,
    /// A potential that is one number, and meets the equation's mean on a closed domain.
    pub mean: Option<ComponentId>,
}

/// The equations that initial data must meet.
#[derive(Clone, Debug, PartialEq)]
pub struct InitialProblem<K = Kernel> {
    /// The constraints.
    pub constraints: Vec<Constraint>,
    /// Whether the first time step is solved with them.
    pub takes_step: bool,
    /// Whether what it changes falls as 1/r beyond all open faces, whatever the case says.
    pub falls_off: bool,
    /// The slots that are adjusted from a guess.
    pub guessed: Vec<Slot>,
    /// Components whose [`Array::Change`](crate::Array::Change) is an unknown, with a residual of its own.
    pub evolved: Vec<ComponentId>,
    /// Leads from the unknowns to the residuals.
    pub chain: Vec<Link<K>>,
    /// For each constraint, the summed size of its terms.
    pub sizes: Quantity<K>,
}

impl<K> InitialProblem<K> {
    /// Every kernel.
    pub fn kernels(&self) -> impl Iterator<Item = &K> {
        [&self.sizes.kernel].into_iter().chain(self.chain.iter().flat_map(Link::kernels))
    }
}

/// A boundary condition that the system defines, on one face.
#[derive(Clone, Debug, PartialEq)]
pub struct FaceRule<K = Kernel> {
    /// The name by which a case asks for it.
    pub name: String,
    /// The face's normal, among `x y z`.
    pub axis: usize,
    /// Whether this is the upper face.
    pub upper: bool,
    /// Each runs on the cells of the face itself, and gives the amount to subtract from the
    /// first ghost layer of each output.
    pub corrections: Vec<K>,
    /// Whether its unknowns follow it into the edges and corners too. They keep the solution there if
    /// the equations difference other solved components along the face, which keep it as well.
    pub sets_edges: bool,
}

impl FaceRule {
    /// Whether it sets ghosts of an older level, so that what was computed from them goes stale.
    pub fn changes_the_past(&self) -> bool {
        self.corrections.iter().flat_map(|kernel| &kernel.outputs).any(|slot| slot.level < 0)
    }

    /// A ghost differs from its mirror image so many times as much as the first ghost does from its
    /// own. That is exact for a parabola across the face, and is the mirror where there is no slope.
    pub fn leverage(depth: i32, is_staggered: bool) -> i32 {
        if is_staggered { 2 * depth - 1 } else { depth }
    }
}

/// Everything that the runtime needs to step a system.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    /// The system's name.
    pub name: String,
    /// Identifies the lattice equations by their value, not by how they are written or compiled.
    pub equations_hash: u64,
    /// The same for all else that decides a run's numbers, each with what a message calls it.
    pub definitions: Vec<(String, u64)>,
    /// The number of spatial axes.
    pub dimension: usize,
    /// The rotations that stand in for the other axes, if any do.
    pub symmetry: Option<Symmetry>,
    /// The order of the differences in space.
    pub order: usize,
    /// The choice made for each option.
    pub options: Vec<(String, String)>,
    /// The names and values of the parameters.
    pub parameters: Vec<(String, f64)>,
    /// The components of all fields.
    pub components: Vec<Component>,
    /// How a step is taken.
    pub scheme: Scheme,
    /// What that step is made from, if this is for a run.
    pub equations: Option<std::sync::Arc<crate::equations::Equations>>,
    /// What must stay positive.
    pub requirements: Vec<Requirement>,
    /// Outputs, for each axis, the speed of the fastest wave.
    pub speeds: Option<Quantity>,
    /// The largest wave number of a first difference, in units of 2/Δx.
    pub wave_number: f64,
    /// The factor by which that is larger along x at the axis of a symmetry, if the grid has the axis.
    pub stiffness_of_axis: f64,
    /// What is reported as a run goes.
    pub monitors: Vec<Quantity>,
    /// The integrands, each with its mirror images added. [`Scalar::Point`](crate::Scalar::Point) is
    /// where the grid's first mirror across an axis lies.
    pub integrals: Vec<Quantity>,
    /// The tensors that probes read, on the image of the grid whose coordinates are
    /// [`Scalar::Side`](crate::Scalar::Side) times the grid's, plus [`Scalar::Point`](crate::Scalar::Point).
    pub probed: Vec<Quantity>,
    /// The scalars whose means over large spheres are wanted after the initial-data solve. They are
    /// read as probes are.
    pub limits: Vec<Quantity>,
    /// The tensors that were asked for by name.
    pub tensors: Vec<Quantity>,
    /// The scalars that were asked for between the points of the lattice. Its kernel reads
    /// [`Scalar::Point`](crate::Scalar::Point) and [`Scalar::Side`](crate::Scalar::Side).
    pub interpolated: Option<Quantity>,
    /// The system's surface, if it was asked for.
    pub surface: Option<crate::Surface>,
    /// The case's solution.
    pub samples: Samples,
    /// The arguments with which it calls tables.
    pub table_arguments: Vec<crate::TableArgument>,
    /// How a staggered scheme starts, if the case gives data in place of a solution.
    pub start: Option<crate::Start>,
    /// Outputs, in pairs, a value's distance from the solution and the solution. A case that gives
    /// only data has none.
    pub error: Option<Quantity>,
    /// The initial-data problem, if it was asked for.
    pub initial: Option<InitialProblem>,
    /// The boundary conditions that were asked for by name.
    pub faces: Vec<FaceRule>,
    /// The fluxes of finite volumes, if the run has boxes.
    pub fluxes: Vec<crate::Fluxes>,
    /// What the user should know before the run.
    pub warnings: Vec<String>,
    /// Warnings for a run in which an integral ends above zero, each after the name of that.
    pub alarms: Vec<(String, String)>,
}

impl Program {
    /// In a collocated system, a component that lies off the corners, as those of finite volumes do.
    pub fn off_corners(&self) -> Option<&Component> {
        let is_off = |one: &&Component| one.role != Role::Absent && one.home != [false; 4];
        self.components.iter().find(is_off).filter(|_| matches!(self.scheme, Scheme::RungeKutta(_)))
    }

    /// What [`Program::definitions`] calls the speeds. Only outgoing faces make them matter.
    pub const SPEEDS: &str = "the `speed` that outgoing faces take";

    /// The names of the axes of its lattice.
    pub fn axes(&self) -> [&'static str; 4] {
        crate::axis_names(self.symmetry)
    }

    /// Its dimensionality or its symmetry, in words that can follow "in".
    pub fn space(&self) -> String {
        match self.symmetry {
            Some(symmetry) => format!("{} symmetry", symmetry.name()),
            None => format!("{}+1", self.dimension),
        }
    }

    /// The kernels that run in every step.
    pub fn step_kernels(&self) -> Vec<&Kernel> {
        let mut kernels = self.scheme.kernels();
        kernels.extend(self.requirements.iter().map(|required| &required.quantity.kernel));
        kernels
    }

    /// Whether a step needs no iteration.
    pub fn is_explicit(&self) -> bool {
        !matches!(&self.scheme, Scheme::Staggered(groups) if groups.iter().any(|group| !group.predicted.is_empty()))
    }

    /// Every kernel.
    pub fn kernels(&self) -> Vec<&Kernel> {
        let mut kernels = self.step_kernels();
        kernels.extend(self.scheme.newton_kernels());
        kernels.extend(self.initial.iter().flat_map(InitialProblem::kernels));
        let quantities = self.monitors.iter().chain(&self.tensors).chain(&self.speeds);
        let quantities =
            quantities.chain(&self.interpolated).chain(&self.integrals).chain(&self.probed);
        let quantities = quantities.chain(&self.limits);
        kernels.extend(quantities.chain(&self.error).map(|quantity| &quantity.kernel));
        kernels.extend(self.surface.iter().map(|surface| &surface.samples.kernel));
        kernels.extend([&self.samples.solved, &self.samples.prescribed, &self.samples.steady]);
        kernels.extend(self.faces.iter().flat_map(|face| &face.corrections));
        kernels.extend(self.fluxes.iter().map(|fluxes| &fluxes.kernel));
        kernels
    }

    /// The ghost cells needed on each side of each axis.
    pub fn ghosts(&self) -> [usize; 3] {
        let widths: Vec<[usize; 3]> = self.kernels().into_iter().map(Kernel::width).collect();
        std::array::from_fn(|axis| widths.iter().map(|width| width[axis]).max().unwrap_or(0))
    }

    /// For each component, how many of the ghosts beyond an open face have any effect.
    pub fn ghosts_in_use(&self) -> Vec<[usize; 3]> {
        let mut depths = vec![[0; 3]; self.components.len()];
        for kernel in self.kernels() {
            for (slot, reach) in kernel.inputs.iter().zip(kernel.reach()) {
                let Some(id) = slot.component() else { continue };
                // Stencils are centred, and between homes only the lower end tells their width.
                let depth = reach.low.map(|low| low.min(0).unsigned_abs() as usize);
                depths[id] = std::array::from_fn(|axis| depths[id][axis].max(depth[axis]));
            }
        }

        // These also run outside the faces, and a face's condition may read any ghost that it sets.
        let runs_outside = self.initial.is_some() || !self.faces.is_empty();
        for (depth, component) in depths.iter_mut().zip(&self.components) {
            if runs_outside || component.role == Role::Solved {
                *depth = [u16::MAX.into(); 3];
            }
        }
        depths
    }

    /// Whether a kernel reads a prescribed field that no step keeps up to date.
    pub fn reads_watched(&self, kernel: &Kernel) -> bool {
        let mut watched = self.samples.watched.outputs.iter();
        watched.any(|slot| kernel.inputs.iter().any(|input| input.array == slot.array))
    }

    /// Every component.
    pub fn component_ids(&self) -> impl Iterator<Item = ComponentId> + use<> {
        (0..self.components.len()).map(ComponentId)
    }

    /// The components that have a role.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = ComponentId> + '_ {
        self.component_ids().filter(move |&id| self.components[id].role == role)
    }
}
