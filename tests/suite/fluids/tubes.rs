//! Shock tubes. The exact plateaus are from the solvers of Giacomazzo and Rezzolla, and of `srrp`.

use super::{last, sandbox};
use crate::common::assert_near;

struct Tube {
    gamma: f64,
    along: f64,
    end: f64,
    ends: [f64; 2],
    /// ρ, p, v and the two components of B across the tube.
    sides: [[f64; 5]; 2],
    /// A place and the density there, on each side of the contact.
    plateaus: [(f64, f64); 2],
    speed: f64,
    /// Whether some cells may be held to the floor of the pressure.
    meets_floor: bool,
}

const BALSARA_1: Tube = Tube {
    gamma: 2.0,
    along: 0.5,
    end: 0.4,
    ends: [-0.5, 0.5],
    sides: [[1.0, 1.0, 0.0, 1.0, 0.0], [0.125, 0.1, 0.0, -1.0, 0.0]],
    plateaus: [(0.06, 0.70920), (0.13, 0.26952)],
    speed: 0.25545,
    meets_floor: false,
};
const MARTI_MULLER: Tube = Tube {
    gamma: 5.0 / 3.0,
    along: 0.0,
    sides: [[10.0, 40.0 / 3.0, 0.0, 0.0, 0.0], [1.0, 1e-6, 0.0, 0.0, 0.0]],
    plateaus: [(0.2, 2.63929), (0.31, 5.07078)],
    speed: 0.71402,
    ..BALSARA_1
};
const BALSARA_4: Tube = Tube {
    sides: [[1.0, 0.1, 0.999, 7.0, 7.0], [1.0, 0.1, -0.999, -7.0, -7.0]],
    along: 10.0,
    plateaus: [(-0.03, 61.4745), (0.03, 61.4745)],
    speed: 0.0,
    ..MARTI_MULLER
};
const KOMISSAROV: Tube = Tube {
    gamma: 4.0 / 3.0,
    along: 1.0,
    end: 1.0,
    ends: [-1.0, 1.5],
    sides: [[1.0, 1000.0, 0.0, 0.0, 0.0], [0.1, 1.0, 0.0, 0.0, 0.0]],
    plateaus: [(0.8, 0.069847), (0.938, 0.88463)],
    speed: 0.91149,
    ..BALSARA_1
};

const BALSARA_3: Tube = Tube {
    along: 10.0,
    sides: [[1.0, 1000.0, 0.0, 7.0, 7.0], [1.0, 0.1, 0.0, 0.7, 0.7]],
    plateaus: [(0.34, 0.097993), (0.388, 10.1034)],
    speed: 0.95290,
    meets_floor: true,
    ..MARTI_MULLER
};

/// Two cold streams that meet head-on. The jump conditions give the density between their shocks.
fn collision(speed: f64) -> Tube {
    let (gamma, lorentz) = (4.0 / 3.0, (1.0 - speed * speed).powf(-0.5));
    let density = (gamma * lorentz + 1.0) / (gamma - 1.0);
    Tube {
        gamma,
        end: 1.0,
        sides: [[1.0, 1e-4, speed, 0.0, 0.0], [1.0, 1e-4, -speed, 0.0, 0.0]],
        plateaus: [(-0.1, density), (0.15, density)],
        speed: 0.0,
        ..MARTI_MULLER
    }
}

impl Tube {
    /// The two densities and the speed, with the tube along an axis.
    fn run(&self, statements: &str, axis: usize, cells: usize, flags: &str) -> [f64; 3] {
        let list = |own: f64, others: f64| [&vec![others; axis][..], &[own]].concat();
        let (letter, number) = (["x", "y", "z"][axis], |later: usize| (axis + later) % 3 + 1);
        let mut keys = format!(
            "grid = {{ cells = {:?}, lower = {:?}, upper = {:?} }}
            time = {{ end = {}, courant = 0.4 }}\nboundary.{letter} = 'copy'\nparameters.Gamma = {}
            data.fields.B_{} = {}\n",
            [&vec![1; axis][..], &[cells]].concat(),
            list(self.ends[0], 0.0),
            list(self.ends[1], 1.0),
            self.end,
            self.gamma,
            number(0),
            self.along
        );
        let names = [
            "rho".into(),
            "p".into(),
            format!("v_{}", number(0)),
            format!("B_{}", number(1)),
            format!("B_{}", number(2)),
        ];
        for (name, (left, right)) in names.iter().zip(self.sides[0].iter().zip(self.sides[1])) {
            keys += &format!("data.fields.{name} = 'if({letter} < 0, {left}, {right})'\n");
        }
        for (name, tensor, side) in [("a", "rho", 0), ("b", "rho", 1), ("c", "v", 0)] {
            let at = list(self.plateaus[side].0, 0.5);
            keys += &format!(
                "[[probe]]\nname = '{name}'\ntensor = '{tensor}'\nat = {at:?}\nevery = 40\n"
            );
        }

        let sandbox = sandbox(&format!("use mhd; {statements}"), &keys);
        sandbox.run(flags);
        assert_eq!(last(&sandbox, "failures"), 0.0);
        assert!(self.meets_floor || last(&sandbox, "floors") == 0.0);
        [("a", "rho"), ("b", "rho"), ("c", &names[2])]
            .map(|(name, column)| sandbox.last_row(&format!("out/probes/{name}.csv"))[column])
    }

