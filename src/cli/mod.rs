//! The command line.

mod arguments;
mod catalogue;
mod dependency;
mod git_url;
mod inspect;
mod new;
mod run;
mod signals;

use crate::error::{Error, Result};
use crate::machine::note;
use crate::output::{Folder, is_report, write_named};
use crate::{System, report, study};
use arguments::{Arguments, Command};
use clap::Parser;
use std::io::Write as _;
use std::path::{Path, PathBuf};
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
    let done = match Arguments::parse().command {
        Command::Run(flags) => return run::run(&flags, systems),
        Command::Converge(flags) => run::converge(&flags, systems),
        Command::Check { system } => inspect::check(&system, systems),
        Command::Eval(flags) => inspect::eval(&flags, systems),
        Command::Generate(flags) => inspect::generate(&flags, systems),
        Command::New { dir, ctnr_path, ctnr_git } => {
            new::new(&dir, ctnr_path.as_deref(), ctnr_git.as_deref())
        }
        Command::Report { dirs, out } => write_report(&dirs, out),
        Command::List => print(catalogue::list(systems)),
        Command::Show { name } => catalogue::show(&name, systems).and_then(print),
        Command::Claims => study::claims().and_then(print),
        Command::Testbeds { quick, systems, out } => {
            study::testbeds(quick, &systems, &out).and_then(print)
        }
    };
    finish(done, true)
}

fn finish(done: Result<()>, talks: bool) -> ExitCode {
    let Err(error) = done else { return ExitCode::SUCCESS };
    if talks {
        note(format!("error: {error}"));
    }
    error.status().into()
}

/// A reader that has seen enough, such as `head`, is not an error.
fn print(text: impl AsRef<str>) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", text.as_ref().trim_end()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"), error))
        }
        _ => Ok(()),
    }
}

fn write_report(dirs: &[PathBuf], out: Option<PathBuf>) -> Result<()> {
    let page = report::page(dirs)?;
    // A page that the user names is meant to be replaced. Any other kind of file is a slip.
    let may_replace = |target: &Path, old: &str| {
        let is_page = target.extension().is_some_and(|kind| kind == "html" || kind == "htm");
        is_report(old) || (out.is_some() && is_page)
    };
    let path = out.clone().unwrap_or(Folder::new(&dirs[0]).path(Folder::REPORT));
    write_named(&path, &page, may_replace)?;
    print(format!("wrote {}", path.display()))
}
