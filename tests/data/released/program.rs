//! Uses all of the first release's API. It must never need an edit.

use ctnr::{Case, Component, Convergence, Error, ErrorKind, Monitor, Sample, Summary, System};
use std::collections::BTreeMap;
use std::process::ExitCode;

ctnr::system! {
    system wave {
        param mass = 1;
        metric eta = minkowski;
        field phi;
        solve phi from eta[^a ^b] * d(d(phi, _a), _b) - mass^2 * phi = 0;
        speed 1;
        monitor size = phi;
        let gradient[_a] = d(phi, _a);
        kernel gradient;
    }
}

ctnr::include_system!("tests/data/released/names.ctnr");

const WAVE: &str = r#"
    system = "wave"
    grid.cells = [50]
    time = { end = 1.0, courant = 0.5 }
    solution.fields.phi = "sin(2*pi*x - sqrt(4*pi^2 + mass^2)*t)"
"#;

#[test]
fn a_system_runs_and_converges() -> Result<(), Error> {
    let case: Case = Case::parse(WAVE)?.set("parameters.mass=2")?;
    let summary: Summary = case.clone().run(&[&wave::SYSTEM])?;
    let monitors: &BTreeMap<String, Monitor> = &summary.monitors;
    let Monitor { first, last, peak, .. } = monitors["size"];
    assert!(first > 0.99 && last <= peak && peak < 1.01);
    assert_eq!((&*summary.status, &*summary.system), ("completed", "wave"));
    assert_eq!((summary.time, summary.steps, summary.fallback_steps), (1.0, 100, 0));
    assert_eq!(
        (summary.message, summary.interrupted, summary.initial_residual),
        (None, false, None)
    );
    assert!(summary.error < 4e-3 && summary.sweeps_per_step == 1.0);
    assert!(summary.ns_per_cell_step > 0.0 && summary.bytes_per_cell > 8.0);
    assert!(summary.threads >= summary.ranks && !summary.vector_path.is_empty());
    assert_eq!(summary.checksum.len(), 16);

    let convergence: Convergence = case.converge(&[&wave::SYSTEM])?;
    assert!((convergence.order() - 2.0).abs() < 0.05, "{convergence}");
    assert!((convergence.self_order() - 2.0).abs() < 0.05);
    assert_eq!(convergence.cells, [[50], [100], [200]]);
    assert_eq!((convergence.errors.len(), convergence.differences.len()), (3, 2));
    Ok(())
}

#[test]
fn a_tensor_is_evaluated_and_listed() -> Result<(), Error> {
    let sample = Sample::new(1, [0.0, 1.0, 0.0, 0.0], [0.1; 4]).field("phi", "x^2");
    let gradient: Vec<Component> = sample.evaluate(&wave::SYSTEM, "gradient")?;
    assert_eq!((&gradient[1].index[..], gradient[1].offset), (&[1][..], [0.0, 0.5, 0.0, 0.0]));
    assert!((gradient[1].value - 2.1).abs() < 1e-12);
    assert!(ctnr::listing(&wave::SYSTEM, 1)?.contains("update_phi"));
    Ok(())
}

#[test]
fn names_that_were_free_stay_so() -> Result<(), Error> {
    let case = r#"
        system = "names"
        grid.cells = [4]
        time.end = 1
        solution.fields.left = "exp(-30 * t / 100)"
    "#;
    assert!(Case::parse(case)?.run(&[&names::SYSTEM])?.error < 1e-5);
    Ok(())
}

#[test]
fn the_shipped_systems_and_the_command_are_there() {
    use ctnr::shipped::*;
    let systems: [&'static System; 8] = [
        &bssn::SYSTEM,
        &einstein::SYSTEM,
        &einstein_harmonic::SYSTEM,
        &einstein_meier::SYSTEM,
        &einstein_scalar::SYSTEM,
        &induction::SYSTEM,
        &maxwell::SYSTEM,
        &yee::SYSTEM,
    ];
    assert_eq!(systems[7].name, "yee");
    let _: fn(&[&'static System]) -> ExitCode = ctnr::main;

    let error = Case::load("no such case").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(Box::<dyn std::error::Error>::from(error).to_string().contains("no such case"));
}
