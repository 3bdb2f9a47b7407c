//! Complex fields and formulas.

use crate::common::{Sandbox, assert_near, assert_order, checkpointed};
use ctnr::Case;
use serde_json::Value;

const SOLITON: &str = "grid = { cells = [128], lower = [-16], upper = [16] }\n\
    time = { end = 1, courant = 0.05 }\n\
    solution.fields.psi = 'exp(I*(x/2 + 3*t/8)) / cosh(x - t/2)'";

fn converges(statements: &str, keys: &str, order: f64) {
    let sandbox = Sandbox::new();
    sandbox.system(statements, keys);
    let case = Case::load(sandbox.path("s.toml").to_str().unwrap()).unwrap();
    assert_order(&case, order);
}

fn parts(component: &Value) -> [f64; 2] {
    ["value", "imaginary"].map(|part| component[part].as_f64().unwrap())
}

#[test]
fn functions_agree_with_pythons_in_systems_and_in_formulas() {
    // From `cmath`, at w = −2.1 + 0.4i.
    let table = [
        ("sqrt(w)", [0.1373969298113954, 1.455636601738771]),
        ("sqrt(conj(w))", [0.1373969298113954, -1.455636601738771]),
        ("exp(w)", [0.1127898395287345, 0.04768677929531441]),
        ("log(w)", [0.7597566024530568, 2.9533711482850227]),
        ("sin(w)", [-0.9331917973962683, -0.20736671163688297]),
        ("cos(w)", [-0.5457751757131728, 0.3545652550058002]),
        ("tan(w)", [1.0288035797250956, 1.0483157547159625]),
        ("sinh(w)", [-3.7043753686686394, 1.6138715648290933]),
        ("cosh(w)", [3.817165208197374, -1.566184785533779]),
        ("tanh(w)", [-0.9790967030408873, 0.021069353976992625]),
        ("tanh(1000*w)", [-1.0, 0.0]),
        ("w^(1.5 - I/2)", [-8.41455147937067, -10.79268689486873]),
        ("w^-3", [-0.08646955916859009, -0.054775579223723385]),
        ("w^(1/3)", [0.7127854682190112, 1.0730410264705594]),
        ("2^w", [0.224349964462727, 0.06384750309589936]),
        ("(1 + 2*I)/w", [-0.2844638949671772, -1.0065645514223194]),
        ("abs(w) + I*abs(w)^4", [2.137755832643195, 20.8849]),
        ("im(w) - I*re(w)", [0.4, 2.1]),
        ("if(re(w) < 0, w, 1) + if(conj(w)*w < 4, w, I)", [-2.1, 1.4]),
        ("sqrt(re(w) + 1.1 + 0*I)", [0.0, 1.0]),
    ];
    let mut system = format!("index a from 1 to {}; field w complex;", 2 * table.len());
    system += "field given[^a] complex; let all[^a] = given[^a]";
    let mut fields = String::from("w = 'x + I*y'\nlet.w = 'x + I*y'\n");
    for (row, (formula, _)) in table.iter().enumerate() {
        system += &format!(" + delta[^a _{}] * ({formula})", 2 * row + 1);
        fields += &format!("given_{} = '{formula}'\n", 2 * row + 2);
    }

    let sandbox = Sandbox::new();
    sandbox.system(&(system + ";"), "");
    let flags = "--tensor all --dim 2+1 --at 0,-2.1,0.4,0 --spacing 1,1,1,1";
    let found = sandbox.eval("s.ctnr", &fields, flags);
    assert_eq!(found.len(), 2 * table.len());
    for (number, component) in found.iter().enumerate() {
        let (formula, expected) = table[number / 2];
        let [re, im] = parts(component);
        let gap = (re - expected[0]).hypot(im - expected[1]);
        assert!(gap < 1e-13, "{formula}: {component}");
    }
}

#[test]
fn a_schrodinger_soliton_converges_on_both_lattices() {
    let force = "-d(psi, _1 _1) / 2 - abs(psi)^2 * psi";
    let solve = "field psi complex; solve psi from I * d(psi, _0) =";
    converges(&format!("{solve} averaged({force});"), SOLITON, 2.0);
    converges(&format!("lattice collocated; order 4; {solve} {force};"), SOLITON, 4.0);
}

