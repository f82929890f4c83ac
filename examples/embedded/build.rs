use raylc::build_script::{Build, Error};

fn main() -> Result<(), Error> {
    // This one is for the tests.
    Build::new("tests/clockwork.ray").compile()?;
    Build::new("models/shop.ray").constant("ROOM", 8).compile()
}
