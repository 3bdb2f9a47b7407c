//! Equations, data and grids that lack their symmetry.

use crate::common::Sandbox;

const SPHERE: &str =
    "grid = { symmetry = 'spherical', cells = [8] }\ntime.end = 0.1\n[data.fields]\n";
const CYLINDER: &str =
    "grid = { symmetry = 'axial', cells = [8, 8] }\ntime.end = 0.1\n[data.fields]\n";
const SCALAR: &str = "lattice collocated; metric eta = minkowski; field u;";

#[test]
fn an_equation_is_refused_at_the_term_that_a_rotation_changes() {
    let sandbox = Sandbox::new();
    let right_sides = [
        (SPHERE, "d(u, _i ^i) + u * z", "u * z"),
        (CYLINDER, "-u + d(u, _1 _1) + u^2", "d(u, _1 _1)"),
        (CYLINDER, "u + if(x > 0.8, u, 0)", "if(x > 0.8, u, 0)"),
        (CYLINDER, "u + tilted", "tilt * d(u, _2)"),
    ];
    for (grid, right, term) in right_sides {
        let tilted = "param tilt = 1; let tilted = u^2 + tilt * d(u, _2);";
        sandbox.system(&format!("{SCALAR} {tilted} solve u from d(u, _0) = {right};"), grid);
        let column = sandbox.read("s.ctnr").find(term).unwrap() + 1;
        let marked = format!(" {}\n", "^".repeat(term.len()));
        sandbox.fails(
            "run s.toml",
            2,
            &["the equation for `u` lacks", &format!("s.ctnr:1:{column}"), &marked],
        );
    }
    sandbox.run("--set parameters.tilt=0");
}

#[test]
fn terms_that_have_the_symmetry_only_together_are_taken() {
    let sandbox = Sandbox::new();
    let data = "u = 'exp(-x^2 - y^2 - z)'\n[boundary]\nz = 'exact'";
    let mut last = Vec::new();
    for right in [
        "d(u, _i ^i) - u * (x^2 + y^2) * z",
        "d(u, _1 _1) + d(u, _2 _2) + d(u, _3 _3) - u*x^2*z - u*y^2*z",
    ] {
        let statements =
            format!("{SCALAR} solve u from d(u, _0) = ({right}) / 100; integral total = u;");
        sandbox.system(&statements, &format!("{CYLINDER}{data}"));
        sandbox.run("");
        last.push(sandbox.last_row("out/diagnostics.csv")["total"]);
    }
    assert!((last[0] - last[1]).abs() < 1e-13, "{last:?}");

    let by_component =
        "solve V[_1] from d(V[_1], _0) = -V[_2]; solve V[_2] from d(V[_2], _0) = V[_1];";
    sandbox.system(&format!("lattice collocated; field V[_i]; {by_component}"), CYLINDER);
    sandbox.run("");
    sandbox.system(
        &format!("lattice collocated; field V[_i]; {}", by_component.replace('-', "")),
        CYLINDER,
    );
    sandbox.fails("run s.toml", 2, &["the equation for `V` lacks axial symmetry"]);
}

#[test]
fn components_that_a_rotation_mixes_must_be_treated_alike() {
    let sandbox = Sandbox::new();
    sandbox.system("field V[_i]; solve V[_1] from d(V[_1], _0 _0) = 0;", CYLINDER);
    sandbox.fails("run s.toml", 2, &["mixes `V_1` with `V_2`, which has no equation"]);
    sandbox.system("field V[_i]; zero V[_2]; solve V[_i] from d(V[_i], _0 _0) = 0;", CYLINDER);
    sandbox.fails("run s.toml", 2, &["mixes `V_2` with `V_1`, which is not declared zero"]);
    sandbox.system(
        &format!("{SCALAR} solve u from d(u, _0) = u; integral half = if(x > 0, u, 0);"),
        CYLINDER,
    );
    sandbox.fails("run s.toml", 2, &["`half` lacks axial symmetry"]);
}

#[test]
fn data_is_refused_at_the_formula_that_a_rotation_changes() {
    let sandbox = Sandbox::new();
    let statements =
        "field u; field V[_i]; solve u from d(u, _0 _0) = 0; solve V[_i] from d(V[_i], _0 _0) = 0;";
    for (grid, data, words) in [
        (SPHERE, "fields.u = 'exp(-x^2)'", "the data's `u` lacks spherical symmetry"),
        (SPHERE, "fields.u = 'exp(-x^2 - y^2)'", "`u` lacks"),
        (SPHERE, "rates.u = '1 + 1e-8*z'", "rate of `u` lacks"),
        (CYLINDER, "fields.u = '1 + 1e-3*exp(-400*((y - 0.5)^2 + x^2 + z^2))'", "`u` lacks axial"),
        (CYLINDER, "fields.V_1 = 'x'", "lacks axial symmetry"),
        (CYLINDER, "fields = { V_1 = 'y', V_2 = 'x' }", "lacks axial symmetry"),
    ] {
        sandbox.system(statements, &grid.replace("[data.fields]", &format!("data.{data}")));
        sandbox.fails("run s.toml", 2, &[words, "s.toml"]);
    }

    let data = "data.fields = { V_1 = '-sin(atan2(y, x))*sqrt(x^2 + y^2)', V_2 = 'x' }";
    sandbox.system(statements, &CYLINDER.replace("[data.fields]", data));
    sandbox.run("");
    let spinning = "run kerr_schild --set grid.symmetry=spherical --set grid.cells=8 --set grid.lower=3 \
                    --set grid.upper=5 --set boundary.y=periodic --set boundary.z=periodic --set time.end=0";
    sandbox.ok(spinning);
    sandbox.fails(&format!("{spinning} --set solution.spin=0.1"), 2, &["lacks spherical symmetry"]);
}

#[test]
fn a_grid_must_fit_its_symmetry() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "metric eta = minkowski; field u; solve u from d(u, _a ^a) = 0; speed 1;",
        CYLINDER,
    );
    for (change, words) in [
        ("grid.symmetry=axal", "did you mean `axial`?"),
        ("grid.cells=[8]", "two entries in axial symmetry"),
        ("grid.symmetry=spherical", "one entry in spherical symmetry"),
        ("grid.lower=[-1,0]", "x is a radius"),
        ("boundary.x=periodic", "x is a radius"),
        ("boundary.x=[\"exact\",\"exact\"]", "that is the axis"),
        ("boundary.y=exact", "the grid has no y axis"),
        ("boundary.z=nothing", "`boundary.z`"),
        ("boundary.centre=[0.5,0]", "must have x = 0"),
        ("time.courant=0.69", "past the Courant limit of 0.67"),
    ] {
        sandbox.fails(&format!("run s.toml --set {change}"), 2, &[words]);
    }
    sandbox.write("f.toml", "");
    let eval = "eval s.ctnr --tensor u --fields f.toml --spacing 1,1,1,1 --symmetry axial";
    sandbox.fails(&format!("{eval} --at 0,1,1,0"), 2, &["y = 0"]);
    sandbox.fails(&format!("{eval} --at 0,0.5,0,0"), 2, &["a multiple of the spacing"]);
    sandbox.fails(&format!("{eval} --at 0,0,0,0 --dim 3+1"), 2, &["it has 2+1"]);
}
