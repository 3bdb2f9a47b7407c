//! The dispersion and the damping of a scheme, beside those of its equations, as one SVG image.

use super::Findings;
use super::words::{describe_place, tuple};
use crate::report::plot::{Line, colour, lines};
use ctnr_runtime::rounded;
use ctnr_stability::{Mode, Spectrum, Suspect};
use std::f64::consts::PI;

const HEAD: &str = "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"ctnr-stability\"";

/// The width of each plot, and the height of the text above them.
const WIDTH: usize = 460;
const TOP: usize = 64;

/// The numbers of the colours.
const SCHEME: usize = 0;
const EQUATIONS: usize = 4;

/// Whether an image is one that `stability` wrote.
pub fn is_plot(text: &str) -> bool {
    text.starts_with(HEAD) && text.ends_with("</svg>\n")
}

/// `end` is the shortest of the waves.
pub fn plot(findings: &Findings, end: Suspect, spectra: &[Spectrum]) -> String {
    let mut caption = findings.verdict().replace('`', "");
    if findings.axes.len() > 1 {
        let direction =
            end.phases[..findings.axes.len()].iter().map(|phase| rounded(phase / PI, 2));
        caption += &format!("; waves along {}", tuple(direction));
    }
    if end.position.is_some() {
        caption += &format!("; {}", describe_place(end, &findings.axes));
    }

    let (width, height) = (2 * WIDTH, TOP + 300);
    let mut svg = format!(
        "{HEAD} width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
         <text x=\"12\" y=\"24\" font-size=\"13\">{caption}</text>\n"
    );
    // A legend inside the plots would hide the shortest waves.
    svg += &format!(
        "<text x=\"{}\" y=\"24\" font-size=\"15\" font-weight=\"bold\" text-anchor=\"end\">\
         <tspan fill=\"{}\">— scheme</tspan> <tspan fill=\"{}\">— equations</tspan></text>\n",
        width - 12,
        colour(SCHEME),
        colour(EQUATIONS),
    );
    let panels = [
        ("Dispersion: ω Δt", panel(spectra, |mode| mode.phase)),
        ("Damping: the factor on the size in one step", panel(spectra, |mode| mode.amplification)),
    ];
    for (number, (title, image)) in panels.into_iter().enumerate() {
        svg += &format!(
            "<g transform=\"translate({} {TOP})\">\n\
             <text x=\"70\" y=\"-4\" font-size=\"15\" font-weight=\"bold\">{title}</text>\n{}</g>\n",
            number * WIDTH,
            image.unwrap_or_default(),
        );
    }
    svg + "</svg>\n"
}

fn panel(spectra: &[Spectrum], height: fn(&Mode) -> f64) -> Option<String> {
    let mut all = branches(spectra, |spectrum| spectrum.equations.iter().map(height).collect());
    let count = all.len();
    all.extend(branches(spectra, |spectrum| spectrum.scheme.iter().map(height).collect()));

    // The equations' own short waves can be far off the scale.
    let sizes = all[count..].iter().flatten().map(|point| point.1.abs());
    let most = 3.0 * sizes.fold(0.0, f64::max);
    let line = |(number, mut points): (usize, Vec<(f64, f64)>)| {
        points.retain(|point| point.1.abs() <= most);
        Line {
            colour: if number < count { EQUATIONS } else { SCHEME },
            label: String::new(),
            points,
        }
    };
    lines(&all.into_iter().enumerate().map(line).collect::<Vec<_>>(), "k Δx / π", false)
}

/// A line through the least value for each wave, one through the next, and so on. Waves with an
/// unusual number of modes are passed over, and lines that coincide are drawn once.
fn branches(spectra: &[Spectrum], values: impl Fn(&Spectrum) -> Vec<f64>) -> Vec<Vec<(f64, f64)>> {
    let mut columns: Vec<Vec<f64>> = spectra.iter().map(values).collect();
    columns.iter_mut().for_each(|column| column.sort_by(f64::total_cmp));
    let counts = || columns.iter().map(Vec::len);
    let usual = counts().max_by_key(|&count| counts().filter(|&other| other == count).count());
    let usual = usual.unwrap_or(0);

    let mut branches = vec![Vec::new(); usual];
    for (spectrum, column) in spectra.iter().zip(&columns).filter(|pair| pair.1.len() == usual) {
        for (branch, value) in branches.iter_mut().zip(column) {
            branch.push((spectrum.shortness / PI, (value * 1e9).round() / 1e9));
        }
    }
    branches.dedup();
    branches
}
