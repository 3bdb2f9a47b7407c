use super::{Interpolant, Nodes};

/// From 0 to 1, three times as far apart at the top.
fn uneven(count: usize) -> Vec<f64> {
    (0..count)
        .map(|node| node as f64 / (count - 1) as f64)
        .map(|at| at * (1.0 + at) / 2.0)
        .collect()
}

fn through(places: Vec<f64>, order: usize, function: impl Fn(f64) -> f64) -> Interpolant {
    let values = places.iter().map(|&place| function(place)).collect();
    Interpolant::new(vec![(Nodes::Listed(places), 1)], values, order)
}

#[test]
fn values_and_derivatives_converge_on_uneven_nodes_up_to_the_ends() {
    let exact = |x: f64, derivative: u8| {
        3f64.powi(derivative.into())
            * (3.0 * x + f64::from(derivative) * std::f64::consts::FRAC_PI_2).sin()
    };
    for (order, rate) in [(2, 2.0), (4, 3.0), (6, 5.0), (8, 7.0)] {
        for derivative in 0..(order / 2) as u8 {
            let [coarse, fine] = [41, 81].map(|count| {
                let table = through(uneven(count), order, |x| exact(x, 0));
                let places = (0..=1000).map(|step| f64::from(step) / 1000.0);
                let misses =
                    places.map(|x| (table.at(&[x], &[derivative]) - exact(x, derivative)).abs());
                misses.fold(0.0, f64::max)
            });
            let observed = (coarse / fine).log2();
            assert!(
                observed > rate - f64::from(derivative) - 0.3,
                "{order} {derivative}: {observed}"
            );
        }
    }
}

#[test]
fn rough_values_have_six_continuous_derivatives() {
    let places = uneven(16);
    let table = through(places.clone(), 8, |x| (1000.0 * x).sin());
    for derivative in 0..=7 {
        let at = |x: f64| table.at(&[x], &[derivative]);
        let size = (1..100).map(|step| at(f64::from(step) / 100.0).abs()).fold(0.0, f64::max);
        let jumps = places[1..15].iter().map(|x| (at(x + 1e-11) - at(x - 1e-11)).abs());
        assert_eq!(jumps.fold(0.0, f64::max) < 1e-6 * size, derivative <= 6, "{derivative}");

        let slope = (at(0.3 + 1e-6) - at(0.3 - 1e-6)) / 2e-6;
        assert!((table.at(&[0.3], &[derivative + 1]) / slope - 1.0).abs() < 1e-5, "{derivative}");
    }
}

#[test]
fn axes_are_independent_and_may_run_backwards() {
    let function = |x: f64, y: f64| x.powi(5) * y * y + y;
    let mut values = Vec::new();
    for y in [2.0, 1.0, 0.0] {
        values.extend((0..11).map(|node| function(f64::from(node) / 10.0, y)));
    }
    let axes = vec![
        (Nodes::Even { first: 0.0, last: 1.0, count: 11 }, 1),
        (Nodes::Even { first: 2.0, last: 0.0, count: 3 }, 11),
    ];
    let table = Interpolant::new(axes, values, 8);
    for [x, y] in [[0.47, 0.3], [1.05, 2.1], [0.0, -0.1]] {
        assert!((table.at(&[x, y], &[0, 0]) - function(x, y)).abs() < 1e-10);
        assert!((table.at(&[x, y], &[2, 1]) - 40.0 * x * x * x * y).abs() < 1e-8);
    }
}

#[test]
fn the_continuation_is_upset_neither_by_rounding_nor_by_a_jump() {
    let rounded = through(uneven(10_001), 8, |x| f64::from(x.sin() as f32));
    assert!((rounded.at(&[1.05], &[0]) - 1.05f64.sin()).abs() < 1e-4);

    for edge in [0.955, 0.965, 0.975, 0.985] {
        let layers = through(uneven(1001), 8, |x| if x < edge { 9.0 } else { 1.0 });
        assert!((layers.at(&[1.05], &[0]) - 1.0).abs() < 1e-12, "{edge}");
    }
}
