//! The only names of physics that the command knows: those that the `[gauge]` table has promised.
//! Otherwise that table is read just as `[options]` is.

/// The table in which an option's default is written out.
pub fn table_of(option: &str) -> &'static str {
    if matches!(option, "lapse" | "shift") { "gauge" } else { "options" }
}

/// Whether a case may give this choice even to a system without the option. It only writes out the
/// default.
pub fn is_always_allowed(option: &str, choice: &str) -> bool {
    option == "lapse" && choice == "harmonic"
}
