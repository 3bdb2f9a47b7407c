//! The listings of the shipped systems. These show only that nothing changed.

use ctnr::shipped;

#[test]
fn shipped_systems() {
    ctnr::assert_snapshots!(shipped::induction::SYSTEM);
    ctnr::assert_snapshots!(shipped::yee::SYSTEM);
    ctnr::assert_snapshots!(shipped::maxwell::SYSTEM);
    ctnr::assert_snapshots!(shipped::einstein::SYSTEM);
    ctnr::assert_snapshots!(shipped::einstein_meier::SYSTEM);
    ctnr::assert_snapshots!(shipped::einstein_scalar::SYSTEM);
    ctnr::assert_snapshots!(shipped::einstein_harmonic::SYSTEM);
    ctnr::assert_snapshots!(shipped::bssn::SYSTEM);
}
