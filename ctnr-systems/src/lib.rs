//! The systems that ship with ctnr. Their equations are in `ctnr-library`.
//!
//! Where the runtime can assemble code, only `einstein` in its default gauge is compiled here: the
//! rest would take minutes to build, and run no faster.

macro_rules! shipped {
    ($first:ident $($name:ident)*) => {
        #[cfg(all(unix, target_arch = "x86_64", not(feature = "all")))]
        ctnr_macros::library_defaults!(ctnr_runtime::native; $first);
        #[cfg(all(unix, target_arch = "x86_64", not(feature = "all")))]
        ctnr_macros::library_texts!(ctnr_runtime::native; $($name)*);
        #[cfg(not(all(unix, target_arch = "x86_64", not(feature = "all"))))]
        ctnr_macros::library_systems!(ctnr_runtime::native; $first $($name)*);

        /// Every shipped system.
        pub static ALL: &[&ctnr_runtime::native::Compiled] = &[&$first::SYSTEM, $(&$name::SYSTEM),*];
    };
}

shipped!(einstein induction yee maxwell einstein_meier einstein_scalar einstein_harmonic bssn);
