//! Arithmetic in LaTeX that can be read in only one way, and broken across lines.
//!
//! TeX can't break a line inside a fraction, a root, an exponent or `\left(…\right)`. So brackets
//! are plain, and each of the others has a second form for when it would be wide.

use ctnr_ir::Comparison;

/// The most characters in a piece that can't be broken. A line holds about twice as many.
const WIDEST: usize = 44;

/// How tightly a piece holds together, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    /// A sum, or anything with a sign in front.
    Sum,
    /// It ends in a derivative or a divisor, which would seem to take in a further factor.
    Open,
    Product,
    /// A power, a fraction or a root.
    Compound,
    /// A tensor with indices or a function's value, on which an exponent would be unclear.
    Applied,
    Atom,
}

#[derive(Clone)]
pub struct Math {
    pub text: String,
    form: Form,
}

impl Math {
    pub fn atom(text: String) -> Math {
        Math { text, form: Form::Atom }
    }

    pub fn indexed(text: String) -> Math {
        Math { text, form: Form::Applied }
    }

    /// From text such as `3`, `100.0`, `-2.5e-7` or `1/4`.
    pub fn number(text: &str) -> Math {
        if let Some(size) = text.strip_prefix('-') {
            return Math::number(size).negated();
        }
        if let Some((top, bottom)) = text.split_once('/') {
            return Math { text: format!(r"\tfrac{{{top}}}{{{bottom}}}"), form: Form::Compound };
        }
        if let Some((mantissa, exponent)) = text.split_once('e') {
            let power = Math { text: format!("10^{{{exponent}}}"), form: Form::Compound };
            return if mantissa == "1" { power } else { Math::number(mantissa).times(&power) };
        }
        Math::atom(match text {
            "inf" => r"\infty".into(),
            "NaN" => r"\mathrm{NaN}".into(),
            _ => text.strip_suffix(".0").unwrap_or(text).into(),
        })
    }

    pub fn negated(&self) -> Math {
        Math { text: format!("-{}", self.within(Form::Open)), form: Form::Sum }
    }

    pub fn plus(self, term: &Math) -> Math {
        Math { text: self.text + " + " + &term.within(Form::Open), form: Form::Sum }
    }

    pub fn minus(self, term: &Math) -> Math {
        Math { text: self.text + " - " + &term.within(Form::Open), form: Form::Sum }
    }

    pub fn times(&self, factor: &Math) -> Math {
        let left = self.within(Form::Product);
        let right = factor.within(Form::Open);
        // Side by side, two numbers would read as one, and 2 and ½ as two and a half.
        let is_numeric = right.starts_with(|c: char| c.is_ascii_digit())
            || right.starts_with(r"\frac")
            || right.starts_with(r"\tfrac");
        let sign = if is_numeric { r"\cdot " } else { r"\,\allowbreak " };
        let form = if factor.form == Form::Open { Form::Open } else { Form::Product };
        Math { text: format!("{left}{sign}{right}"), form }
    }

    pub fn over(&self, divisor: &Math) -> Math {
        if self.is_narrow() && divisor.is_narrow() {
            let text = format!(r"\frac{{{}}}{{{}}}", self.text, divisor.text);
            return Math { text, form: Form::Compound };
        }
        let top = self.within(Form::Product);
        let bottom = divisor.within(Form::Applied);
        Math { text: format!(r"{top}/\allowbreak {bottom}"), form: Form::Open }
    }

    pub fn power(&self, exponent: &Math) -> Math {
        if !exponent.is_narrow() {
            return Math::call(r"\operatorname{pow}", &[self.clone(), exponent.clone()]);
        }
        let text = format!("{}^{{{}}}", self.within(Form::Atom), exponent.text);
        Math { text, form: Form::Compound }
    }

    pub fn root(&self) -> Math {
        if !self.is_narrow() {
            return self.power(&Math::atom("1/2".into()));
        }
        Math { text: format!(r"\sqrt{{{}}}", self.text), form: Form::Compound }
    }

    /// `signs` are the ∂ or ∇ with their indices.
    pub fn derivative(&self, signs: &str) -> Math {
        Math { text: format!("{signs} {}", self.within(Form::Applied)), form: Form::Open }
    }

    pub fn call(function: &str, arguments: &[Math]) -> Math {
        let arguments: Vec<&str> = arguments.iter().map(|argument| &*argument.text).collect();
        let text = format!("{function}({})", arguments.join(r",\allowbreak "));
        Math { text, form: Form::Applied }
    }

    /// Not a `cases` environment, which couldn't be broken across lines.
    pub fn choice(comparison: Comparison, is_reversed: bool, operands: &[Math]) -> Math {
        let [a, b] = [&operands[0].text, &operands[1].text];
        let condition = match (comparison, is_reversed) {
            (Comparison::Less, false) => format!("{a} < {b}"),
            (Comparison::Less, true) => format!("{b} > {a}"),
            (Comparison::AtMost, false) => format!(r"{a} \le {b}"),
            (Comparison::AtMost, true) => format!(r"{b} \ge {a}"),
        };
        let arguments = [Math::atom(condition), operands[2].clone(), operands[3].clone()];
        Math::call(r"\operatorname{if}", &arguments)
    }

    fn within(&self, least: Form) -> String {
        if self.form >= least { self.text.clone() } else { format!("({})", self.text) }
    }

    /// Counts characters, with a command as one. Stacked ones count too, which bounds the nesting.
    fn is_narrow(&self) -> bool {
        let visible = |text: &str| text.chars().filter(|c| !"{}^_".contains(*c)).count();
        let mut pieces = self.text.split('\\');
        let mut width = visible(pieces.next().unwrap_or_default());
        for piece in pieces {
            let rest = piece.trim_start_matches(|c: char| c.is_ascii_alphabetic());
            let is_blank = ["allowbreak", "mathrm", "operatorname", ","]
                .iter()
                .any(|command| piece.starts_with(command));
            width += visible(rest.trim_start_matches([',', ' '])) + usize::from(!is_blank);
        }
        width <= WIDEST
    }
}
