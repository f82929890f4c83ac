//! Generates the parser's tables from `src/parser/ray.lalrpop`, and tells `raylc`, which carries a copy of
//! this crate, where both are.

use std::env;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::metadata=runtime_folder={}", env::var("CARGO_MANIFEST_DIR")?);
    println!("cargo::metadata=generated_folder={}", env::var("OUT_DIR")?);
    lalrpop::Configuration::new().emit_rerun_directives(true).use_cargo_dir_conventions().process()
}
