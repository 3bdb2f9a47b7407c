//! A researcher's own problem from end to end: an elastic wave in a layered model from a file.

use crate::common::{Sandbox, assert_near};
use crate::tables::npy;

const SYSTEM: &str = "
    metric eta = minkowski;
    field u[_i];    // the displacement
    field rho;      // the density
    field lambda;   // Lamé's first parameter
    field mu;       // the shear modulus

    let strain[_i _j] symmetric = sym(d(u[_i], _j), _i _j);
    let stress[_i _j] symmetric = lambda * eta[_i _j] * strain[^k _k] + 2 * mu * strain[_i _j];
    solve u[_i] from rho * d(u[_i], _0 _0) = d(stress[_i ^j], _j);
    speed sqrt((lambda + 2 * mu) / rho);

    integral energy = (rho * d(u[_i], _0) * d(u[^i], _0) + stress[_i _j] * strain[^i ^j]) / 2;
";

const CASE: &str = "
    grid.cells = [128, 128]
    time.end = 0.5
    boundary = { x = 'reflect', y = 'reflect' }
    tables.vp = { file = 'vp.npy', lower = [0, 0], upper = [1, 1] }
    probe = [
        { name = 'above', tensor = 'u', at = [0.7, 0.9], every = 1 },
        { name = 'below', tensor = 'u', at = [0.3, 0.15], every = 1 },
    ]
    [data]
    let.pulse = 'exp(-((x - 0.45)^2 + (y - 0.55)^2) / 0.012)'
    let.density = '1 + vp(x, y) / 2'
    let.modulus = 'density * vp(x, y)^2 / 3'
    fields = { rho = 'density', lambda = 'modulus', mu = 'modulus', u_1 = 'pulse' }
    rates.u_2 = '5 * pulse'
";

/// Three layers on so many points each way, with jumps between them. The lowest has a dome.
fn layers(points: usize) -> Sandbox {
    let speed = |x: f64, y: f64| match y {
        0.7.. => 1.0f64,
        _ if y > 0.3 + 0.12 * (-((x - 0.5) / 0.15).powi(2)).exp() => 1.5,
        _ => 2.0,
    };
    let at = |index: usize| index as f64 / (points - 1) as f64;
    let elements = (0..points * points).map(|index| speed(at(index / points), at(index % points)));
    let elements: Vec<u8> = elements.flat_map(f64::to_le_bytes).collect();

    let sandbox = Sandbox::new();
    sandbox.system(SYSTEM, CASE);
    sandbox.write("vp.npy", npy("<f8", false, &format!("{points}, {points}"), &elements));
    sandbox
}

fn column(sandbox: &Sandbox, file: &str, name: &str) -> Vec<f64> {
    let text = sandbox.read(&format!("out/{file}"));
    let mut rows = text.lines().map(|line| line.split(','));
    let position = rows.next().unwrap().position(|known| known == name).unwrap();
    rows.map(|mut row| row.nth(position).unwrap().parse().unwrap()).collect()
}

/// The range of the energy, as a share of the first.
fn variation(sandbox: &Sandbox) -> f64 {
    let energy = column(sandbox, "diagnostics.csv", "energy");
    let [least, most] =
        [f64::min, f64::max].map(|pick| energy.iter().copied().reduce(pick).unwrap());
    (most - least) / energy[0]
}

#[test]
fn receivers_and_the_energy_converge_between_mirrors() {
    let sandbox = layers(33);
    let runs = [64, 128, 256].map(|cells| {
        assert_eq!(sandbox.run(&format!("--set grid.cells=[{cells},{cells}]")), "");
        let traces = ["above", "below"].map(|receiver| {
            ["u_1", "u_2"].map(|name| column(&sandbox, &format!("probes/{receiver}.csv"), name))
        });
        (traces, variation(&sandbox))
    });

    for receiver in 0..2 {
        let [coarse, fine] = [0, 1].map(|run| {
            let components = runs[run].0[receiver].iter().zip(&runs[run + 1].0[receiver]);
            let pairs = components.flat_map(|(a, b)| a.iter().zip(b.iter().step_by(2)));
            pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        });
        println!("receiver {receiver}: order {:.2}", (coarse / fine).log2());
        assert_near((coarse / fine).log2(), 2.0, 0.2);
    }
    let variations = runs.map(|run| run.1);
    println!("the energy varies by {variations:?}");
    assert_near((variations[1] / variations[2]).log2(), 2.0, 0.1);
    assert!(variations[2] < 1e-3);

    // What is left is the error of the measurement, which doesn't grow.
    sandbox.run("--set grid.cells=[64,64] --set time.end=20");
    println!("and by {} on 64² to t = 20", variation(&sandbox));
    assert!(variation(&sandbox) < 2.0 * variations[0]);
}

/// A plane wave passes into a layer with the amplitude 2 Z₁ / (Z₁ + Z₂), for impedances Z = ρ c.
#[test]
fn a_plane_wave_is_transmitted_as_the_impedances_say() {
    let sandbox = layers(201);
    sandbox.run(
        "--set grid.cells=[2,800] --set time.end=0.3 --set data.fields.u_1=0
        --set data.let.modulus=density*vp(0,y)^2/3 --set data.let.density=1+vp(0,y)/2
        --set data.fields.u_2=exp(-((y-0.85)/0.04)^2) --set data.rates.u_2=0
        --set probe=[{name='inside',tensor='u',at=[0.5,0.55],every=1}]",
    );
    let peak = column(&sandbox, "probes/inside.csv", "u_2").into_iter().fold(0.0, f64::max);
    let [above, inside] = [1.0, 1.5].map(|speed| (1.0 + speed / 2.0) * speed);
    // Half of the pulse goes down.
    assert_near(peak, above / (above + inside), 2e-3);
}
