//! Tells `raylc`, which carries a copy of this crate, where it is.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!(
        "cargo::metadata=runtime_folder={}",
        std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets it")
    );
}