#[test]
fn newtons_method_takes_a_stiff_step_of_schrodingers_equation() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "field psi complex; integral norm = conj(psi) * psi;\
         solve psi from I * d(psi, _0) = averaged(-d(psi, _1 _1) / 2 - abs(psi)^2 * psi);",
        SOLITON,
    );
    sandbox.run("--set grid.cells=[2048] --set time.courant=2 --set time.end=0.25");
    let summary = sandbox.json("out/summary.json");
    assert_eq!(summary["fallback_steps"], summary["steps"]);
    let last = sandbox.last_row("out/diagnostics.csv");
    assert!(last["error"] < 1e-4, "{last:?}");
    assert_near(last["norm"], 2.0, 1e-4);
}

#[test]
fn a_coefficient_may_have_a_part_that_vanishes() {
    // The real part of `c` passes through zero at points of the grid, and so does `psi`.
    let keys = "grid.cells = [8]\ntime.end = 1\n[solution.fields]\nc = 'x - 1/2 + I'\n\
                psi = '(x - 1/4) * exp(t/(x - 1/2 + I))'";
    let fields = "field psi complex; field c complex;";
    let collocated = "lattice collocated; solve psi from c * d(psi, _0) = psi;";
    converges(&format!("{fields} {collocated}"), keys, 4.0);
    converges(&format!("{fields} solve psi from c * d(psi, _0) = averaged(psi);"), keys, 2.0);

    let keys = "grid.cells = [8]\ntime.end = 1\nsolution.fields.psi = 'x * exp(-I*x*t)'";
    converges(
        "field psi complex; solve psi from I * d(psi, _0) = averaged(abs(psi) * psi);",
        keys,
        2.0,
    );
}

#[test]
fn complex_vectors_converge_on_both_lattices() {
    // Maxwell's equations for E + iB.
    let keys = "grid.cells = [16]\ntime.end = 0.3\n[solution.fields]\n\
                F_2 = 'exp(2*pi*I*(x - t))'\nF_3 = 'I*exp(2*pi*I*(x - t))'";
    let maxwell = "lattice collocated; metric eta = minkowski; field F[_i] complex; order 4;\
                   solve F[_i] from I * d(F[_i], _0) = epsilon[_i ^j ^k] * d(F[_k], _j);";
    converges(maxwell, keys, 4.0);

    let keys = "grid.cells = [8, 8]\ntime.end = 0.25\nboundary = { x = 'reflect', y = 'reflect' }\n\
                solution.let.decay = 'exp(-pi^2*(1 + 2*I)*t/25)'\n[solution.fields]\n\
                V_1 = 'sin(pi*x)*cos(pi*y)*decay'\nV_2 = 'cos(pi*x)*sin(pi*y)*decay'";
    let diffusion = "metric eta = minkowski; field V[_i] complex;\
        solve V[_i] from d(V[_i], _0) = (1 + 2*I) / 50 * averaged(d(V[^j], _j _i));";
    converges(diffusion, keys, 2.0);
}

#[test]
fn a_dirac_spinor_converges() {
    let system = "index A B from 1 to 2; field psi[^A] complex;\
        constant alpha[^A _B] symmetric { alpha[^1 _2] = 1; }\
        constant beta[^A _B] { beta[^1 _1] = 1; beta[^2 _2] = -1; }\
        solve psi[^A] from I * d(psi[^A], _0) =\
            averaged(-I * alpha[^A _B] * d(psi[^B], _1)) + averaged(beta[^A _B] * psi[^B]);";
    let keys = "grid.cells = [16]\ntime.end = 0.5\n\
                solution.let = { E = 'sqrt(4*pi^2 + 1)', wave = 'exp(I*(2*pi*x - E*t))' }\n\
                solution.fields = { psi_1 = 'wave', psi_2 = '2*pi/(E + 1) * wave' }";
    converges(system, keys, 2.0);
}

#[test]
fn given_and_faces_take_both_parts() {
    let system = "field u complex; field wave complex input; given u = conj(wave) * (2 + I);\
        solve u from d(u, _0 _0) = d(u, _1 _1);\
        boundary robin (n, p, q) { solve u from averaged(d(u, _n)) = 3 * I * u; }";
    let keys = "grid.cells = [32]\ntime.end = 0.5\nsolution.fields.wave = 'exp(-3*I*(x - t))'";
    for faces in ["x = 'robin'", "x = ['exact', 'outgoing']\nspeed = 1"] {
        converges(system, &format!("{keys}\n[boundary]\n{faces}"), 2.0);
    }
}

