//! The commands and their flags.

use clap::{Args, Parser, Subcommand, ValueEnum};
use ctnr_ir::Symmetry;
use std::path::PathBuf;

#[derive(Parser)]
#[command(
    version,
    about = "Fast, checked finite-difference code from tensor equations",
    arg_required_else_help = true
)]
#[command(
    after_help = "Example:\n  ctnr run gauge_wave\n\nExit status: 0 done, 1 the run failed, 2 bad input."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a case
    #[command(
        after_help = "Example:\n  ctnr run cases/gauge_wave.toml --out out/fine --set 'grid.cells=[200]'"
    )]
    Run(Run),
    /// Run a case at three resolutions and print the observed order
    #[command(after_help = "Example:\n  ctnr converge cases/gauge_wave.toml --set time.end=1")]
    Converge(CaseFlags),
    /// Say whether a case's time step is stable, and find the longest that is
    #[command(after_help = "Example:\n  ctnr stability plane_wave --out waves.svg")]
    Stability(Stability),
    /// Report a system's errors
    #[command(after_help = "Example:\n  ctnr check wave.ctnr")]
    Check {
        /// A shipped system's name, or the path of a .ctnr file
        system: String,
    },
    /// Print one tensor's lattice values on analytic fields
    #[command(
        after_help = "Example:\n  ctnr eval einstein --tensor Ricci --dim 3+1 --fields metric.toml --at 0,0,0,0 --spacing 0.05,0.1,0.1,0.1 --json"
    )]
    Eval(Eval),
    /// Print a system's generated code
    #[command(after_help = "Example:\n  ctnr generate yee --dim 2+1 --lang c --out kernels")]
    Generate(Generate),
    /// Make a crate with a system, a case and tests
    #[command(
        after_help = "The crate depends on the checkout or git URL that this binary was built from, unless a flag names another.\n\nExample:\n  ctnr new wave"
    )]
    New {
        /// The folder to make; its name becomes the system's
        dir: PathBuf,
        /// Depend on this checkout of ctnr
        #[arg(long, value_name = "CHECKOUT")]
        ctnr_path: Option<PathBuf>,
        /// Depend on this git repository of ctnr
        #[arg(long, value_name = "URL", conflicts_with = "ctnr_path")]
        ctnr_git: Option<String>,
    },
    /// Write DIR/report.html; several runs are overlaid
    #[command(after_help = "Example:\n  ctnr report out/coarse out/fine")]
    Report {
        /// The folders of the runs
        #[arg(required = true, value_name = "DIR")]
        dirs: Vec<PathBuf>,
        /// Write here, and not in the first folder
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// List the built-in systems, solutions, cases and templates
    #[command(after_help = "Example:\n  ctnr list")]
    List,
    /// Print a built-in case, system, solution or template
    #[command(after_help = "Example:\n  ctnr show cases/gowdy > my_case.toml")]
    Show {
        /// A name from `list`; where it is ambiguous, put cases/, systems/ or solutions/ before it
        name: String,
    },
    /// Measure the claims of Meier's paper
    #[command(after_help = "Example:\n  ctnr claims")]
    Claims,
    /// Run the Apples with Apples testbeds on the five forms of Einstein's equations
    #[command(after_help = "Example:\n  ctnr testbeds --quick --out out/testbeds")]
    Testbeds {
        /// A few crossings, and not 1,000 in one dimension and 100 in two
        #[arg(long)]
        quick: bool,
        /// Only these systems
        #[arg(long = "system", value_name = "NAME")]
        systems: Vec<String>,
        /// The folder for the table and the plots
        #[arg(long, value_name = "DIR", default_value = "out/testbeds")]
        out: PathBuf,
    },
}

#[derive(Args)]
pub struct CaseFlags {
    /// A case file, or a shipped case's name
    pub case: PathBuf,
    /// Change a key of the case
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Threads for each rank [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub case: CaseFlags,
    /// The folder for the results [default: a new one under out/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Go on from the newest checkpoint in the folder
    #[arg(long)]
    pub resume: bool,
    /// Replace a run that is in the folder
    #[arg(long, conflicts_with = "resume")]
    pub overwrite: bool,
}

#[derive(Args)]
pub struct Stability {
    #[command(flatten)]
    pub case: CaseFlags,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Plot the dispersion and the damping in this file
    #[arg(long, value_name = "FILE.svg")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct SystemFlags {
    /// A shipped system's name, or the path of a .ctnr file; FILE.ctnr:NAME picks one of several
    pub system: String,
    /// 1+1, 2+1 or 3+1 [default: 3+1, or that of the symmetry]
    #[arg(long, value_parser = dimension)]
    pub dim: Option<usize>,
    /// axial, on the plane y = 0, or spherical, on the x axis
    #[arg(long, value_parser = symmetry)]
    pub symmetry: Option<Symmetry>,
    /// The order of the differences in space [default: the system's own]
    #[arg(long)]
    pub order: Option<usize>,
    /// Choose among the system's options, such as shift=prescribed
    #[arg(long = "option", value_name = "NAME=CHOICE", value_parser = pair)]
    pub options: Vec<(String, String)>,
}

#[derive(Args)]
pub struct Eval {
    #[command(flatten)]
    pub system: SystemFlags,
    /// The tensor's name
    #[arg(long, value_name = "NAME")]
    pub tensor: String,
    /// A file of lines such as g_01 = "0.1*sin(x - t)"; a component that is left out is zero
    #[arg(long, value_name = "F.toml")]
    pub fields: PathBuf,
    /// A lattice corner
    #[arg(long, value_name = "t,x,y,z", value_parser = four, allow_hyphen_values = true)]
    pub at: [f64; 4],
    /// The steps
    #[arg(long, value_name = "dt,dx,dy,dz", value_parser = four, allow_hyphen_values = true)]
    pub spacing: [f64; 4],
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Generate {
    #[command(flatten)]
    pub system: SystemFlags,
    /// What to generate
    #[arg(long, value_enum, default_value = "rust")]
    pub lang: Language,
    /// Also generate a kernel for this tensor
    #[arg(long = "tensor", value_name = "NAME")]
    pub tensors: Vec<String>,
    /// Write files into this folder; for C, a header and a source
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Language {
    Rust,
    C,
    Latex,
    /// Homes, stencils and operation counts, as in a snapshot
    Listing,
}

fn dimension(text: &str) -> Result<usize, String> {
    ["1+1", "2+1", "3+1"]
        .iter()
        .position(|known| *known == text)
        .map(|position| position + 1)
        .ok_or("choose 1+1, 2+1 or 3+1".into())
}

fn symmetry(text: &str) -> Result<Symmetry, String> {
    Symmetry::named(text).ok_or("choose axial or spherical".into())
}

fn pair(text: &str) -> Result<(String, String), String> {
    text.split_once('=')
        .map(|(name, choice)| (name.into(), choice.into()))
        .ok_or("write NAME=CHOICE".into())
}

fn four(text: &str) -> Result<[f64; 4], String> {
    let numbers: Option<Vec<f64>> =
        text.replace('−', "-").split(',').map(|number| number.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or("write four numbers with commas between them".into())
}
