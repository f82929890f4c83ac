//! What the targets share.

use raylc::diagnostics::{to_json, to_text};
use raylc_front::source::Sources;
use raylc_grammar::Diagnostic;

/// Every place that a diagnostic names must be one that can be shown.
pub fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    for diagnostic in diagnostics.iter().take(10) {
        assert!(to_text(diagnostic, sources).contains(diagnostic.code));
        assert_eq!(to_json(diagnostic, sources)["code"], diagnostic.code);
    }
}
