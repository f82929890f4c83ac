//! The codes of syntax errors. Each has an entry in `compiler/front/explanations/syntax.md`.

pub const UNEXPECTED: &str = "E0101";
pub const MISSING: &str = "E0102";
pub const UNCLOSED_BRACKET: &str = "E0103";
pub const STRAY_BRACKET: &str = "E0104";
pub const SERVICE_OUTSIDE_CLASS: &str = "E0105";
pub const BODY_WITHOUT_BRACES: &str = "E0106";
pub const STATEMENT_AS_VALUE: &str = "E0107";
pub const BAD_NUMBER: &str = "E0108";
pub const BAD_CHARACTER: &str = "E0109";
pub const UNTERMINATED: &str = "E0110";
pub const RESERVED_WORD: &str = "E0111";
pub const OTHER_LANGUAGE: &str = "E0112";
pub const TOO_DEEP: &str = "E0113";
pub const TOO_MANY_ERRORS: &str = "E0114";
