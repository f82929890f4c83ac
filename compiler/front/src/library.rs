//! The built-in libraries, which are ordinary `.ray` files.

/// The name that `import` takes, and the text.
pub const LIBRARIES: &[(&str, &str)] = &[
    ("std/node", include_str!("../std/node.ray")),
    ("std/petri", include_str!("../std/petri.ray")),
    ("std/queueing", include_str!("../std/queueing.ray")),
    ("std/reliability", include_str!("../std/reliability.ray")),
];

/// The library that declares a class or an interface of this name.
pub fn defining(name: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let mut words = line.split_whitespace();
        matches!(words.next(), Some("class" | "interface")) && words.next() == Some(name)
    };
    LIBRARIES.iter().find(|(_, text)| text.lines().any(declares)).map(|(library, _)| *library)
}
