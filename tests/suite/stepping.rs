//! A `Simulation`, as a Rust program uses it.

use crate::common::{assert_near, case};
use ctnr::{ErrorKind, Simulation};

#[test]
fn steps_in_any_batches_give_the_bits_of_a_run() {
    for (name, cells) in
        [("plane_wave", "[40,36,32]"), ("gauge_wave", "[20]"), ("alfven_wave", "[9,6,5]")]
    {
        let case = case(name, &[&format!("grid.cells={cells}"), "time.end=0.3"]);
        let whole = case.clone().run(&[]).unwrap();
        let mut run = Simulation::new(&case, &[]).unwrap();
        for count in [1, 0, 3, 11].into_iter().cycle() {
            run.step(count.min(whole.steps - run.steps())).unwrap();
            // Looking changes nothing.
            run.field(&run.field_names()[0]).unwrap();
            if run.summary().steps == whole.steps {
                break;
            }
        }
        assert_eq!((run.summary().checksum, run.time()), (whole.checksum, whole.time), "{name}");
    }
}

/// Maxwell's equations are linear, so twice the fields stay twice the fields.
#[test]
fn fields_that_are_set_are_what_is_stepped() {
    let case = case("plane_wave", &["grid.cells=[8,6,4]"]);
    let [mut plain, mut doubled] = [(); 2].map(|()| Simulation::new(&case, &[]).unwrap());
    for name in doubled.field_names() {
        let field = doubled.field(&name).unwrap();
        assert_eq!(field.shape(), [8, 6, 4]);
        let values: Vec<f64> = field.values.iter().map(|value| 2.0 * value).collect();
        doubled.set_field(&name, &values).unwrap();
    }

    let [plain, doubled] = [&mut plain, &mut doubled].map(|run| {
        run.step(20).unwrap();
        ["E_1", "E_2", "E_3"].map(|name| run.field(name).unwrap().values).concat()
    });
    assert!(plain.iter().any(|value| value.abs() > 0.1));
    for (plain, doubled) in plain.into_iter().zip(doubled) {
        assert_near(doubled, 2.0 * plain, 1e-14);
    }
}

#[test]
fn what_is_refused_changes_nothing() {
    let mut run = Simulation::new(&case("alfven_wave", &["grid.cells=[4,4,4]"]), &[]).unwrap();
    let before = run.summary().checksum;
    for (name, values, cause) in [
        ("tau", &[1.0; 63][..], "the shape [4, 4, 4]"),
        ("tau", &[f64::NAN; 64], "must be finite"),
        ("rho", &[1.0; 64], "from other fields"),
        ("S", &[1.0; 64], "S_1, S_2, S_3"),
    ] {
        let error = run.set_field(name, values).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert_eq!(run.summary().checksum, before);
}
