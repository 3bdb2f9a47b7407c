//! The command line.

mod arguments;
mod catalogue;
mod console;
mod dependency;
mod git_url;
mod inspect;
mod new;
mod report;
mod run;
mod signals;
mod stability;

use crate::{System, study};
use arguments::{Arguments, Command};
use clap::Parser;
use console::{finish, print};
use std::ffi::OsString;
use std::process::ExitCode;

/// The whole command line of `ctnr`, with your own systems beside the shipped ones.
///
/// ```no_run
/// ctnr::system! {
///     system decay {
///         field u;
///         solve u from d(u, _0) = -averaged(u);
///     }
/// }
///
/// fn main() -> std::process::ExitCode {
///     ctnr::main(&[&decay::SYSTEM])
/// }
/// ```
pub fn main(systems: &[&'static System]) -> ExitCode {
    command(std::env::args_os(), systems).into()
}

/// Does what some words say, of which the first is the program's name, and returns the exit status.
pub fn command(words: impl IntoIterator<Item = OsString>, systems: &[&'static System]) -> u8 {
    let done = match Arguments::parse_from(words).command {
        Command::Run(flags) => return run::run(&flags, systems),
        Command::Converge(flags) => run::converge(&flags, systems),
        Command::Stability(flags) => stability::stability(&flags, systems),
        Command::Check { system } => inspect::check(&system, systems),
        Command::Eval(flags) => inspect::eval(&flags, systems),
        Command::Generate(flags) => inspect::generate(&flags, systems),
        Command::New { dir, ctnr_path, ctnr_git } => {
            new::new(&dir, ctnr_path.as_deref(), ctnr_git.as_deref())
        }
        Command::Report { dirs, out } => report::report(&dirs, out),
        Command::List => print(catalogue::list(systems)),
        Command::Show { name } => catalogue::show(&name, systems).and_then(print),
        Command::Claims => study::claims().and_then(print),
        Command::Testbeds { quick, systems, out } => {
            study::testbeds(quick, &systems, &out).and_then(print)
        }
    };
    finish(done, true)
}
