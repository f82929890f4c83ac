//! Which symbols can be named at a cursor, also where the checker made nothing of the text.

use super::cursor::Cursor;
use super::glossary::WordPosition;
use raylc_front::check::symbols::{Symbol, SymbolId, SymbolKind};
use raylc_grammar::TokenKind::*;

/// What stands before a `.`.
#[derive(Clone, Copy)]
pub enum Receiver {
    /// The name of a class or an enum.
    Type(SymbolId),
    Object(SymbolId),
    /// An array of objects, which takes broadcasts.
    Objects(SymbolId),
    List,
}

pub struct IndexedName {
    /// The index of its token.
    pub name: usize,
    /// How many follow it.
    pub indices: usize,
}

fn is_callable(symbol: &Symbol) -> bool {
    use SymbolKind::*;
    matches!(symbol.kind, Function | ImmediateService | Service | Event)
}

impl<'a> Cursor<'a> {
    fn symbols(&self) -> impl Iterator<Item = (SymbolId, &'a Symbol)> + use<'a> {
        let is_nameable = |symbol: &Symbol| symbol.kind != SymbolKind::Reward && !symbol.name.is_empty();
        self.checked.symbols.all.iter().enumerate().filter(move |(_, symbol)| is_nameable(symbol))
    }

    fn class(&self) -> Option<SymbolId> {
        let surrounds = |symbol: &Symbol| symbol.kind == SymbolKind::Class && self.is_within(symbol.extent);
        self.checked.symbols.all.iter().rposition(surrounds)
    }

    /// Each comes before those that it hides.
    pub fn visible(&self) -> Vec<(SymbolId, &'a Symbol)> {
        let class = self.class();
        let is_visible = |(_, symbol): &(SymbolId, &Symbol)| match symbol.scope {
            Some(scope) => self.is_within(scope),
            None => symbol.parent.is_none() || symbol.parent == class,
        };
        let mut visible: Vec<_> = self.symbols().filter(is_visible).collect();
        visible.sort_by_key(|(_, symbol)| {
            let is_built_in = self.checked.sources.file_of(symbol.span).built_in;
            (std::cmp::Reverse(symbol.scope.map(|scope| scope.start)), symbol.parent.is_none(), is_built_in)
        });
        visible
    }

    pub fn position_of_word(&self, word: usize) -> WordPosition {
        if self.kind(word.wrapping_sub(1)) == Some(Dot) {
            WordPosition::AfterDot
        } else {
            WordPosition::Alone
        }
    }

    /// The members that may follow the `.`.
    pub fn members(&self, receiver: Receiver) -> Vec<(SymbolId, &'a Symbol)> {
        let (Receiver::Type(owner) | Receiver::Object(owner) | Receiver::Objects(owner)) = receiver else {
            return Vec::new();
        };
        let is_in_rewards = self.is_in_rewards();
        let sees_fields = is_in_rewards
            || self.class() == Some(owner)
            || self.text(self.start_of_statement(self.before)) == "invariant";
        let is_usable = |symbol: &Symbol| match (symbol.kind, receiver) {
            (SymbolKind::Event, _) => is_in_rewards,
            (SymbolKind::Service | SymbolKind::Process, _) => true,
            (SymbolKind::Constant | SymbolKind::Variant, Receiver::Type(_)) => true,
            (_, Receiver::Type(_) | Receiver::Objects(_)) | (SymbolKind::Variant, _) => false,
            (SymbolKind::Variable, _) => sees_fields,
            _ => true,
        };
        self.symbols().filter(|(_, symbol)| symbol.parent == Some(owner) && is_usable(symbol)).collect()
    }

    /// What the name at a token stands for.
    pub fn resolve(&self, index: usize) -> Option<(SymbolId, &'a Symbol)> {
        if let Some((_, id)) = self.checked.symbols.at(self.tokens.get(index)?.span.start) {
            return Some((id, &self.checked.symbols.all[id]));
        }
        let candidates = match index.checked_sub(1).filter(|&dot| self.kind(dot) == Some(Dot)) {
            Some(dot) => self.members(self.receiver(dot)?),
            None => self.visible(),
        };
        let is_called = self.kind(index + 1) == Some(OpenParen);
        let named = candidates.into_iter().filter(|(_, symbol)| symbol.name == self.text(index));
        named.min_by_key(|(_, symbol)| is_callable(symbol) != is_called)
    }

    /// The name that the indices and arguments before the token `end` follow.
    pub fn name_before(&self, mut end: usize) -> Option<IndexedName> {
        let mut indices = 0;
        loop {
            let last = end.checked_sub(1)?;
            match self.kind(last)? {
                CloseBracket => indices += 1,
                CloseParen => {}
                _ => return self.is_word(last).then_some(IndexedName { name: last, indices }),
            }
            let open = self.open_brackets(last).next()?;
            let is_grouping =
                self.kind(open) == Some(OpenParen) && self.kind(open.wrapping_sub(1)) != Some(Name);
            end = if is_grouping { last } else { open };
        }
    }

    pub fn receiver(&self, dot: usize) -> Option<Receiver> {
        let IndexedName { name, indices } = self.name_before(dot)?;
        if self.text(name) == "this" {
            return self.class().map(Receiver::Object);
        }
        let Some((id, symbol)) = self.resolve(name) else {
            // The methods of a list that give one of its items.
            let takes_item = matches!(self.text(name), "popFront" | "popBack" | "remove");
            let list = self.name_before(name.checked_sub(1).filter(|_| takes_item)?)?.name;
            return self.resolve(list)?.1.type_symbol.map(Receiver::Object);
        };
        match symbol.kind {
            SymbolKind::Class | SymbolKind::Enum => Some(Receiver::Type(id)),
            SymbolKind::Objects if indices < symbol.dimensions => symbol.type_symbol.map(Receiver::Objects),
            _ if indices < symbol.dimensions => None,
            _ if symbol.is_list && indices == symbol.dimensions => Some(Receiver::List),
            _ => symbol.type_symbol.map(Receiver::Object),
        }
    }
}
