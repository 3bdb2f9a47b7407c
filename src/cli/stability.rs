//! `stability`.

use super::arguments::Stability;
use super::console::print;
use super::run::load;
use crate::System;
use crate::error::{Error, Result};
use crate::machine::{note, with_threads};
use crate::output::write_named;
use crate::stability::{examine, is_plot};

pub fn stability(flags: &Stability, systems: &[&'static System]) -> Result<()> {
    if let Some(path) = &flags.out
        && path.extension().is_none_or(|kind| !kind.eq_ignore_ascii_case("svg"))
    {
        let message = format!("the plot is an SVG image, but `--out` is `{}`", path.display());
        return Err(Error::input(message, "name a file that ends in `.svg`"));
    }

    let case = load(&flags.case)?;
    let threads = flags.case.threads.map(usize::from);
    let findings = with_threads(threads, || examine(&case, systems, flags.out.is_some()))?;
    for warning in &findings.warnings {
        note(format!("warning: {warning}"));
    }
    print(if flags.json { findings.json().to_string() } else { findings.to_string() })?;

    if let Some((path, plot)) = flags.out.as_ref().zip(findings.plot) {
        write_named(path, &plot, |_, old| is_plot(old))?;
        note(format!("wrote {}", path.display()));
    }
    Ok(())
}