#[test]
fn complex_data_and_rates_start_at_second_order() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "field phi complex; solve phi from d(phi, _0 _0) = d(phi, _1 _1) - abs(phi)^2 * phi;\
         integral charge = im(conj(phi) * d(phi, _0));",
        "grid.cells = [32]\ntime.end = 0.5\ndata.let.bump = 'exp(2*pi*I*x) + 1/2'\n\
         data.fields.phi = 'bump'\ndata.rates.phi = '-3*I*bump'",
    );
    let case = Case::load(sandbox.path("s.toml").to_str().unwrap()).unwrap();
    assert_near(case.converge(&[]).unwrap().self_order(), 2.0, 0.1);
    assert_near(case.run(&[]).unwrap().integrals["charge"].last, -3.75, 0.01);
}

#[test]
fn a_run_reports_both_parts_and_resumes() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "lattice collocated; field psi complex; solve psi from d(psi, _0) = (1 + I) * psi;\
         enforce psi = psi / abs(psi); monitor size = (3 + 4*I) * psi;\
         integral norm = (2 + x) * conj(psi) * psi;",
        "grid.cells = [16]\ntime.end = 1\noutput.fields_every = 64\n\
         solution.fields = { psi_re = 'cos(2*pi*x + t)', psi_im = 'sin(2*pi*x + t)' }\n\
         [[probe]]\nname = 'both'\ntensor = 'psi'\nat = [0.25]\n\
         [[probe]]\nname = 'one'\ntensor = 'psi_im'\nat = [0.25]",
    );
    sandbox.run("");
    let last = sandbox.last_row("out/diagnostics.csv");
    assert!(last["error"] < 1e-8);
    assert_near(last["size"], 5.0, 1e-12);
    assert_near(last["norm"], 2.5, 0.04);
    let probed = sandbox.last_row("out/probes/both.csv");
    assert_near(probed["psi_re"], -f64::sin(1.0), 1e-8);
    assert_near(probed["psi_im"], f64::cos(1.0), 1e-8);
    assert_eq!(sandbox.last_row("out/probes/one.csv")["psi_im"], probed["psi_im"]);
    let index = sandbox.read("out/fields.xdmf");
    assert!(index.contains("meshes/psi_re") && index.contains("meshes/psi_im"));

    let whole = checkpointed(&sandbox, "out", "psi_im")([3, 0, 0]);
    sandbox.run("--set time.end=0.5");
    sandbox.ok("run s.toml --set output.checkpoint_every=99999 --threads 2 --out out --resume");
    assert_eq!(checkpointed(&sandbox, "out", "psi_im")([3, 0, 0]), whole);
}

#[test]
fn a_complex_value_is_refused_where_a_real_one_is_needed() {
    let sandbox = Sandbox::new();
    let words = ["this is complex, but a real value is needed"];
    let base = "lattice collocated; field u; field psi complex; solve psi from d(psi, _0) = u;";
    let keys = "grid.cells = [4]\ntime.end = 0.1\nsolution.fields.psi = 'I + x'\n";
    for statement in [
        "solve u from d(u, _0) = psi;",
        "solve u from d(u, _0) = 1; enforce u = I * u;",
        "given u = psi;",
        "monitor m = min(psi, 1);",
        "monitor m = erf(psi);",
        "monitor m = if(psi < 1, 1, 2);",
        "field V[^i] complex; monitor m = advect(V[^i], u);",
        "field M[^i _j] complex; monitor m = det(M);",
        "metric eta = minkowski; metric h[_i _j] = psi * eta[_i _j]; monitor m = h[^1 ^1];",
        "integral e = psi^2;",
        "require psi > 0, \"no\";",
        "speed psi;",
        "param p = 1 + I;",
    ] {
        sandbox.system(&format!("{base} {statement}"), keys);
        sandbox.fails("run s.toml", 2, &words);
    }
    for formula in ["u = 'exp(I*x)'", "u = 'max(I*x, 1)'", "u = 'if(I < x, 1, 2)'"] {
        sandbox.system(base, &format!("{keys}solution.fields.{formula}"));
        sandbox.fails("run s.toml", 2, &words);
    }
    sandbox.system(&format!("{base} integral e = psi;"), "");
    sandbox.fails("check s.ctnr", 2, &words);
    sandbox.system(&format!("{base} field psi_re;"), "");
    sandbox.fails("check s.ctnr", 2, &["also the name of a component of `psi`"]);
}

#[test]
fn a_users_own_names_win() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "field I; field re; param im = 5; let conj = 7; field complex; field index; field constant;\
         let all = I * re * im * conj + complex + index + constant;",
        "",
    );
    let flags = "--tensor all --at 0,0,0,0 --spacing 1,1,1,1";
    let found = sandbox.eval("s.ctnr", "I = 'I'\nre = 3\ncomplex = 1\nlet.I = '2'", flags);
    assert_eq!(found[0]["value"], 211.0);
    assert!(found[0].get("imaginary").is_none());
}
