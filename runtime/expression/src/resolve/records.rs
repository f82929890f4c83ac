//! Fields of records. The state has a variable for each, named by its path, such as `jobs[].route`.

use raylc_core::schema::{Layout, Role, Schema, Variable};
use raylc_grammar::ast::{Expr, ExprKind};

/// A name with its subscripts.
struct Segment<'a> {
    name: &'a str,
    subscripts: Vec<&'a Expr>,
    /// What stands before its dot.
    owner: Option<&'a Expr>,
}

/// A variable that some text may mean.
pub(super) struct FieldPath<'a> {
    pub variable: usize,
    pub owner: Option<&'a Expr>,
    /// Its first name, which a local may hide.
    pub root: &'a str,
    /// For the variable's dimensions, in order.
    pub subscripts: Vec<&'a Expr>,
    /// The position in a list of records.
    pub item: Option<&'a Expr>,
    /// It names the list of records, whose length is that of any field's.
    pub is_whole_list: bool,
}

fn segments(mut syntax: &Expr) -> Vec<Segment<'_>> {
    let mut segments = Vec::new();
    let mut subscripts = Vec::new();
    loop {
        let (name, owner) = match &syntax.kind {
            ExprKind::Index { array, index } => {
                subscripts.insert(0, &**index);
                syntax = array;
                continue;
            }
            ExprKind::Member { object, name } => (&name.text, Some(&**object)),
            ExprKind::Name(name) => (name, None),
            _ => return segments,
        };
        segments.insert(0, Segment { name, subscripts: std::mem::take(&mut subscripts), owner });
        let Some(owner) = owner else { return segments };
        syntax = owner;
    }
}

fn matched<'a>(index: usize, variable: &Variable, written: &[Segment<'a>]) -> Option<FieldPath<'a>> {
    let declared = Vec::from_iter(variable.name.split('.'));
    let is_list = matches!(variable.layout, Layout::List(_));
    let is_whole_list = is_list && written.len() == 1;
    if declared.len() == 1 || declared.len() != written.len() && !is_whole_list {
        return None;
    }
    let first = written.first()?;
    let mut path = FieldPath {
        variable: index,
        owner: first.owner,
        root: first.name,
        subscripts: Vec::new(),
        item: None,
        is_whole_list,
    };
    for (position, (declared, written)) in declared.iter().zip(written).enumerate() {
        let mut subscripts = written.subscripts.clone();
        let dimensions = declared.matches("[]").count();
        if position == 0 && is_list && !is_whole_list && subscripts.len() == dimensions + 1 {
            path.item = subscripts.pop();
        }
        let is_last = position + 1 == variable.name.split('.').count();
        if declared.trim_end_matches("[]") != written.name || !is_last && subscripts.len() != dimensions {
            return None;
        }
        path.subscripts.extend(subscripts);
    }
    Some(path)
}

/// Those with the longest path first.
pub(super) fn field_paths<'a>(schema: &Schema, syntax: &'a Expr) -> Vec<FieldPath<'a>> {
    let is_field = |(_, variable): &(usize, &Variable)| {
        variable.name.contains('.')
            && matches!(variable.role, Role::Param | Role::Fixed | Role::State | Role::Gauge)
    };
    let fields = Vec::from_iter(schema.variables.iter().enumerate().filter(is_field));
    let written = if fields.is_empty() { Vec::new() } else { segments(syntax) };
    let from = |start| {
        Vec::from_iter(
            fields.iter().filter_map(|&(index, variable)| matched(index, variable, &written[start..])),
        )
    };
    (0..written.len()).flat_map(from).collect()
}
