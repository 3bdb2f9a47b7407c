# Sourced by the checks that build ctnr anew only to see that it installs. Without optimisation that takes a
# quarter of the time, and with one folder they share their dependencies.
export RUSTFLAGS=-Copt-level=0 CARGO_INCREMENTAL=0 CARGO_TARGET_DIR=$checkout/target/unoptimised
