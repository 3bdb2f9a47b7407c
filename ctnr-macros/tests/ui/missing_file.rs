ctnr_macros::include_system! { runtime; "missing.ctnr" }

fn main() {}
