//! Chooses the line breaks: a group stays on one line if it fits, as in Wadler's "A prettier printer".

const WIDTH: usize = 100;
const INDENT: &str = "    ";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Piece<'text> {
    Text(&'text str),
    /// Never counts towards the width, so that a remark does not reshape the code beside it.
    LineComment(&'text str),
    Space,
    /// A space, or a new line if its group does not fit.
    Break,
    /// Nothing, or a new line if its group does not fit.
    TightBreak,
    /// Starts a line unless at the start of one. No group around it fits.
    NewLine,
    BlankLine,
    Begin,
    End,
    Indent,
    Outdent,
}

/// Whether the group that `pieces` begins with fits, along with what follows it up to the next break.
fn fits(pieces: &[Piece], mut column: usize) -> bool {
    let mut depth = 0;
    let mut is_past_group = false;
    for piece in pieces {
        match piece {
            Piece::Begin => depth += 1,
            Piece::End => {
                depth -= 1;
                is_past_group |= depth == 0;
            }
            Piece::Break | Piece::TightBreak if is_past_group => return true,
            Piece::NewLine | Piece::BlankLine => return is_past_group,
            Piece::Text(text) if text.contains('\n') => return is_past_group,
            Piece::Text(text) => column += text.chars().count(),
            Piece::Space | Piece::Break => column += 1,
            Piece::LineComment(_) | Piece::TightBreak | Piece::Indent | Piece::Outdent => {}
        }
        if column > WIDTH {
            return false;
        }
    }
    true
}

pub(super) fn print(pieces: &[Piece]) -> String {
    let mut output = String::new();
    let mut groups_fit = Vec::new();
    // White space is owed, not written, until text follows it: so none trails, and none doubles.
    let mut owed_lines = 0;
    let mut owes_space = false;
    let mut column = 0;
    let mut indent = 0;
    for (at, &piece) in pieces.iter().enumerate() {
        let is_flat = groups_fit.last() == Some(&true);
        let next_column =
            if owed_lines > 0 { indent * INDENT.len() } else { column + usize::from(owes_space) };
        match piece {
            Piece::Text(text) | Piece::LineComment(text) => {
                if !output.is_empty() && owed_lines > 0 {
                    output += &"\n".repeat(owed_lines);
                    output += &INDENT.repeat(indent);
                } else if !output.is_empty() && owes_space {
                    output.push(' ');
                }
                output += text;
                column = match text.rsplit_once('\n') {
                    Some((_, last_line)) => last_line.chars().count(),
                    None => next_column + text.chars().count(),
                };
                owed_lines = 0;
                owes_space = false;
            }
            Piece::Space => owes_space = true,
            Piece::Break | Piece::TightBreak if is_flat => owes_space |= piece == Piece::Break,
            Piece::Break | Piece::TightBreak | Piece::NewLine => owed_lines = owed_lines.max(1),
            Piece::BlankLine => owed_lines = 2,
            Piece::Begin => groups_fit.push(is_flat || fits(&pieces[at..], next_column)),
            Piece::End => drop(groups_fit.pop()),
            Piece::Indent => indent += 1,
            Piece::Outdent => indent -= 1,
        }
    }
    if !output.is_empty() {
        output.push('\n');
    }
    output
}
