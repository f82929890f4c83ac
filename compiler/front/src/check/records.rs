//! Records: their declarations, the making of one, and their fields.

use super::limits::{MOST_IN_A_RECORD, MOST_WAITING};
use super::names::{Entry, Named, Namespace, Role, Space, suggest};
use super::operands::{Operand, Place};
use super::symbols::{Symbol, SymbolId, SymbolKind};
use super::{Checker, plural};
use crate::model::{Expr, Field, Op, Record, RecordId, Storage, Type, Value};
use raylc_grammar::{Span, ast};
use raylc_text::closest;

pub(super) struct DeclaredRecord<'a> {
    pub symbol: SymbolId,
    /// Beside the record's fields.
    fields: Vec<(&'a ast::Declarator, SymbolId)>,
    progress: Progress,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    UnderWay,
    Done,
}

impl<'a> Checker<'a> {
    pub(super) fn add_record(&mut self, name: &ast::Name, symbol: SymbolId) {
        let record =
            Record { name: name.text.clone(), span: name.span, fields: Vec::new(), defaults: Vec::new() };
        self.model.records.push(record);
        self.declared.records.push(DeclaredRecord {
            symbol,
            fields: Vec::new(),
            progress: Progress::Waiting,
        });
    }

    pub(super) fn declare_fields(&mut self, record: RecordId, syntax: &'a ast::Class) {
        let parent = self.declared.records[record].symbol;
        let mut seen = Namespace::default();
        for item in &syntax.members {
            let declaration = match &item.kind {
                ast::ItemKind::Variables(declaration) if declaration.modifier.is_none() => declaration,
                ast::ItemKind::Error => continue,
                _ => {
                    self.report("E0206", item.span, "a record holds only fields")
                        .note("a function can take one as an argument; what acts by itself is a `class`");
                    continue;
                }
            };
            let mut element = self.resolve_type(&declaration.ty);
            if element.is_list {
                self.report("E0301", declaration.ty.span, "a field of a record cannot be a list")
                    .note("use an array with a count beside it, or refer to an object that holds the list");
                element = Storage::scalar(Type::Error);
            }
            for declarator in &declaration.declarators {
                let name = &declarator.name;
                let storage = Storage { dimensions: vec![1; declarator.dimensions.len()], ..element };
                let detail =
                    format!("{} {}", self.text(declaration.ty.span), self.heading(declarator.span, None));
                let symbol = self.stored_symbol(name, SymbolKind::Field, item.span, "", &storage);
                self.symbols.all[parent].parameters.push(detail.clone());
                let symbol = self.symbols.add(Symbol {
                    parent: Some(parent),
                    doc: item.doc.clone(),
                    detail,
                    ..symbol
                });
                let earlier =
                    seen.insert(Space::Values, &name.text, Entry { named: Named::Type(Type::Error), symbol });
                self.refuse_repeat(earlier.map(|entry| entry.symbol), symbol);
                self.model.records[record].fields.push(Field { name: name.text.clone(), storage, first: 0 });
                self.declared.records[record].fields.push((declarator, symbol));
            }
        }
    }

    /// Works out the sizes and defaults of a type's fields, which may use constants, as constants may use it.
    /// Gives whether the type can be used.
    pub(super) fn resolve_record(&mut self, ty: Type, used_at: Span) -> bool {
        let Type::Record(record) = ty else { return true };
        let Record { ref name, span, .. } = self.model.records[record];
        match self.declared.records[record].progress {
            Progress::Done => return true,
            Progress::UnderWay => {
                let message = format!("`{name}` would contain or depend on itself");
                self.report("E0208", used_at, message)
                    .also(span, "declared here")
                    .note("a field can refer to an object of a `class`");
                self.is_incomplete = true;
                return false;
            }
            Progress::Waiting if self.waiting_constants == MOST_WAITING => {
                self.past_limit(
                    used_at,
                    MOST_WAITING,
                    "records and constants that each wait for a later one",
                );
                return false;
            }
            Progress::Waiting => self.declared.records[record].progress = Progress::UnderWay,
        }
        self.waiting_constants += 1;
        let mut defaults = Vec::new();
        for (field, (declarator, _)) in self.declared.records[record].fields.clone().into_iter().enumerate() {
            let ty = self.model.records[record].fields[field].storage.ty;
            let room = MOST_IN_A_RECORD - defaults.len().min(MOST_IN_A_RECORD);
            let (storage, values) =
                self.within(None, Role::Expression, |checker| checker.field(ty, declarator, room));
            let field = &mut self.model.records[record].fields[field];
            field.storage = storage;
            field.first = defaults.len();
            defaults.extend(values);
        }
        self.waiting_constants -= 1;
        if defaults.is_empty() && !self.is_incomplete {
            self.report("E0206", span, "a record needs at least one value");
        }
        self.model.records[record].defaults = defaults;
        self.declared.records[record].progress = Progress::Done;
        true
    }

