//! `generate`: C against the Rust kernel, and the other languages for form.

use crate::common::{Sandbox, assert_near, outcome};
use std::process::Command;

ctnr::system! {
    system curved {
        param λ = 0.3;
        metric g;
        field V[^a];
        let flow[^a] = D(V[^a], _b) * V[^b] + d(V[^a] * sqrt(-det(g)), _1 _1) + λ * abs(x) * max(j0(y), cos(t)) * V[^a]
            + if(y <= 0.3, sqrt(-y), if(x > 0.1, atan2(-z, -x) * erf(x), 1/0)) * dx * if(z >= dt, V[^a], acos(2) * V[^a]);
        kernel flow;
    }
}

/// The amplitude is the first number, and the wave vector the rest.
fn wave(name: &str) -> [f64; 5] {
    let seed = name.bytes().fold(0.0, |seed, byte| 3.0 * seed + f64::from(byte));
    [0.1, 1.0, 1.1, 1.2, 1.3].map(|k: f64| k * (seed * k).sin())
}

fn base(name: &str) -> i32 {
    ["g_11", "g_22", "g_33"].contains(&name) as i32 - i32::from(name == "g_00")
}

#[test]
fn generated_c_agrees_with_the_rust_kernel() {
    let sandbox = Sandbox::new();
    sandbox.write("curved.ctnr", curved::SYSTEM.files[0].1);
    sandbox.ok("generate curved.ctnr --dim 3+1 --lang c --out .");
    // The header says what each input is; a caller needs nothing else.
    let header = sandbox.read("curved.h");
    let (mut fills, mut names) = (String::new(), Vec::new());
    for (entry, line) in header.lines().filter(|line| line.starts_with(" * in[")).enumerate() {
        let words: Vec<&str> = line.split([' ', ',']).collect();
        let (name, level, [size, t, x, y, z]) = (words[3], words[6], wave(words[3]));
        let home = header
            .lines()
            .find(|line| line.starts_with(&format!(" *   {name}:")))
            .unwrap()
            .split("staggered in")
            .nth(1)
            .unwrap_or("");
        let [dt, dx, dy, dz] =
            ['t', 'x', 'y', 'z'].map(|axis| if home.contains(axis) { 0.5 } else { 0.0 });
        fills += &format!(
            "in[{entry}] = data[{entry}] + ORIGIN; CELLS data[{entry}][ORIGIN + i + j * N + k * N * N] = {} + {size} * sin({t} * (0.3 + ({level} - {dt}) * 0.05)
                + {x} * (0.2 + (i + {dx}) * 0.1) + {y} * (0.1 + (j + {dy}) * 0.125) + {z} * (0.4 + (k + {dz}) * 0.2));\n",
            base(name)
        );
        names.push(name);
    }
    sandbox.write("main.c", format!(r#"#include "curved.h"
        #include <math.h>
        #include <stdio.h>
        #include <stdlib.h>
        enum {{ N = 12, ORIGIN = 4 * (1 + N + N * N) }};
        #define CELLS for (int k = -4; k < 8; k++) for (int j = -4; j < 8; j++) for (int i = -4; i < 8; i++)
        static double data[200][N * N * N], results[4][N * N * N];
        int main(void) {{
            const double *in[200];
            double *out[4] = {{results[0], results[1], results[2], results[3]}};
            curved_grid grid = {{{{3, 4, 2}}, {{1, N, N * N}}, {{0.2, 0.1, 0.4}}, {{0.1, 0.125, 0.2}}, 0.05, 0.3, 0, 0, 0, 0.3}};
            {fills}
            curved_tensor_flow(&grid, in, out, (double *)malloc(sizeof(double) * curved_work_tensor_flow(&grid)));
            for (int a = 0; a < 4; a++) printf("%.17g\n", out[a][2 + 3 * N + N * N]);
            return 0;
        }}"#));
    let compile = |arguments: &str| {
        let mut command = Command::new("cc");
        command.args(arguments.split(' ')).current_dir(sandbox.path(""));
        let compiled = outcome(command);
        assert_eq!(compiled.status, 0, "{}", compiled.err);
    };
    compile("-std=c99 -pedantic -Wall -Wextra -Werror curved.c main.c -lm -o main");
    let printed: Vec<f64> = outcome(Command::new(sandbox.path("main")))
        .out
        .lines()
        .map(|line| line.parse().unwrap())
        .collect();

    names.dedup();
    let sample = names.iter().fold(
        ctnr::Sample::new(3, [0.3, 0.4, 0.475, 0.6], [0.05, 0.1, 0.125, 0.2]),
        |sample, name| {
            let [size, t, x, y, z] = wave(name);
            sample
                .field(name, &format!("{} + {size}*sin({t}*t + {x}*x + {y}*y + {z}*z)", base(name)))
        },
    );
    let components = sample.evaluate(&curved::SYSTEM, "flow").unwrap();
    assert!(printed.len() == 4 && printed.iter().all(|value| value.abs() > 1e-4));
    components
        .iter()
        .zip(printed)
        .for_each(|(component, value)| assert_near(value, component.value, 1e-12));

    for system in ["yee", "einstein", "bssn"] {
        sandbox.write("whole.c", sandbox.ok(&format!("generate {system} --dim 2+1 --lang c")).out);
        compile("-std=c99 -pedantic -Wall -Wextra -Werror -fsyntax-only whole.c");
    }
}

#[test]
fn generation_is_deterministic_and_latex_is_plain() {
    let sandbox = Sandbox::new();
    for language in ["rust", "c", "latex"] {
        let generate = || sandbox.ok(&format!("generate einstein --dim 2+1 --lang {language}")).out;
        assert_eq!(generate(), generate());
    }
    sandbox.write("s.ctnr", r#"system a_b { field φ_ü; option o = "50% & \input{x}" { } solve φ_ü from d(φ_ü, _0 _0) = d(φ_ü, _1 _1); }"#);
    let latex = sandbox.ok("generate s.ctnr --dim 1+1 --lang latex").out;
    assert!(
        latex.is_ascii()
            && latex.contains(r"50\% \&")
            && !latex.contains(r"\input")
            && latex.contains(r"\partial"),
        "{latex}"
    );
    assert_eq!(
        latex.replace(r"\{", "").matches('{').count(),
        latex.replace(r"\}", "").matches('}').count()
    );
}

#[test]
fn the_c_header_names_each_output_and_the_components_that_follow() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.ctnr",
        r#"system s {
            field u; field A[_a]; field R[_a _b _c _d] riemann;
            solve u from d(u, _0 _0) = d(u, _1 _1);
            require u > 0, "a */ b /* ??/";
            let F[_a _b] antisymmetric = d(A[_b] * u, _a) - d(A[_a] * u, _b);
            let rate = d(u, _0);
        }"#,
    );
    let header = sandbox.ok("generate s.ctnr --lang c --tensor F --tensor R --tensor rate").out;
    let lines = [
        "out[0]: F_01 at level 0, staggered in t x",
        "out[5]: F_23 at level 0, staggered in y z",
        "F_10 = -out[0]",
        "every other component is zero",
        "out[0]: rate at level 0, staggered in t",
        "out[0]: margin, at the corner; where it isn't positive, \"a _/ b /_ __/\"",
    ];
    for line in lines {
        assert!(header.contains(&format!(" * {line}\n")), "no `{line}` in {header}");
    }
    let output = |name: &str| {
        let line = header
            .lines()
            .find(|line| line.ends_with(&format!("]: {name} at level 1, staggered in t x y z")));
        line.unwrap()[3..].split(':').next().unwrap()
    };
    let cyclic = format!("R_0312 = {} - {}\n", output("R_0213"), output("R_0123"));
    assert!(header.contains(&cyclic) && !header.contains("result_"), "{header}");
}
