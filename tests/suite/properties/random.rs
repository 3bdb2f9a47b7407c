//! Small random systems, with data that solves none of them.

use crate::common::{Sandbox, checkpointed};

/// SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ (bits >> 31)) % count as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Two of some terms, each with a small coefficient.
    pub fn terms(&mut self, terms: &[&str]) -> String {
        [0; 2].map(|_| format!(" + 0.0{} * {}", 2 + self.below(7), self.pick(terms))).concat()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Of second order in time, and so implicit with some terms.
    Wave,
    Acoustic,
    Collocated,
}

#[derive(Clone, Debug)]
pub struct Axis {
    pub cells: usize,
    pub lower: f64,
    pub upper: f64,
    pub faces: [&'static str; 2],
    /// The data varies as the cosine of so many half turns in a unit length.
    pub waves: usize,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub kind: Kind,
    pub statements: String,
    pub order: usize,
    pub axes: Vec<Axis>,
    pub steps: usize,
    pub more_keys: String,
}

/// Every cell is this wide.
pub const SPACING: f64 = 0.125;

/// Each keeps its form under mirrors and under any exchange of axes.
fn statements(kind: Kind, dice: &mut Dice) -> String {
    let equations = match kind {
        Kind::Wave => format!(
            "solve u from d(u, _0 _0) = d(k * d(u, _i), ^i){};
            boundary flat (n, p, q) {{ solve u from averaged(d(u, _n)) = 0; }}",
            dice.terms(&[
                "sin(u)",
                "d(u, _i) * d(u, ^i)",
                "averaged(-d(u, _0))",
                "averaged(dissipation(d(u, _0)))",
                "0.01 * d(u, _i _j) * d(u, ^i ^j)",
            ])
        ),
        Kind::Acoustic => format!(
            "field V[_i] shifted(t); solve V[_i] from d(V[_i], _0) = k * d(u, _i){};
            solve u from d(u, _0) = d(V[^i], _i){};",
            dice.terms(&["u * d(u, _i)", "averaged(-V[_i])", "averaged(dissipation(V[_i]))"]),
            dice.terms(&["averaged(V[_i] * V[^i])", "averaged(-u)", "averaged(k * t)"]),
        ),
        Kind::Collocated => format!(
            "lattice collocated; field V[_i]; field q; given q = d(V[^i], _i); solve q from q = d(V[^i], _i);
            solve V[_i] from d(V[_i], _0) = k * d(u, _i){}; solve u from d(u, _0) = q{}; {}",
            dice.terms(&["lie(V[^j], V[_i])", "dissipation(V[_i])", "u * d(u, _i)"]),
            dice.terms(&["d(k * d(u, _i), ^i)", "advect(V[^j], u)", "k * t"]),
            dice.pick(&["", "enforce u = u + dissipation(u) / 100;", "enforce V[_i] = V[_i] + d(q, _i) / 999;"]),
        ),
    };
    format!("metric eta = minkowski; field u; field k; monitor slope[_i] = d(u, _i); {equations}")
}

impl Problem {
    /// On the unit box, with some of these faces.
    pub fn new(kind: Kind, dimension: usize, faces: &[&'static str], dice: &mut Dice) -> Problem {
        let mut axis = || {
            let pair = [dice.pick(faces), dice.pick(faces)];
            let faces = if pair.contains(&"periodic") { ["periodic"; 2] } else { pair };
            Axis { cells: 8, lower: 0.0, upper: 1.0, faces, waves: 2 + 2 * dice.below(2) }
        };
        let axes = (0..dimension).map(|_| axis()).collect();
        let (statements, order) = (statements(kind, dice), dice.pick(&[2, 2, 4, 6]));
        Problem { kind, statements, order, axes, steps: 12, more_keys: String::new() }
    }

    /// The solved components, each with the axis of its index.
    pub fn components(&self) -> Vec<(String, Option<usize>)> {
        let vector = (0..self.axes.len()).filter(|_| self.kind != Kind::Wave);
        let vector = vector.map(|axis| (format!("V_{}", axis + 1), Some(axis)));
        vector.chain([("u".into(), None)]).collect()
    }

    /// Scalars are even about every whole coordinate, and a vector's component is odd along its axis.
    fn formulas(&self) -> String {
        let wave = |odd: Option<usize>| {
            let factor = |(number, axis): (usize, &Axis)| {
                let function = if odd == Some(number) { "sin" } else { "0.3 + 0.7*cos" };
                format!("({function}({}*pi*{}))", axis.waves, ["x", "y", "z"][number])
            };
            self.axes.iter().enumerate().map(factor).collect::<Vec<_>>().join("*")
        };
        let mut formulas = format!("k = '1 + 0.1*cos(t)*{}'\n", wave(None));
        for (name, axis) in self.components() {
            formulas += &format!("{name} = '0.2*(1 + t)*{}'\n", wave(axis));
        }
        formulas
    }

    pub fn write(&self, sandbox: &Sandbox) {
        let list = |value: fn(&Axis) -> f64| {
            format!("{:?}", self.axes.iter().map(value).collect::<Vec<_>>())
        };
        let mut keys = format!(
            "grid = {{cells = {}, lower = {}, upper = {}, order = {}}}
            time = {{end = {}, courant = 0.125}}\nsolver.tolerance = 1e-14\n{}\n",
            list(|axis| axis.cells as f64),
            list(|axis| axis.lower),
            list(|axis| axis.upper),
            self.order,
            self.steps as f64 * SPACING * 0.125,
            self.more_keys,
        );
        for (name, axis) in ["x", "y", "z"].iter().zip(&self.axes) {
            keys += &format!("boundary.{name} = {:?}\n", axis.faces);
        }
        sandbox.system(&self.statements, &format!("{keys}[solution.fields]\n{}", self.formulas()));
    }

    /// Runs it, and returns the value of a component in a cell at the end.
    pub fn solved(&self) -> impl Fn(&str, [i64; 3]) -> f64 + use<> {
        let sandbox = Sandbox::new();
        self.write(&sandbox);
        assert_eq!(sandbox.run(""), "", "{self:?}");
        let read = |(name, _): (String, _)| (checkpointed(&sandbox, "out", &name), name);
        let arrays: Vec<_> = self.components().into_iter().map(read).collect();
        move |name, cell| arrays.iter().find(|array| array.1 == name).unwrap().0(cell)
    }

    pub fn cells(&self) -> Vec<[i64; 3]> {
        let [x, y, z] =
            [0, 1, 2].map(|axis| self.axes.get(axis).map_or(1, |axis| axis.cells as i64));
        (0..x * y * z).map(|k| [k % x, k / x % y, k / x / y]).collect()
    }
}