    /// Gives the scalars of its default too, of which there is room for so many.
    fn field(&mut self, ty: Type, declarator: &ast::Declarator, room: usize) -> (Storage, Vec<Value>) {
        let lost = || (Storage::scalar(Type::Error), vec![Value::Int(0)]);
        let storage = Storage { ty, is_list: false, dimensions: self.dimensions(&declarator.dimensions) };
        if !self.resolve_record(ty, declarator.name.span) {
            return lost();
        }
        if storage.elements() * self.model.width_of(ty) > room {
            self.past_limit(declarator.span, MOST_IN_A_RECORD, "values in one record");
            return lost();
        }
        let given = match &declarator.initial {
            ast::Initial::None => None,
            ast::Initial::Value(value) => {
                let value = self.stored_value(value, &storage);
                self.known_scalars(&value, "the default of a field")
            }
            ast::Initial::Construct(_) => {
                self.report("E0206", declarator.span, "a field takes its default after `=`");
                None
            }
        };
        let blank = match ty {
            Type::Record(inner) => self.model.records[inner].defaults.clone(),
            _ => vec![ty.zero()],
        };
        let values = given.unwrap_or_else(|| blank.repeat(storage.elements()));
        (storage, values)
    }

    /// `Job(1, due = 5)`. The fields that are left out have their defaults.
    pub(super) fn make_record(
        &mut self,
        record: RecordId,
        name: &ast::Name,
        given: &[ast::Argument],
        span: Span,
    ) -> Option<Expr> {
        if !self.resolve_record(Type::Record(record), name.span) {
            return None;
        }
        let Record { fields, span: declared, .. } = self.model.records[record].clone();
        let names = Vec::from_iter(fields.iter().map(|field| field.name.as_str()));
        let callee = ast::Name { text: name.text.clone(), span: declared };
        if given.len() > names.len() {
            let message =
                format!("`{}` has {}, but got {}", name.text, plural(names.len(), "field"), given.len());
            self.report("E0303", span, message)
                .label(format!("expected `{}({})`", name.text, names.join(", ")))
                .also(declared, "declared here");
            return None;
        }
        for name in given.iter().filter_map(|argument| argument.name.as_ref()) {
            if let Some(field) = names.iter().position(|known| *known == name.text) {
                self.refer(name.span, self.declared.records[record].fields[field].1);
            }
        }
        let arguments = self.by_position(&callee, &names, given)?;
        let value = |(field, argument): (&Field, Option<&ast::Expr>)| match argument {
            Some(argument) => self.stored_value(argument, &field.storage),
            None => self.literal_of(
                &field.storage,
                &mut self.model.records[record].defaults[field.first..].iter(),
                span,
            ),
        };
        let values = fields.iter().zip(arguments).map(value).collect();
        Some(Expr::new(Op::Record(values), Type::Record(record), span))
    }

    /// `Job job(1);`, as in C++. Gives whether that is what this is.
    pub(super) fn refuse_constructed_record(&mut self, ty: Type, declarator: &ast::Declarator) -> bool {
        let Type::Record(record) = ty else { return false };
        let made = format!(" = {}", self.model.records[record].name);
        let diagnostic =
            self.report("E0206", declarator.span, "a record is a value, which a variable takes after `=`");
        if declarator.dimensions.is_empty() {
            diagnostic.fix("make one", Span::at(declarator.name.span.end), made);
        }
        true
    }

    /// Takes its scalars from the front.
    fn literal_of(&self, storage: &Storage, scalars: &mut std::slice::Iter<Value>, span: Span) -> Expr {
        let ty = storage.ty;
        let op = match ty {
            _ if !storage.is_scalar() => Op::Array(
                (0..storage.elements())
                    .map(|_| self.literal_of(&Storage::scalar(ty), scalars, span))
                    .collect(),
            ),
            Type::Record(record) => {
                let fields = self.model.records[record].fields.iter();
                Op::Record(fields.map(|field| self.literal_of(&field.storage, scalars, span)).collect())
            }
            _ => Op::Literal(scalars.next().copied().unwrap_or(ty.zero())),
        };
        Expr::new(op, ty, span)
    }

    /// A field of a record that is a place, or else of any value.
    pub(super) fn record_field(
        &mut self,
        record: RecordId,
        whole: Operand,
        name: &ast::Name,
        span: Span,
    ) -> Operand {
        let failed = Operand::Value(Expr::error(span));
        if !self.resolve_record(Type::Record(record), name.span) {
            return failed;
        }
        let declared = &self.model.records[record];
        let Some(field) = declared.fields.iter().position(|field| field.name == name.text) else {
            let names = Vec::from_iter(declared.fields.iter().map(|field| field.name.as_str()));
            let meant = closest(&name.text, names.iter().copied()).map(str::to_owned);
            let message = format!("`{}` has no field `{}`", declared.name, name.text);
            let note = format!("its fields are {}", names.join(", "));
            suggest(self.report("E0204", name.span, message).note(note), name.span, meant);
            return failed;
        };
        let storage = declared.fields[field].storage.clone();
        let symbol = self.declared.records[record].fields[field].1;
        self.refer(name.span, symbol);
        let whole = match whole {
            Operand::Place(place) => place,
            other => Place {
                expr: self.operand_value(other, span),
                storage: Storage::scalar(Type::Record(record)),
                symbol,
                fixed_because: Some("it is a field of a value, not of a variable"),
            },
        };
        let op = Op::Field { record: whole.expr.into(), field, offset: Expr::int(0, span).into() };
        Operand::Place(Place { expr: Expr::new(op, storage.ty, span), storage, ..whole })
    }
}
