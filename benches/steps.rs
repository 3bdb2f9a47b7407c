//! The time of one step of each shipped system, and of generating its code.
//!
//! `benches/compare.py` sets these beside NRPy and Devito.

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use ctnr::Case;
use ctnr_codegen::{Environment, File, Purpose, Request, load, read_text};
use std::time::Duration;

/// Each with its name, its case, its cells along each of its axes, and more keys.
const STEPS: [(&str, &str, &[u64], &[&str]); 7] = [
    ("einstein/64", "oblique_gauge_wave", &[64; 3], &[]),
    ("einstein_shifted/64", "oblique_gauge_wave", &[64; 3], &["gauge.shift=prescribed"]),
    ("einstein/1d", "gauge_wave", &[100], &[]),
    ("bssn/64", "oblique_gauge_wave", &[64; 3], &["system=bssn"]),
    (
        "bssn_moving_puncture/64",
        "oblique_gauge_wave",
        &[64; 3],
        &["system=bssn", "gauge.lapse=1+log", "gauge.shift=gamma_driver"],
    ),
    ("yee/64", "plane_wave", &[64; 3], &[]),
    ("yee/256", "plane_wave", &[256; 3], &[]),
];

/// Enough that the first steps, which touch fresh memory and have a short history, count for little.
const STEPS_PER_RUN: u64 = 32;

fn steps(criterion: &mut Criterion) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let mut group = criterion.benchmark_group("step");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).warm_up_time(Duration::from_millis(1));
    group.measurement_time(Duration::from_millis(100));
    for (name, case, cells, keys) in STEPS {
        let end = STEPS_PER_RUN as f64 * 0.25 / cells[0] as f64;
        let fixed = [
            format!("grid.cells={cells:?}"),
            format!("time={{end={end}}}"),
            "output.report_every=1000".into(),
        ];
        let keys = fixed.iter().map(String::as_str).chain(keys.iter().copied());
        let case = keys.fold(Case::load(case).unwrap(), |case, key| case.set(key).unwrap());
        let count: u64 = cells.iter().product();
        group.throughput(Throughput::Elements(count)).bench_function(name, |bencher| {
            bencher.iter_custom(|repeats| {
                let step =
                    |_| pool.install(|| case.run(&[]).unwrap().ns_per_cell_step) * count as f64;
                Duration::from_nanos((0..repeats).map(step).sum::<f64>() as u64)
            });
        });
    }
}

fn generation(criterion: &mut Criterion) {
    let environment = Environment { library: ctnr_library::SYSTEMS, read: &read_text };
    let mut group = criterion.benchmark_group("generate");
    group.sample_size(10);
    for (name, text) in
        ctnr_library::SYSTEMS.iter().filter(|system| matches!(system.0, "einstein" | "bssn"))
    {
        let request = Request { purpose: Purpose::Step, dimension: 3, ..Request::default() };
        group.bench_function(*name, |bencher| {
            bencher.iter(|| {
                load(File::new(*name, *text), environment).unwrap()[0].compile(&request).unwrap()
            })
        });
    }
}

criterion_group!(benches, steps, generation);
criterion_main!(benches);
