//! The graph as SVG. `layout` places the nodes and routes the edges; the drawing is ours, and has no ids
//! or style sheet, so that a page can embed several.

use super::style::Arrowheads;
use super::{EdgeKind, Graph, GraphNode, NodeKind};
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, LineEndKind, ShapeKind};
use layout::topo::layout::VisualGraph;

/// Beyond this many nodes and edges, the layout takes too long and the picture says nothing.
const MOST_ELEMENTS: usize = 1000;
/// The search for fewer crossings takes about cubic time, so larger graphs go without.
const MOST_UNTANGLED: usize = 300;
const CHARACTER_WIDTH: f64 = 7.8;
const NODE_HEIGHT: f64 = 42.0;
const MARGIN: f64 = 16.0;
const LEGEND_WIDTH: f64 = 170.0;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(char::is_control, " ")
}

fn width_of(text: &str) -> f64 {
    // From here on, scripts are mostly twice as wide.
    text.chars().map(|character| if character >= '\u{2e80}' { 2.0 } else { 1.0 }).sum::<f64>()
        * CHARACTER_WIDTH
}

fn size_of(node: &GraphNode) -> Point {
    Point::new(width_of(&node.name).max(width_of(&node.short_detail()) * 0.85) + 28.0, NODE_HEIGHT)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Crossings {
    Reduced,
    Kept,
}

impl Graph {
    /// An error says that the graph is too large.
    pub fn to_svg(&self) -> Result<String, String> {
        let nodes = self.nodes.len();
        let edges = self.edges.len();
        if nodes + edges > MOST_ELEMENTS {
            return Err(format!(
                "the graph has {nodes} nodes and {edges} edges, and SVG is limited to {MOST_ELEMENTS} in all"
            ));
        }
        Ok(self.drawn(if nodes + edges > MOST_UNTANGLED { Crossings::Kept } else { Crossings::Reduced }))
    }

    pub(super) fn drawn(&self, crossings: Crossings) -> String {
        let mut canvas = Canvas {
            graph: self,
            markup: String::new(),
            labels: String::new(),
            low: Point::splat(f64::MAX),
            high: Point::zero(),
        };
        canvas.draw_graph(crossings);
        canvas.draw_legend();
        let corner = canvas.low.sub(Point::splat(MARGIN));
        let size = canvas.high.sub(canvas.low).add(Point::splat(2.0 * MARGIN));
        let x = corner.x.floor();
        let y = corner.y.floor();
        let width = size.x.ceil();
        let height = size.y.ceil();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"{x} {y} {width} {height}\" font-family=\"sans-serif\" font-size=\"13\" text-anchor=\"middle\">\n\
             <title>{}</title>\n<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{}{}</svg>\n",
            escaped(&self.name),
            canvas.markup,
            canvas.labels
        )
    }
}

struct Canvas<'g> {
    graph: &'g Graph,
    markup: String,
    /// Drawn last, over the lines.
    labels: String,
    low: Point,
    high: Point,
}

