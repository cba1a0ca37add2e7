fn main() -> std::process::ExitCode {
    reportd::main()
}
