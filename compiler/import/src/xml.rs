//! A forgiving reader of XML. SimGine's files are not well-formed, so no library reads them.
//! Entities are never declared, and nothing outside the text is read.

use super::problems::{MOST_NESTING, Result, found_character, malformed, past_limit, unsupported};
use raylc_grammar::Span;

#[derive(Debug, Default)]
pub struct Element {
    /// In lower case and without a prefix, as are the names of attributes.
    pub name: String,
    /// Of the opening tag.
    pub span: Span,
    pub attributes: Vec<(String, Text)>,
    pub children: Vec<Element>,
    pub text: Text,
}

/// Text with its references resolved.
#[derive(Clone, Debug, Default)]
pub struct Text {
    pub value: String,
    anchors: Vec<Anchor>,
}

/// Offsets from which a text and its file run alike.
#[derive(Clone, Debug)]
struct Anchor {
    in_value: usize,
    in_file: usize,
}

/// SimGine's models hold code, with a bare `<` or `&`.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Xml,
    Code,
}

impl Text {
    pub fn new(value: &str, start: usize) -> Self {
        Self { value: value.to_owned(), anchors: vec![Anchor { in_value: 0, in_file: start }] }
    }

    pub fn trimmed(&self) -> &str {
        self.value.trim()
    }

    /// The place in the file of a range of `value`.
    pub fn place(&self, start: usize, end: usize) -> Span {
        let in_file = |offset: usize| {
            let before = self.anchors.partition_point(|anchor| anchor.in_value <= offset).checked_sub(1);
            before.map_or(0, |at| self.anchors[at].in_file + offset - self.anchors[at].in_value)
        };
        Span::new(in_file(start), in_file(end))
    }

    pub fn span(&self) -> Span {
        self.place(0, self.value.len())
    }

    fn push(&mut self, piece: &str, start: usize) {
        self.anchors.push(Anchor { in_value: self.value.len(), in_file: start });
        self.value += piece;
    }

    /// In code, an `&` that starts no known reference stands for itself.
    fn push_escaped(&mut self, mut raw: &str, mut start: usize, content: Content) -> Result {
        while let Some((before, after)) = raw.split_once('&') {
            self.push(before, start);
            start += before.len();
            let length = after.find(|letter: char| !letter.is_alphanumeric() && letter != '#');
            let name =
                length.filter(|&length| after[length..].starts_with(';')).map(|length| &after[..length]);
            let (character, skipped) = match name.map(|name| (name, referenced(name))) {
                Some((name, Some(character))) => (character, name.len() + 1),
                Some((name, None)) if content == Content::Xml => {
                    return Err(malformed(
                        Span::at(start),
                        format!("`&{name};` is not one of XML's own entities"),
                    ));
                }
                _ => ('&', 0),
            };
            self.push(character.encode_utf8(&mut [0; 4]), start);
            raw = &after[skipped..];
            start = start + 1 + skipped;
        }
        self.push(raw, start);
        Ok(())
    }
}

fn referenced(name: &str) -> Option<char> {
    let named = [("lt", '<'), ("gt", '>'), ("amp", '&'), ("quot", '"'), ("apos", '\'')];
    match name.strip_prefix('#') {
        Some(code) => char::from_u32(
            code.strip_prefix('x').map_or(code.parse(), |hex| u32::from_str_radix(hex, 16)).ok()?,
        ),
        None => named.iter().find(|entity| entity.0 == name).map(|entity| entity.1),
    }
}

impl Element {
    /// An empty attribute counts as absent.
    pub fn attribute(&self, name: &str) -> Option<&Text> {
        self.attributes
            .iter()
            .find(|(key, text)| key == name && !text.trimmed().is_empty())
            .map(|pair| &pair.1)
    }

    pub fn word(&self, attribute: &str) -> Option<&str> {
        self.attribute(attribute).map(Text::trimmed)
    }

