fn main() -> std::process::ExitCode {
    protograph_designer::main()
}
