//! The systems and cases that are built into the command.

#[cfg(feature = "shipped")]
pub use ctnr_systems::{
    bssn, einstein, einstein_harmonic, einstein_meier, einstein_scalar, induction, maxwell, yee,
};

/// The shipped systems that have modules. Without the `shipped` feature there are none.
pub(crate) fn compiled() -> &'static [&'static crate::System] {
    #[cfg(feature = "shipped")]
    return ctnr_systems::ALL;
    #[cfg(not(feature = "shipped"))]
    &[]
}

macro_rules! cases {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../cases/", $name, ".toml")))),*]
    };
}

/// Each case's name and text. Its first line says what it is.
pub(crate) const CASES: &[(&str, &str)] = cases![
    "gauge_wave" "diagonal_gauge_wave" "oblique_gauge_wave" "shifted_gauge_wave" "linear_wave" "gowdy" "kasner"
    "formulas" "oblique_wave" "brill_wave" "constraint_boundary" "scalar_cosmology" "kerr_schild" "puncture" "head_on"
    "field_loop" "plane_wave" "dipole" "warped_wave" "black_hole_wave"
    "proca_wave" "yang_mills_waves" "ccz4_gauge_wave"
    "head_on_axial" "excised_black_hole" "spinning_black_hole" "scalar_collapse" "qc0"
    "orszag_tang" "alfven_wave" "bondi" "tov_star" "tov_octant" "star_collapse"
];
