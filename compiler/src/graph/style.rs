//! How each kind of node and edge looks, in both formats.

use super::{EdgeKind, GraphNode, NodeKind};

const LONGEST_DETAIL: usize = 32;

pub struct NodeStyle {
    pub noun: &'static str,
    pub fill: &'static str,
    pub line: &'static str,
    pub is_round: bool,
}

pub struct EdgeStyle {
    pub verb: &'static str,
    pub line: &'static str,
    pub is_dashed: bool,
    pub heads: Arrowheads,
}

#[derive(Clone, Copy)]
pub struct Arrowheads {
    pub at_start: bool,
    pub at_end: bool,
}

impl NodeKind {
    pub(super) fn style(self) -> NodeStyle {
        let (noun, fill, line) = match self {
            Self::Object => ("object", "#f1f3f5", "#6b7280"),
            Self::Event => ("event", "#ffedd5", "#c2410c"),
            Self::Service => ("service", "#dbeafe", "#1d4ed8"),
            Self::Variable => ("variable", "#dcfce7", "#15803d"),
        };
        NodeStyle { noun, fill, line, is_round: self == Self::Variable }
    }
}

impl EdgeKind {
    pub(super) fn style(self) -> EdgeStyle {
        let (verb, line, is_dashed) = match self {
            Self::Owns => ("owns", "#c4c9d1", false),
            Self::Requests => ("requests", "#1d4ed8", false),
            Self::Writes => ("writes", "#c2410c", false),
            Self::Updates => ("reads and writes", "#374151", false),
            Self::Reads => ("is read by", "#15803d", true),
            Self::Refers => ("refers to", "#9333ea", true),
        };
        EdgeStyle {
            verb,
            line,
            is_dashed,
            heads: Arrowheads { at_start: self == Self::Updates, at_end: self != Self::Owns },
        }
    }
}

impl GraphNode {
    pub(super) fn short_detail(&self) -> String {
        let shown = self.detail.chars().map(|character| if character.is_control() { ' ' } else { character });
        let cut = self.detail.chars().nth(LONGEST_DETAIL).map(|_| '…');
        shown.take(LONGEST_DETAIL).chain(cut).collect()
    }
}
