//! The graph in Graphviz's language.

use super::Graph;
use super::style::Arrowheads;

fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n")
    )
}

impl Graph {
    pub fn to_dot(&self) -> String {
        let mut dot = format!("digraph {} {{\n", quoted(&self.name));
        dot += "    node [fontname=\"sans-serif\", style=filled];\n    edge [fontname=\"sans-serif\"];\n";
        for (number, node) in self.nodes.iter().enumerate() {
            let style = node.kind.style();
            let label = quoted(&format!("{}\n{}", node.name, node.short_detail()));
            let shape = if style.is_round { "ellipse" } else { "box" };
            dot += &format!(
                "    n{number} [label={label}, class=\"{}\", shape={shape}, color=\"{}\", fillcolor=\"{}\"];\n",
                style.noun, style.line, style.fill
            );
        }
        for edge in &self.edges {
            let style = edge.kind.style();
            let direction = match style.heads {
                Arrowheads { at_start: true, .. } => "both",
                Arrowheads { at_end: true, .. } => "forward",
                _ => "none",
            };
            let stroke = if style.is_dashed { "dashed" } else { "solid" };
            dot += &format!(
                "    n{} -> n{} [label={}, tooltip=\"{}\", color=\"{}\", style={stroke}, dir={direction}];\n",
                edge.from,
                edge.to,
                quoted(&edge.label),
                style.verb,
                style.line
            );
        }
        dot + "}\n"
    }
}
