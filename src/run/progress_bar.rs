//! The line that shows how far a run has got.

use super::Audience;
use crate::output::{Series, columns};
use ctnr_runtime::{Simulation, rounded};
use indicatif::{ProgressDrawTarget, ProgressFinish, ProgressStyle};
use std::time::{Duration, Instant};

/// A small step takes less time than it takes to write the line.
const REFRESH: Duration = Duration::from_millis(50);

pub struct ProgressBar {
    bar: indicatif::ProgressBar,
    audience: Audience,
    end: f64,
    /// The column of the diagnostics that is shown, and with how many decimals.
    shown: Option<(String, usize)>,
    refreshed: Option<Instant>,
}

impl ProgressBar {
    /// It shows the first monitor, or else the first integral, or else the error.
    pub fn new(simulation: &Simulation, steps: u64, end: f64, audience: &Audience) -> ProgressBar {
        let bar = indicatif::ProgressBar::new(steps);
        if !matches!(audience, Audience::Terminal) {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
        let style = ProgressStyle::with_template("{wide_bar} {msg}, {eta} left")
            .unwrap_or(ProgressStyle::default_bar());
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        let bar = bar.with_position(simulation.progress().steps);
        bar.reset_eta();

        let program = simulation.program();
        let monitor = columns::of_monitors(program).into_iter().next().map(|name| (name, 2));
        let integral = columns::of_integrals(program).into_iter().next().map(|name| (name, 6));
        let error = program.error.as_ref().map(|_| ("error".into(), 2));
        let shown = monitor.or(integral).or(error);
        ProgressBar { bar, audience: audience.clone(), end, shown, refreshed: None }
    }

    pub fn show(&mut self, simulation: &Simulation, diagnostics: &Series) {
        let is_seen = !self.bar.is_hidden() || matches!(self.audience, Audience::Caller(_));
        if !is_seen || self.refreshed.is_some_and(|then| then.elapsed() < REFRESH) {
            return;
        }
        self.refreshed = Some(Instant::now());

        // A fixed number of decimals, enough to tell steps apart, keeps the bar's width steady.
        let decimals = (-simulation.time_step().log10()).ceil().max(0.0) as usize;
        let time = simulation.time();
        let time = if decimals > 9 { format!("{time:.4e}") } else { format!("{time:.decimals$}") };
        let mut message = format!("t = {time} of {}", rounded(self.end, 6));
        if let Some((name, decimals)) = &self.shown
            && let Some(value) = diagnostics.column(name).next_back()
        {
            message += &format!(", {name} {value:.decimals$e}");
        }
        let steps = simulation.progress().steps;
        if let Audience::Caller(relay) = &self.audience {
            let share = steps as f64 / self.bar.length().unwrap_or(1) as f64;
            return relay.add(|news| news.progress = Some((share, message)));
        }
        self.bar.set_position(steps);
        self.bar.set_message(message);
    }
}
