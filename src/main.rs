fn main() -> std::process::ExitCode {
    trabec::main()
}
