//! The systems that ship with ctnr. Their equations are in `ctnr-library`.
//!
//! Where the runtime can assemble code, only `einstein` is compiled here: the others would take
//! minutes to build, and run no faster.

macro_rules! shipped {
    ($($name:ident)*) => {
        ctnr_macros::library_systems!(ctnr_runtime::native; einstein);

        #[cfg(all(unix, target_arch = "x86_64", not(feature = "all")))]
        ctnr_macros::library_texts!(ctnr_runtime::native; $($name)*);
        #[cfg(not(all(unix, target_arch = "x86_64", not(feature = "all"))))]
        ctnr_macros::library_systems!(ctnr_runtime::native; $($name)*);

        /// Every shipped system.
        pub static ALL: &[&ctnr_runtime::native::Compiled] = &[&einstein::SYSTEM, $(&$name::SYSTEM),*];
    };
}

shipped!(induction yee maxwell einstein_meier einstein_scalar einstein_harmonic bssn);
