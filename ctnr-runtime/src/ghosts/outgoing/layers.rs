//! The arithmetic that takes a line of new values one layer outwards.

use super::Filling;

/// A line of ghosts and the line inside it. Every slice has the line's length.
pub struct Layers<'a> {
    /// The speeds, and the weights of the slope and of the value.
    pub weights: [&'a [f64]; 3],
    pub old_ghost: &'a [f64],
    pub old_inner: &'a mut [f64],
    /// What waves ride on, at the ghosts and inside them.
    pub still: [&'a [f64]; 2],
    /// Whether `weights` and `still` are the same all along the line.
    pub is_uniform: bool,
}

impl Layers<'_> {
    /// Replaces the new inner values by the new ghosts.
    #[inline(always)]
    pub(super) fn advance(self, filling: Filling, new: &mut [f64]) {
        // With the usual choices known to the compiler, each loop is straight vector code.
        let usual = |remembers| Filling { is_tangent: false, remembers, ..filling };
        match (filling.is_tangent, filling.remembers, self.is_uniform) {
            (false, true, true) => self.each(usual(true), true, new),
            (false, true, false) => self.each(usual(true), false, new),
            (false, false, _) => self.each(usual(false), false, new),
            (true, ..) => self.each(filling, false, new),
        }
    }

    #[inline(always)]
    fn each(self, filling: Filling, is_uniform: bool, new: &mut [f64]) {
        let ([speeds, slopes, decays], [still_ghost, still_inner]) = (self.weights, self.still);
        let terms = |i: usize| {
            let travel = speeds[i] * filling.elapsed;
            let (courant, decay) = (travel * slopes[i], travel * decays[i]);
            let level = 2.0 * decay * (still_ghost[i] + still_inner[i]);
            let slope = 2.0 * courant * (still_ghost[i] - still_inner[i]);
            [courant, decay, level, slope]
        };

        let first = terms(0);
        for i in 0..new.len() {
            let [courant, decay, level, slope] = if is_uniform { first } else { terms(i) };
            let old = (1.0 - courant - decay) * self.old_ghost[i]
                + (1.0 + courant - decay) * self.old_inner[i]
                + level
                + slope;
            let inner = (1.0 - courant + decay) * new[i];
            if filling.remembers {
                self.old_inner[i] = new[i];
            }
            let right = if filling.is_tangent { -inner } else { old - inner };
            new[i] = right / (1.0 + courant + decay);
        }
    }
}
