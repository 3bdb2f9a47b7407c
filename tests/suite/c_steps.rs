//! Takes steps with the generated C, knowing only what its header says, and compares with a run.

use crate::common::{Sandbox, assert_near, checkpointed, outcome};
use std::process::Command;

const STEPS: usize = 5;
const DT: f64 = 0.015625;
const START: f64 = 0.25;

/// Arrays by name and level, on a periodic unit box.
const PRELUDE: &str = r#"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { GHOSTS = 8, LEVELS = 4 };
static const double pi = 3.14159265358979323846;
static ptrdiff_t ghosts[3], origin, size = 1;

#define RANGE(i, a, more) for (ptrdiff_t i = -more * ghosts[a]; i < grid.cells[a] + more * ghosts[a]; i++)
#define CELLS(more) RANGE(k, 2, more) RANGE(j, 1, more) RANGE(i, 0, more)
#define AT(i, j, k) ((i) * grid.stride[0] + (j) * grid.stride[1] + (k) * grid.stride[2])
#define WRAP(i, a) ((i + GHOSTS * grid.cells[a]) % grid.cells[a])

static void lay_out(void) {
    for (int a = 0; a < 3; a++) {
        ghosts[a] = grid.cells[a] > 1 ? GHOSTS : 0;
        grid.spacing[a] = 1.0 / grid.cells[a];
        grid.stride[a] = size;
        origin += ghosts[a] * size;
        size *= grid.cells[a] + 2 * ghosts[a];
    }
}

/* What is read before it is written is not a number. */
static double *array(const char *name, int level) {
    static struct { const char *name; int level; double *values; } known[999];
    int n = 0;
    while (known[n].name && (strcmp(known[n].name, name) || known[n].level != level)) n++;
    if (!known[n].name) {
        known[n].name = name;
        known[n].level = level;
        known[n].values = malloc(size * sizeof(double));
        for (ptrdiff_t at = 0; at < size; at++) known[n].values[at] = NAN;
    }
    return known[n].values + origin;
}

static void copy(const double *from, double *to) {
    memcpy(to - origin, from - origin, size * sizeof(double));
}

/* Takes an output to its array, with ghosts. */
static void keep(const double *from, double *to) {
    CELLS(1) to[AT(i, j, k)] = from[AT(WRAP(i, 0), WRAP(j, 1), WRAP(k, 2))];
}
"#;

struct Component<'a> {
    name: &'a str,
    is_solved: bool,
    /// Half a step along each axis on which it is staggered.
    home: [f64; 4],
}

struct Header<'a> {
    system: &'a str,
    text: &'a str,
    components: Vec<Component<'a>>,
    step: Vec<&'a str>,
}

