//! The fields of a generated struct. In a large model, like ones are the elements of one array.

use crate::code::{Code, Generator};
use crate::shapes::Shapes;
use crate::sharing::{Field, Place};
use crate::tokens::{number, parsed};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// Column by column.
#[derive(Default)]
pub struct Fields {
    /// What each holds, or the first of those.
    pub contents: Vec<Field>,
    pub names: Vec<Ident>,
    pub types: Vec<TokenStream>,
    pub values: Vec<TokenStream>,
}

pub struct Declaration {
    pub ty: TokenStream,
    pub value: TokenStream,
}

impl Generator<'_> {
    fn name_of(&self, field: Field) -> &Ident {
        match field {
            Field::Variable(variable) => &self.names.variables[variable],
            Field::Structure(structure) => &self.names.structures[structure],
            Field::Log(log) => &self.names.logs[log],
        }
    }

    /// None in the direct form.
    pub fn place_of(&self, field: Field) -> Option<Place> {
        self.sharing.as_ref().map(|sharing| sharing.borrow().places[&field].clone())
    }

    /// Comes before any code that uses them.
    pub fn fields<Id: Copy>(
        &self,
        ids: impl Iterator<Item = Id>,
        field_of: fn(Id) -> Field,
        declare: impl Fn(&mut Code, Id) -> Declaration,
    ) -> Fields {
        let mut code = self.bare_code();
        let mut fields = Fields::default();
        let mut shapes = Shapes::default();
        for id in ids {
            let field = field_of(id);
            let Some(sharing) = &self.sharing else {
                let Declaration { ty, value } = declare(&mut code, id);
                fields.contents.push(field);
                fields.names.push(self.name_of(field).clone());
                fields.types.push(ty);
                fields.values.push(value);
                continue;
            };
            let mut element = TokenStream::new();
            let member = shapes.add(code.fragment(|code| {
                let Declaration { ty, value } = declare(code, id);
                element = ty;
                quote!(let value: #element = #value; value)
            }));
            if member.position == 0 {
                fields.contents.push(field);
                fields.names.push(self.name_of(field).clone());
                fields.types.push(element);
            }
            let place = Place { bank: fields.names[member.shape].clone(), position: member.position };
            sharing.borrow_mut().places.insert(field, place);
        }
        let Some(sharing) = &self.sharing else { return fields };
        for (shape, ty) in shapes.finish().iter().zip(&mut fields.types) {
            let count = number(shape.members);
            let row = sharing.borrow_mut().rows.member_binding(shape);
            let value = parsed(&shape.text);
            fields.values.push(quote!(rows::bank::<_, #count>(|member| { #row #value })));
            *ty = quote!(Box<[#ty; #count]>);
        }
        fields
    }
}

impl Code<'_> {
    /// What follows the struct and a dot.
    pub fn field(&mut self, field: Field) -> TokenStream {
        let Some(Place { bank, position }) = self.generator.place_of(field) else {
            let name = self.generator.name_of(field);
            return quote!(#name);
        };
        let position = self.index(position);
        quote!(#bank[#position])
    }
}
