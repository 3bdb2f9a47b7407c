//! Random expressions on the plane or the line, against the same ones in 3+1.

use crate::common::units;
use ctnr::Symmetry;
use ctnr_codegen::{File, Purpose, Request, Unit};
use ctnr_ir::direction;
use ctnr_runtime::{Settings, Simulation};

/// Smooth fields with every kind of component that the symmetry allows, twisted ones too.
fn fields(symmetry: Symmetry) -> Vec<(String, String)> {
    let (q, first, second) = match symmetry {
        Symmetry::Axial => ("(x^2 + y^2 + z/2 + 0.3)", ["x", "y", "0"], ["(-y)", "x", "(1 + z)"]),
        _ => ("(x^2 + y^2 + z^2 + 0.3)", ["x", "y", "z"], ["x", "y", "z"]),
    };
    let mut fields = vec![("u".to_string(), format!("exp(-{q})"))];
    for i in 0..3 {
        let vector = format!("{}*cos({q}) + {}*exp(-{q})", first[i], second[i]);
        fields.push((format!("V_{}", i + 1), vector));
        for j in 0..3 {
            let mut formula =
                format!("{}*({}*exp(-{q}) + {}*cos({q}))", first[i], first[j], second[j]);
            if i == j {
                formula += &format!(" + sin({q})");
            } else {
                let sign = if (i + 1) % 3 == j { "+" } else { "-" };
                formula += &format!(" {sign} {}*cos(2*{q})", second[3 - i - j]);
            }
            fields.push((format!("T_{}{}", i + 1, j + 1), formula));
        }
    }
    fields
}

/// An expression, and its free indices, which are all down.
struct Expression(String, Vec<char>);

struct Dice {
    state: u64,
    names: std::str::Chars<'static>,
}

impl Dice {
    fn below(&mut self, count: u64) -> u64 {
        self.state = xxhash_rust::xxh3::xxh3_64(&self.state.to_le_bytes());
        self.state % count
    }

    fn factor(&mut self) -> Expression {
        let rank = self.below(4) as usize;
        let free: Vec<char> = self.names.by_ref().take(rank % 3).collect();
        let text = match free[..] {
            [] if rank == 0 => "exp(u)".into(),
            // Neither the coordinates nor the literal index turn as a scalar does.
            [] => "(1 + x*y + z) * V[_2]^2".into(),
            [i] => format!("V[_{i}]"),
            [i, j, ..] => format!("T[_{i} _{j}]"),
        };
        Expression(text, free)
    }

    fn step(&mut self, Expression(text, mut free): Expression, is_product: bool) -> Expression {
        if is_product {
            let Expression(other, more) = self.factor();
            free.extend(more);
            return Expression(format!("{text} * {other}"), free);
        }
        if !free.is_empty() && (free.len() > 2 || self.below(2) == 0) {
            let summed = free.remove(self.below(free.len() as u64) as usize);
            return Expression(format!("d({text}, ^{summed})"), free);
        }
        free.extend(self.names.next());
        Expression(format!("d({text}, _{})", free[free.len() - 1]), free)
    }
}

/// The statements of a system with a tensor `E`. It has up to three derivatives and one product.
fn random_system(seed: u64) -> String {
    let mut dice = Dice { state: seed, names: "ijklmn".chars() };
    let mut expression = dice.factor();
    let steps = 2 + dice.below(2);
    let product = dice.below(steps + 1);
    for step in 0..steps {
        expression = dice.step(expression, step == product && step + 1 < steps);
    }
    let Expression(text, free) = expression;
    let indices: String = free.iter().map(|index| format!("_{index} ")).collect();
    let indices = if free.is_empty() { indices } else { format!("[{indices}]") };
    format!(
        "metric eta = minkowski; field u; field V[_i]; field T[_i _j]; let E{indices} = {text};"
    )
}

struct Lattice {
    symmetry: Option<Symmetry>,
    order: usize,
    spacing: f64,
}

