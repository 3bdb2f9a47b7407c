//! The systems that ship with ctnr, compiled. Their equations are in `ctnr-library`.

macro_rules! shipped {
    ($($name:ident)*) => {
        ctnr_macros::library_systems!(ctnr_runtime::native; $($name)*);

        /// Every shipped system.
        pub static ALL: &[&ctnr_runtime::native::Compiled] = &[$(&$name::SYSTEM),*];
    };
}

shipped!(induction yee maxwell einstein einstein_meier einstein_scalar einstein_harmonic bssn);