impl<'a> Header<'a> {
    fn parse(system: &'a str, text: &'a str) -> Header<'a> {
        let paragraphs: Vec<&str> = text.split("\n *\n").collect();
        let indented = |paragraph: usize| paragraphs[paragraph].lines().map(|line| &line[5..]);
        let component = |line: &'a str| {
            let (name, rest) = line.split_once(": ").unwrap();
            let axes = rest.split_once("staggered in").map_or("", |parts| parts.1);
            let home = ['t', 'x', 'y', 'z'].map(|axis| if axes.contains(axis) { 0.5 } else { 0.0 });
            Component { name, is_solved: rest.starts_with("solved"), home }
        };
        let components = indented(2).map(component).collect();
        Header { system, text, components, step: indented(4).collect() }
    }

    fn solved(&self) -> impl Iterator<Item = &str> {
        self.components.iter().filter(|c| c.is_solved).map(|c| c.name)
    }

    /// The arrays on one side of a kernel, `in` or `out`, as C.
    fn arrays(&self, kernel: &str, side: &str) -> Vec<String> {
        let before = self.text.split_once(&format!("void {kernel}(")).unwrap().0;
        let comment = before.rsplit_once("/*").unwrap().1;
        let array = |line: &str| {
            let what = line.split_once(": ").unwrap().1.split(',').next().unwrap();
            let (name, level) = what.split_once(" at level ").unwrap_or((what, "0"));
            format!("array({name:?}, {level})")
        };
        comment.lines().filter(|line| line.starts_with(&format!(" * {side}["))).map(array).collect()
    }

    fn call(&self, kernel: &str) -> String {
        let outputs = self.arrays(kernel, "out");
        let spare: Vec<String> = (0..outputs.len()).map(|n| format!("array(\"\", {n})")).collect();
        let work = kernel.replacen(self.system, &format!("{}_work", self.system), 1);
        let mut code = format!(
            "{{ const double *in[] = {{{}}}; double *out[] = {{{}}};
            double *work = malloc({work}(&grid) * sizeof(double));
            {kernel}(&grid, in, out, work); free(work);\n",
            self.arrays(kernel, "in").join(", "),
            spare.join(", ")
        );
        for (number, output) in outputs.iter().enumerate() {
            code += &format!("keep(out[{number}], {output});\n");
        }
        code + "}\n"
    }

    /// Gives every level of the solved components, or of the prescribed ones, its formula.
    fn sample(&self, solved: bool) -> String {
        let mut code = String::new();
        for component in self.components.iter().filter(|c| c.is_solved == solved) {
            let (name, [t, x, y, z]) = (component.name, component.home);
            code += &format!(
                "for (int level = -LEVELS; level <= LEVELS; level++) {{
                    double *values = array({name:?}, level);
                    CELLS(1) {{
                        double t = grid.t_start + (grid.steps + level - {t}) * grid.dt;
                        double x = (i + {x}) * grid.spacing[0], y = (j + {y}) * grid.spacing[1];
                        double z = (k + {z}) * grid.spacing[2];
                        values[AT(i, j, k)] = {};
                    }}
                }}\n",
                formula(name, "x + y + z")
            );
        }
        code
    }

    fn instruction(&self, line: &str) -> String {
        let words: Vec<&str> = line.split_whitespace().collect();
        let copy = |from: &str, to: &str| format!("copy(array({from:?}, 0), array({to:?}, 0));\n");
        match words[..] {
            ["call", kernel] => self.call(kernel),
            ["advance", steps] => format!("grid.steps += {steps};\n{}", self.sample(false)),
            ["shift"] => String::from_iter(self.solved().map(|name| {
                format!("for (int n = -LEVELS; n < 0; n++) copy(array({name:?}, n + 1), array({name:?}, n));
                    copy(array(\"unknown\", 0), array({name:?}, 0));\n")
            })),
            ["guess", ..] => String::from_iter(
                words[1..].iter().map(|name| format!("copy(array({name:?}, -1), array({name:?}, 0));\n")),
            ),
            ["copy", from, "to", to] => self
                .solved()
                .filter(|name| self.text.contains(&format!(": next_{name}\n")))
                .map(|name| copy(&from.replace('*', name), &to.replace('*', name)))
                .collect(),
            ["set", ..] => {
                line[4..].replace("dt", "grid.dt").split(", ").map(|set| format!("grid.{set};\n")).collect()
            }
            ["repeat"] => "for (int sweep = 0; sweep < 60; sweep++)\n".into(),
            _ => panic!("the header says `{line}`"),
        }
    }

    fn main(&self, cells: [i64; 3]) -> String {
        let (system, [nx, ny, nz]) = (self.system, cells);
        let mut code = format!(
            "#include \"{system}.h\"
            static {system}_grid grid = {{.cells = {{{nx}, {ny}, {nz}}}, .dt = {DT}, .t_start = {START}}};
            {PRELUDE}
            int main(void) {{ lay_out();\n"
        );
        for line in self.text.lines().filter(|line| line.contains("double param_")) {
            let words: Vec<&str> = line.split_whitespace().collect();
            code += &format!("grid.{} = {};\n", words[1].trim_end_matches(';'), words[3]);
        }
        code += &(self.sample(true) + &self.sample(false));

        code += &format!("for (int step = 0; step < {STEPS}; step++) {{\n");
        for block in self.step.chunk_by(|a, b| a.starts_with(' ') == b.starts_with(' ')) {
            let body: String = block.iter().map(|line| self.instruction(line)).collect();
            code += &if block[0].starts_with(' ') { format!("{{ {body} }}\n") } else { body };
        }
        code += "}\n";

        for name in self.solved() {
            code += &format!("CELLS(0) printf(\"%.17g\\n\", array({name:?}, 0)[AT(i, j, k)]);\n");
        }
        code + "return 0; }\n"
    }
}

/// Periodic data near flat space that solves nothing, in words that C and ctnr read alike.
fn formula(name: &str, position: &str) -> String {
    let flat = match name {
        "g_00" => -1,
        "g_11" | "g_22" | "g_33" | "h_11" | "h_22" | "h_33" | "W" | "alpha" | "lapse_density" => 1,
        _ => 0,
    };
    let phase = name.bytes().fold(0, |phase, byte| (3 * phase + u32::from(byte)) % 101);
    format!("{flat} + 0.01 * sin(2 * pi * ({position}) + 3 * t + {phase})")
}

/// `option` is `NAME=CHOICE`, or empty. Returns the header.
fn assert_c_steps_like_a_run(source: &str, option: &str, cells: &[i64], tolerance: f64) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("s.ctnr", format!("system s {{ {source} }}"));
    let flag = if option.is_empty() { String::new() } else { format!("--option {option}") };
    sandbox.ok(&format!("generate s.ctnr --dim {}+1 --lang c --out . {flag}", cells.len()));
    let text = sandbox.read("s.h");
    let header = Header::parse("s", &text);

    let [nx, ny, nz] = [0, 1, 2].map(|axis| *cells.get(axis).unwrap_or(&1));
    sandbox.write("main.c", header.main([nx, ny, nz]));
    let mut compiler = Command::new("cc");
    compiler.args(["-std=c99", "s.c", "main.c", "-lm", "-o", "main"]).current_dir(sandbox.path(""));
    let compiled = outcome(compiler);
    assert_eq!(compiled.status, 0, "{}", compiled.err);
    let printed = outcome(Command::new(sandbox.path("main"))).out;
    let mut printed = printed.lines().map(|line| line.parse::<f64>().unwrap());

    let (end, courant) = (START + STEPS as f64 * DT, DT * nx as f64);
    let mut case = format!(
        "system = 's.ctnr'\ngrid.cells = {cells:?}\ninitial.solve = false\noutput.checkpoint_every = 99
        time = {{ start = {START}, end = {end}, courant = {courant} }}\n"
    );
    if let Some((name, choice)) = option.split_once('=') {
        case += &format!("options.{name} = '{choice}'\n");
    }
    let position = ["x", "y", "z"][..cells.len()].join(" + ");
    for Component { name, .. } in &header.components {
        case += &format!("solution.fields.{name} = '{}'\n", formula(name, &position));
    }
    sandbox.write("case.toml", case);
    sandbox.ok("run case.toml --out run");

    assert_ne!(header.solved().count(), 0);
    for name in header.solved() {
        let run = checkpointed(&sandbox, "run", name);
        for cell in 0..nx * ny * nz {
            let expected = run([cell % nx, cell / nx % ny, cell / nx / ny]);
            assert_near(printed.next().unwrap(), expected, tolerance);
        }
    }
    text
}

#[test]
fn c_takes_explicit_staggered_steps() {
    assert_c_steps_like_a_run("use yee;", "sources=prescribed", &[8, 6, 5], 1e-14);
}

#[test]
fn c_takes_runge_kutta_steps() {
    let header = assert_c_steps_like_a_run("use bssn;", "shift=gamma_driver", &[16], 1e-13);
    assert!(header.contains("call s_enforce") && header.contains("call s_update_alpha"));

    let driven = "lattice collocated; order 4; field u; field v; field q; field f;
        solve u from d(u, _0) = d(v, _1) + q + f * cos(5 * t);
        solve v from d(v, _0) = d(u, _2) + d(q, _1);
        solve q from q = u * v + d(f, _2) + t * u;
        enforce v = v / (1 + t * u);";
    assert_c_steps_like_a_run(driven, "", &[12, 10], 1e-14);
    let filtered = format!("{driven} enforce u = u + (dissipation(u) + q) / 100;");
    assert_c_steps_like_a_run(&filtered, "", &[12, 10], 1e-14);
}

#[test]
fn c_takes_implicit_steps() {
    let header = assert_c_steps_like_a_run("use einstein;", "shift=zero", &[16], 1e-10);
    assert!(header.contains(" *   repeat\n"));

    // Each is explicit alone, but reads the other's new level.
    let coupled = "field u; field v;
        solve u from d(u, _0) = averaged(d(v, _1 _1)) / 100;
        solve v from d(v, _0) = averaged(sin(u));";
    let header = assert_c_steps_like_a_run(coupled, "", &[8, 6], 1e-12);
    assert!(header.contains(" *   repeat\n"));
}