/// Each component's x and z, and its value there, in the cell with a corner at (x, 0, z).
fn evaluate(
    unit: &Unit,
    fields: &[(String, String)],
    lattice: &Lattice,
    places: &[[f64; 2]],
) -> Vec<Vec<([f64; 2], f64)>> {
    let Lattice { symmetry, order, spacing } = *lattice;
    let dimension = symmetry.map_or(3, Symmetry::dimension);
    let mut request = Request {
        purpose: Purpose::Evaluate,
        dimension,
        symmetry,
        order: Some(order),
        tensors: vec!["E".into()],
        extent: [[0.0, 1.0]; 4],
        ..Request::default()
    };
    request.solution.components =
        fields.iter().map(|(name, text)| (name.clone(), File::new(name, text))).collect();
    let program = unit.compile(&request).unwrap();

    let mut cells = Vec::new();
    for &[x, z] in places {
        let corner = std::array::from_fn(|axis| [0.0, x, 0.0, z][direction(symmetry, axis)]);
        let settings =
            Settings { generate: false, ..Settings::one_cell(dimension, corner, [spacing; 4]) };
        let mut simulation = Simulation::new(program.clone(), settings).unwrap();
        let views = simulation.tensor(0);
        let half = |is_half: bool| if is_half { spacing / 2.0 } else { 0.0 };
        let homes = program.tensors[0].homes.iter();
        let places = homes.map(|home| [x + half(home[1]), z + half(home[direction(symmetry, 3)])]);
        cells.push(places.zip(views.iter().map(|view| view.at([0; 3]))).collect());
    }
    cells
}

/// The largest error in the cells at the axis, next to it and away from it.
fn error(statements: &str, kind: &str, lattice: &Lattice) -> f64 {
    let symmetry = lattice.symmetry.unwrap();
    let unit = |kind: &str| {
        units("s", &format!("system s {{ lattice {kind}; {statements} }}")).unwrap().remove(0)
    };
    let z = if symmetry == Symmetry::Axial { 0.2 } else { 0.0 };
    let corners = [0.0, lattice.spacing, 2.0 * lattice.spacing, 0.64].map(|x| [x, z]);
    let cells = evaluate(&unit(kind), &fields(symmetry), lattice, &corners);

    let mut places: Vec<[f64; 2]> = cells.iter().flatten().map(|one| one.0).collect();
    places.sort_by(|a, b| a.partial_cmp(b).unwrap());
    places.dedup();
    let fine = Lattice { symmetry: None, order: 8, spacing: 0.02 };
    let exact = evaluate(&unit("collocated"), &fields(symmetry), &fine, &places);

    let mut error = 0.0f64;
    for (component, &(place, value)) in cells.iter().flat_map(|cell| cell.iter().enumerate()) {
        let exact = exact[places.iter().position(|&other| other == place).unwrap()][component].1;
        assert!(value.is_finite());
        error = error.max((value - exact).abs());
    }
    error
}

#[test]
fn random_expressions_converge_to_those_of_space_up_to_the_axis() {
    let mut measured = 0;
    for seed in 0..48 {
        let statements = random_system(seed);
        let symmetry = Symmetry::ALL[seed as usize % 2];
        let kind = ["staggered", "collocated"][seed as usize / 2 % 2];
        let (order, spacing) = [(2, 0.01), (4, 0.04), (6, 0.08)][seed as usize / 4 % 3];
        let [coarse, fine] = [spacing, spacing / 2.0].map(|spacing| {
            error(&statements, kind, &Lattice { symmetry: Some(symmetry), order, spacing })
        });
        // Below this is the error of the reference.
        if coarse > 3e-7 {
            let found = (coarse / fine).log2();
            assert!(
                found > order as f64 - 0.4,
                "{found} for {order}, {symmetry:?}, {kind}: {statements}"
            );
            measured += 1;
        }
    }
    assert!(measured >= 40, "{measured}");
}

#[test]
fn three_derivatives_of_a_tensor_converge_at_every_order() {
    let statements =
        "field u; field V[_i]; field T[_i _j]; let E[_i _j _k _l _m] = d(T[_i _j], _k _l _m);";
    for (order, spacing) in [(2, 0.02), (4, 0.08), (6, 0.08), (8, 0.16)] {
        for (symmetry, kind) in
            [(Symmetry::Axial, "staggered"), (Symmetry::Spherical, "collocated")]
        {
            let [coarse, fine] = [spacing, spacing / 2.0].map(|spacing| {
                error(statements, kind, &Lattice { symmetry: Some(symmetry), order, spacing })
            });
            assert!(
                (coarse / fine).log2() > order as f64 - 0.6,
                "{order}, {symmetry:?}: {coarse}, {fine}"
            );
        }
    }
}
