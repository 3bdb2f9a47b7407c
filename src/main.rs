//! The `ctnr` command.

fn main() -> std::process::ExitCode {
    ctnr::main(&[])
}