    pub fn required(&self, attribute: &str) -> Result<&Text> {
        let missing = || malformed(self.span, format!("`<{}>` needs the attribute `{attribute}`", self.name));
        self.attribute(attribute).ok_or_else(missing)
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// Refuses any other child, since it may change the meaning.
    pub fn holds_only(&self, known: &[&str]) -> Result {
        let stranger = self.children.iter().find(|child| !known.contains(&child.name.as_str()));
        stranger.map_or(Ok(()), |child| {
            let mut error = unsupported(child.span, format!("`<{}>` in `<{}>`", child.name, self.name));
            if !known.is_empty() {
                error.note(format!("it may hold `<{}>`", known.join(">`, `<")));
            }
            Err(error)
        })
    }
}

pub fn parse(text: &str) -> Result<Element> {
    let mut reader = Reader { text, at: 0, content: Content::Xml };
    while reader.skip_aside()? {}
    let root = reader.element(0)?;
    while reader.skip_aside()? {}
    if reader.rest().is_empty() { Ok(root) } else { Err(reader.expected("the end of the file")) }
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    content: Content,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn expected(&self, what: &str) -> Box<raylc_grammar::Diagnostic> {
        let found = self.rest().chars().next().map_or("the file ends".into(), found_character);
        malformed(Span::at(self.at), format!("expected {what}, but {found}"))
    }

    /// Passes white space, and `symbol` if it comes next.
    fn eat(&mut self, symbol: &str) -> bool {
        let rest = self.rest().trim_start();
        self.at = self.text.len() - rest.strip_prefix(symbol).unwrap_or(rest).len();
        rest.starts_with(symbol)
    }

    fn expect(&mut self, symbol: &str) -> Result {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn until(&mut self, end: &str) -> Result<&'a str> {
        let unclosed =
            || malformed(Span::at(self.at), format!("the file ends before the `{end}` that closes this"));
        let passed = self.rest().split_once(end).ok_or_else(unclosed)?.0;
        self.at += passed.len() + end.len();
        Ok(passed)
    }

    /// Passes a comment, a declaration or a document type, if one comes next.
    fn skip_aside(&mut self) -> Result<bool> {
        if self.eat("<!--") {
            self.until("-->")?;
        } else if self.eat("<?") {
            self.until("?>")?;
        } else if self.eat("<!DOCTYPE") {
            let start = self.at;
            if self.until(">")?.contains('[') {
                self.at = start;
                if let Some(offset) = self.until("]")?.find("<!ENTITY") {
                    let span = Span::new(start + offset, start + offset + "<!ENTITY".len());
                    return Err(unsupported(span, "declaring an XML entity"));
                }
                self.expect(">")?;
            }
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn name(&mut self) -> Result<String> {
        self.eat("");
        let is_inside = |letter: char| letter.is_alphanumeric() || "_-.:".contains(letter);
        let name = self.rest().split(|letter| !is_inside(letter)).next().unwrap_or("");
        if name.is_empty() {
            return Err(self.expected("a name"));
        }
        self.at += name.len();
        Ok(name.rsplit(':').next().unwrap_or(name).to_lowercase())
    }

    fn element(&mut self, depth: usize) -> Result<Element> {
        self.expect("<")?;
        let start = self.at - 1;
        if depth > MOST_NESTING {
            return Err(past_limit(Span::at(start), MOST_NESTING, "levels of nesting"));
        }
        let mut element = Element { name: self.name()?, ..Element::default() };
        if depth == 0 && element.name == "model" {
            self.content = Content::Code;
        }
        let is_empty = loop {
            if self.eat(">") {
                break false;
            } else if self.eat("/") {
                self.expect(">")?;
                break true;
            }
            let name = self.name()?;
            self.expect("=")?;
            let quote = if self.eat("'") { "'" } else { self.expect("\"").map(|()| "\"")? };
            let start = self.at;
            let mut value = Text::default();
            value.push_escaped(self.until(quote)?, start, self.content)?;
            element.attributes.push((name, value));
        };
        element.span = Span::new(start, self.at);
        element.text.push("", self.at);
        if !is_empty {
            self.content(&mut element, depth)?;
        }
        Ok(element)
    }

    fn content(&mut self, element: &mut Element, depth: usize) -> Result {
        let mut is_in_code = false;
        loop {
            let Some((raw, after)) = self.rest().split_once('<') else {
                return Err(malformed(
                    element.span,
                    format!("the file ends before `<{}>` is closed", element.name),
                ));
            };
            let is_blank = raw.trim().is_empty();
            if !is_blank || is_in_code || element.children.is_empty() {
                element.text.push_escaped(raw, self.at, self.content)?;
            }
            is_in_code |= self.content == Content::Code && !is_blank;
            self.at += raw.len();
            let start = self.at;
            if after.trim_start().starts_with('/') && !after.trim_start().starts_with("/*") {
                self.until("/")?;
                let name = self.name()?;
                if name != element.name {
                    let mut error = malformed(
                        Span::new(start, self.at),
                        format!("`</{name}>` does not close `<{}>`", element.name),
                    );
                    error.also(element.span, "opened here");
                    return Err(error);
                }
                return self.expect(">");
            } else if self.eat("<![CDATA[") {
                let start = self.at;
                element.text.push(self.until("]]>")?, start);
            } else if self.skip_aside()? {
                continue;
            } else if is_in_code {
                element.text.push("<", start);
                self.at += 1;
            } else {
                element.children.push(self.element(depth + 1)?);
            }
        }
    }
}