    #[track_caller]
    fn assert_plateaus(&self, [left, right, speed]: [f64; 3]) {
        assert_near(left / self.plateaus[0].1, 1.0, 0.01);
        assert_near(right / self.plateaus[1].1, 1.0, 0.01);
        assert_near(speed, self.speed, 0.002);
    }
}

#[test]
fn the_plateaus_are_within_a_hundredth() {
    for tube in [MARTI_MULLER, BALSARA_1, BALSARA_4, KOMISSAROV] {
        tube.assert_plateaus(tube.run("", 0, 1600, ""));
    }
}

#[test]
fn a_thin_shell_is_smeared_but_the_plateau_behind_it_is_right() {
    let [behind, shell, speed] = BALSARA_3.run("", 0, 1600, "");
    let [behind, shell] = [behind / BALSARA_3.plateaus[0].1, shell / BALSARA_3.plateaus[1].1];
    println!("Balsara 3, over the exact densities: {behind:.3} behind the shell, {shell:.3} in it");
    assert_near(behind, 1.0, 0.01);
    assert_near(shell, 1.0, 0.1);
    assert_near(speed, BALSARA_3.speed, 0.002);
}

#[test]
fn the_shocks_between_fast_streams_move_out_along_each_axis() {
    for (axis, speed) in [(0, 0.9999), (1, 0.99), (2, 0.999)] {
        let tube = collision(speed);
        tube.assert_plateaus(tube.run("", axis, 400, ""));
    }
    // Steeper slopes leave ripples.
    let tube = collision(0.99);
    for (name, ripple) in [("mc", 0.01), ("weno5 --set options.stepper=ssp3", 0.05)] {
        let [density, ..] = tube.run("", 0, 400, &format!("--set options.reconstruction={name}"));
        assert_near(density / tube.plateaus[0].1, 1.0, ripple);
    }
}

#[test]
fn a_tube_is_the_same_along_each_axis() {
    let along_x = BALSARA_1.run("", 0, 120, "");
    for axis in [1, 2] {
        for (value, expected) in BALSARA_1.run("", axis, 120, "").into_iter().zip(along_x) {
            assert_near(value, expected, 1e-9);
        }
    }
}

#[test]
#[ignore = "long"]
fn other_limiters_steppers_and_fluxes_find_the_same_plateaus() {
    let rusanov = "override function flux(F, U, _n) = (L(F, _n) + R(F, _n)
        - max(rightward[^n], leftward[^n]) * (R(U, _n) - L(U, _n))) / 2;";
    let van_leer = "override function limiter(a, b, c) =
        b + if((b - a) * (c - b) > 0, (b - a) * (c - b) / (c - a), 0);";
    let usual = BALSARA_1.run("", 0, 1600, "");
    for (statements, flags) in [
        ("", "--set options.reconstruction=minmod"),
        ("", "--set options.reconstruction=mc"),
        ("", "--set options.reconstruction=weno5 --set options.stepper=ssp3"),
        (rusanov, ""),
        (van_leer, ""),
    ] {
        let found = BALSARA_1.run(statements, 0, 1600, flags);
        BALSARA_1.assert_plateaus(found);
        assert_ne!(found, usual);
    }
}

#[test]
fn an_equation_of_state_can_be_overridden() {
    // The case sets Γ = 2, which these functions ignore.
    let statements = "override function pressure(rho, eps) = 2/3 * rho * eps;
        override function heat(rho, p) = 3/2 * p;
        override function sound(rho, p) = 5/3 * p / (rho + 5/2 * p);";
    let tube = Tube { gamma: 2.0, ..MARTI_MULLER };
    tube.assert_plateaus(tube.run(statements, 0, 1600, ""));
}
