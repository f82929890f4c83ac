//! From tokens to text that a person can read.

use proc_macro2::TokenStream;
use syn::visit_mut::VisitMut;

pub fn formatted(library: TokenStream) -> String {
    let mut file = syn::parse2(library).expect("the generator writes well-formed Rust");
    Unparenthesise.visit_file_mut(&mut file);
    spaced(&prettyplease::unparse(&file))
}

/// Drops all parentheses from the parsed code. The printer puts back those that its structure needs.
struct Unparenthesise;

impl VisitMut for Unparenthesise {
    fn visit_expr_mut(&mut self, expr: &mut syn::Expr) {
        while let syn::Expr::Paren(outer) = expr {
            *expr = std::mem::replace(&mut *outer.expr, syn::Expr::PLACEHOLDER);
        }
        syn::visit_mut::visit_expr_mut(self, expr);
    }
}

/// With a blank line after each item and each method, which a token stream cannot hold.
fn spaced(source: &str) -> String {
    let mut spaced = String::with_capacity(source.len());
    let mut previous = "";
    for line in source.lines() {
        let starts_method = previous == "    }"
            && ["    fn ", "    #[", "    ///"].iter().any(|start| line.starts_with(start));
        if starts_method
            || matches!(previous, "}" | "};")
            || line.starts_with("///") && !previous.starts_with("///")
        {
            spaced.push('\n');
        }
        spaced.extend([line, "\n"]);
        previous = line;
    }
    spaced
}
