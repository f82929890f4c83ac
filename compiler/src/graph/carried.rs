//! The picture that a simulator carries for its reports. Laying it out must not hold up a build.

use super::Graph;
use super::svg::Crossings;
use raylc_front::Checked;

/// Nodes and edges.
const MOST_ELEMENTS: usize = 400;
/// The layout's time grows with the square of this.
const MOST_BENDS: usize = 1000;
/// Elements and bends together, up to which fewer crossings are sought.
const MOST_UNTANGLED: usize = 300;

/// SVG; empty if there is too much to draw in a moment.
pub fn for_reports(checked: &Checked) -> String {
    let drawn = || {
        checked.model.as_ref().filter(|model| model.objects.len() + model.actions.len() <= MOST_ELEMENTS)?;
        let graph = Graph::of(checked)?;
        let elements = Some(graph.nodes.len() + graph.edges.len()).filter(|&count| count <= MOST_ELEMENTS)?;
        let bends = Some(bends(&graph)).filter(|&count| count <= MOST_BENDS)?;
        Some(graph.drawn(if elements + bends > MOST_UNTANGLED {
            Crossings::Kept
        } else {
            Crossings::Reduced
        }))
    };
    drawn().unwrap_or_default()
}

/// The layout puts nodes in rows, turning round each edge that would close a cycle, and gives an edge a
/// bend in each row that it crosses.
fn bends(graph: &Graph) -> usize {
    let mut below = vec![Vec::new(); graph.nodes.len()];
    for edge in graph.edges.iter().filter(|edge| edge.from != edge.to) {
        let mut is_seen = vec![false; below.len()];
        let mut open = vec![edge.to];
        while let Some(node) = open.pop() {
            if !std::mem::replace(&mut is_seen[node], true) {
                open.extend(&below[node]);
            }
        }
        if is_seen[edge.from] { below[edge.to].push(edge.from) } else { below[edge.from].push(edge.to) }
    }
    let edges = || below.iter().enumerate().flat_map(|(from, all)| all.iter().map(move |&to| (from, to)));
    let mut rows = vec![0; below.len()];
    for (from, to) in (0..below.len()).flat_map(|_| edges()) {
        rows[to] = rows[to].max(rows[from] + 1);
    }
    edges().map(|(from, to)| rows[to] - rows[from] - 1).sum()
}

#[test]
fn a_long_chain_with_a_common_variable_is_left_out() {
    let picture = |length: usize| {
        let link = |i| format!("int v{i}; event e{i}: Exp(v{i}) {{ v{} = 0; all++; }}", i + 1);
        let text = format!("int all, v{length}; {}", String::from_iter((0..length).map(link)));
        for_reports(&raylc_front::check("m.ray".as_ref(), text, &raylc_files::Disk::default(), &[]))
    };
    assert!(picture(5).contains(r#"data-kind="event" data-name="e4""#));
    assert_eq!(picture(60), "");
}
