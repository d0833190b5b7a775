//! The `lapstitch` command.

fn main() -> std::process::ExitCode {
    lapstitch::cli::main()
}