impl Canvas<'_> {
    fn draw_graph(&mut self, crossings: Crossings) {
        let graph = self.graph;
        let mut placed = VisualGraph::new(Orientation::TopToBottom);
        let element = |node| {
            Element::create(
                ShapeKind::new_box(""),
                StyleAttr::simple(),
                Orientation::LeftToRight,
                size_of(node),
            )
        };
        let handles: Vec<_> = graph.nodes.iter().map(|node| placed.add_node(element(node))).collect();
        for (number, edge) in graph.edges.iter().enumerate() {
            let mut arrow = Arrow::simple_with_properties(&edge.label, number.to_string());
            let end = |has_head| if has_head { LineEndKind::Arrow } else { LineEndKind::None };
            arrow.start = end(edge.kind.style().heads.at_start);
            arrow.end = end(edge.kind.style().heads.at_end);
            placed.add_edge(arrow, handles[edge.from], handles[edge.to]);
        }
        if handles.is_empty() {
            return self.include(Point::zero(), Point::zero());
        }
        placed.do_it(false, crossings == Crossings::Kept, false, self);
        for (node, handle) in graph.nodes.iter().zip(handles) {
            let centre = placed.pos(handle).center();
            self.shape(node.kind, centre, size_of(node), Some(node));
            self.text(centre.add(Point::new(0.0, -3.0)), &node.name, "fill=\"#111827\"");
            self.text(
                centre.add(Point::new(0.0, 13.0)),
                &node.short_detail(),
                "font-size=\"11\" fill=\"#4b5563\"",
            );
        }
    }

    fn draw_legend(&mut self) {
        let graph = self.graph;
        let mut at = Point::new(self.high.x + 50.0, self.low.y + 8.0);
        let mut caption = |canvas: &mut Self, text| {
            let sample = at;
            canvas.text(
                at.add(Point::new(26.0, 4.0)),
                text,
                "font-size=\"11\" fill=\"#4b5563\" text-anchor=\"start\"",
            );
            canvas
                .include(at.add(Point::new(LEGEND_WIDTH / 2.0 - 20.0, 0.0)), Point::new(LEGEND_WIDTH, 16.0));
            at.y += 22.0;
            sample
        };
        for kind in [NodeKind::Object, NodeKind::Event, NodeKind::Service, NodeKind::Variable] {
            if graph.nodes.iter().any(|node| node.kind == kind) {
                let sample = caption(self, kind.style().noun);
                self.shape(kind, sample, Point::new(34.0, 14.0), None);
            }
        }
        for kind in graph.edges.iter().map(|edge| edge.kind).collect::<std::collections::BTreeSet<_>>() {
            let sample = caption(self, kind.style().verb);
            let [start, end] = [-17.0, 17.0].map(|x| sample.add(Point::new(x, 0.0)));
            self.curve(kind, &[(start, sample), (sample, end)], kind.style().heads);
        }
    }

    fn include(&mut self, centre: Point, size: Point) {
        let low = centre.sub(size.scale(0.5));
        let high = centre.add(size.scale(0.5));
        self.low = Point::new(self.low.x.min(low.x), self.low.y.min(low.y));
        self.high = Point::new(self.high.x.max(high.x), self.high.y.max(high.y));
    }

    /// A node's shape bears its name and kind, by which a report finds it. One in the legend has no node.
    fn shape(&mut self, kind: NodeKind, centre: Point, size: Point, node: Option<&GraphNode>) {
        self.include(centre, size);
        let style = kind.style();
        let corner = centre.sub(size.scale(0.5));
        let radius = if style.is_round { size.y / 3.0 } else { 2.0 };
        let tooltip = node.map_or(style.noun.into(), |node| format!("{}: {}", node.name, node.detail));
        let marks =
            node.map(|node| format!(" data-kind=\"{}\" data-name=\"{}\"", style.noun, escaped(&node.name)));
        self.markup += &format!(
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{}\" rx=\"{radius:.1}\" fill=\"{}\" stroke=\"{}\"{}><title>{}</title></rect>\n",
            corner.x,
            corner.y,
            size.x,
            size.y,
            style.fill,
            style.line,
            marks.unwrap_or_default(),
            escaped(&tooltip)
        );
    }

    fn text(&mut self, at: Point, text: &str, attributes: &str) {
        self.labels +=
            &format!("<text x=\"{:.1}\" y=\"{:.1}\" {attributes}>{}</text>\n", at.x, at.y, escaped(text));
    }

    /// The first pair is the start and its control point; each other is a control point and a point.
    fn curve(&mut self, kind: EdgeKind, path: &[(Point, Point)], heads: Arrowheads) {
        let style = kind.style();
        let written = |point: Point| format!("{:.1} {:.1}", point.x, point.y);
        let (start, first_control) = path[0];
        let mut data = format!("M {} C {}", written(start), written(first_control));
        for (index, &(control, point)) in path.iter().enumerate().skip(1) {
            data += &format!("{} {} {}", if index > 1 { " S" } else { "" }, written(control), written(point));
            self.include(point, Point::splat(20.0));
        }
        let dashes = if style.is_dashed { "5 4" } else { "none" };
        self.markup += &format!(
            "<path d=\"{data}\" fill=\"none\" stroke=\"{}\" stroke-width=\"1.4\" stroke-dasharray=\"{dashes}\"><title>{}</title></path>\n",
            style.line, style.verb
        );
        let (last_control, end) = path[path.len() - 1];
        for (_, tip, control) in [(heads.at_start, start, first_control), (heads.at_end, end, last_control)]
            .into_iter()
            .filter(|&(has_head, ..)| has_head)
        {
            let degrees = (tip.y - control.y).atan2(tip.x - control.x).to_degrees();
            self.markup += &format!(
                "<path d=\"M 0 0 L -9 -4 L -9 4 Z\" transform=\"translate({}) rotate({degrees:.0})\" fill=\"{}\"/>\n",
                written(tip),
                style.line
            );
        }
    }
}

/// Nodes are drawn afterwards, from their positions.
impl RenderBackend for Canvas<'_> {
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (at_start, at_end): (bool, bool),
        _: &StyleAttr,
        number: Option<String>,
        _: &str,
    ) {
        if let Some(edge) = number.and_then(|number| self.graph.edges.get(number.parse::<usize>().ok()?)) {
            self.curve(edge.kind, path, Arrowheads { at_start, at_end });
        }
    }

    fn draw_text(&mut self, at: Point, text: &str, _: &StyleAttr) {
        if !text.is_empty() {
            self.include(at, Point::new(width_of(text), 14.0));
            self.text(at, text, &format!("font-size=\"11\" fill=\"{}\"", EdgeKind::Refers.style().line));
        }
    }

    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
