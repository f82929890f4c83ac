//! Parses the statements of C# that models use.

use crate::expression::{Dialect, Expr, Kind, TokenKind, Tokens, Type};
use crate::problems::{Result, unsupported};
use crate::term::Declared;
use crate::xml::Text;
use raylc_grammar::Span;

/// When a loop tests its condition.
#[derive(Clone, Copy, PartialEq)]
pub enum LoopTest {
    First,
    Last,
}

pub type Block = Vec<Statement>;

#[derive(Clone)]
pub enum Statement {
    Declare(Declaration),
    Assign(Expr, String, Initial),
    /// `++` or `--`.
    Step(Expr, String),
    Call(Expr),
    Block(Block),
    If(Expr, Block, Block),
    /// `while`, `for` without its first part, or `do`, which runs once before it tests.
    Loop {
        condition: Option<Expr>,
        step: Block,
        body: Block,
        test: LoopTest,
    },
    ForEach {
        item: String,
        array: Expr,
        body: Block,
    },
    /// `break` or `continue`.
    Jump(String, Span),
    Return(Option<Expr>),
}

#[derive(Clone)]
pub struct Declaration {
    pub name: String,
    pub span: Span,
    /// `var` has none.
    pub ty: Option<WrittenType>,
    pub initial: Option<Initial>,
}

#[derive(Clone)]
pub struct WrittenType {
    pub element: Type,
    pub keyword: &'static str,
    pub is_array: bool,
    pub sizes: Vec<Expr>,
}

#[derive(Clone)]
pub enum Initial {
    Value(Expr),
    /// `new int[3]`.
    Zeros(WrittenType),
    Elements(Vec<Initial>),
}

/// The tokens of code, without the quotes around it. The closing quote is often missing.
pub fn tokens_of(code: &Text) -> Result<Tokens> {
    let is_padding = |character: char| character.is_whitespace() || "\"“”".contains(character);
    let end = code.value.trim_end_matches(is_padding).len();
    let start = end - code.value[..end].trim_start_matches(is_padding).len();
    Tokens::within(code, start..end, Dialect::CSharp)
}

pub fn body(code: &Text) -> Result<Block> {
    let tokens = &mut tokens_of(code)?;
    let mut block = Vec::new();
    while !tokens.is_done() {
        block.extend(branch(tokens)?);
    }
    Ok(block)
}

pub fn written_type(tokens: &mut Tokens) -> Result<WrittenType> {
    let span = tokens.span();
    let name = tokens.name()?;
    let Declared { ty: element, keyword } =
        Type::of_csharp(&name).ok_or_else(|| unsupported(span, format!("the C# class or type `{name}`")))?;
    let mut ty = WrittenType { element, keyword, is_array: false, sizes: Vec::new() };
    while tokens.eat("[") {
        ty.is_array = true;
        while tokens.eat(",") {}
        ty.sizes.extend(tokens.list("]", Tokens::expression)?);
    }
    Ok(ty)
}

pub fn initial(tokens: &mut Tokens) -> Result<Initial> {
    let is_new = tokens.eat("new");
    let ty = is_new.then(|| written_type(tokens)).transpose()?;
    match ty {
        _ if tokens.eat("{") => tokens.list("}", |tokens| tokens.nested(initial)).map(Initial::Elements),
        Some(ty) => Ok(Initial::Zeros(ty)),
        None => tokens.expression().map(Initial::Value),
    }
}

/// One statement, or the contents of braces.
fn branch(tokens: &mut Tokens) -> Result<Block> {
    if !tokens.eat("{") {
        return tokens.nested(statement);
    }
    let mut block = Vec::new();
    while !tokens.eat("}") {
        block.extend(tokens.nested(statement)?);
    }
    Ok(block)
}

fn in_brackets(tokens: &mut Tokens) -> Result<Expr> {
    tokens.expect("(")?;
    let inner = tokens.expression()?;
    tokens.expect(")").map(|()| inner)
}

/// The last `;` of a body is often missing.
fn at_end(tokens: &Tokens) -> bool {
    matches!(tokens.text(), ";" | "}" | "")
}

fn statement(tokens: &mut Tokens) -> Result<Block> {
    let span = tokens.span();
    let simple = match tokens.text() {
        "{" => return Ok(vec![Statement::Block(branch(tokens)?)]),
        "if" | "while" | "for" | "foreach" | "switch" | "do" => return Ok(vec![compound(tokens)?]),
        word @ ("goto" | "try" | "throw" | "class" | "struct" | "using" | "lock") => {
            return Err(unsupported(span, format!("C#'s `{word}`")));
        }
        "break" | "continue" => vec![Statement::Jump(tokens.take(), span)],
        "return" => {
            tokens.take();
            vec![Statement::Return((!at_end(tokens)).then(|| tokens.expression()).transpose()?)]
        }
        ";" => Vec::new(),
        _ => effects(tokens)?,
    };
    if !at_end(tokens) {
        return Err(tokens.expected("`;`"));
    }
    tokens.eat(";");
    Ok(simple)
}

fn compound(tokens: &mut Tokens) -> Result<Statement> {
    Ok(match tokens.take().as_str() {
        "if" => {
            let condition = in_brackets(tokens)?;
            let then = branch(tokens)?;
            Statement::If(condition, then, if tokens.eat("else") { branch(tokens)? } else { Vec::new() })
        }
        "while" => Statement::Loop {
            condition: Some(in_brackets(tokens)?),
            step: Vec::new(),
            body: branch(tokens)?,
            test: LoopTest::First,
        },
        "do" => {
            let body = branch(tokens)?;
            tokens.expect("while")?;
            Statement::Loop {
                condition: Some(in_brackets(tokens)?),
                step: Vec::new(),
                body,
                test: LoopTest::Last,
            }
        }
        "for" => {
            let part = |tokens: &mut Tokens, closer| {
                let block = if tokens.text() == closer { Vec::new() } else { effects(tokens)? };
                tokens.expect(closer).map(|()| block)
            };
            tokens.expect("(")?;
            let mut block = part(tokens, ";")?;
            let condition = (tokens.text() != ";").then(|| tokens.expression()).transpose()?;
            tokens.expect(";")?;
            block.push(Statement::Loop {
                condition,
                step: part(tokens, ")")?,
                body: branch(tokens)?,
                test: LoopTest::First,
            });
            Statement::Block(block)
        }
        "foreach" => {
            tokens.expect("(")?;
            let item = tokens.name().and_then(|_| tokens.name())?;
            tokens.expect("in")?;
            let array = tokens.expression()?;
            tokens.expect(")")?;
            Statement::ForEach { item, array, body: branch(tokens)? }
        }
        _ => {
            let subject = in_brackets(tokens)?;
            tokens.expect("{")?;
            let mut default = Vec::new();
            Statement::Block(sections(tokens, &subject, &mut default)?)
        }
    })
}

/// The rest of a `switch`, as a chain of `if`.
fn sections(tokens: &mut Tokens, subject: &Expr, default: &mut Block) -> Result<Block> {
    if tokens.eat("}") {
        return Ok(std::mem::take(default));
    }
    let mut matches = None;
    let mut is_default = false;
    let mut body = Vec::new();
    let operator = |symbol: &str, operands| Expr::new(Kind::Operator(symbol.into()), operands, subject.span);
    while matches!(tokens.text(), "case" | "default") {
        if tokens.take() == "case" {
            let is_equal = operator("==", vec![subject.clone(), tokens.expression()?])?;
            matches = Some(
                matches.map_or(Ok(is_equal.clone()), |earlier| operator("||", vec![earlier, is_equal]))?,
            );
        } else {
            is_default = true;
        }
        tokens.expect(":")?;
    }
    while !matches!(tokens.text(), "case" | "default" | "}") {
        body.extend(branch(tokens)?);
    }
    body.pop_if(|last| matches!(last, Statement::Jump(word, _) if word == "break"));
    if let Some(span) = find_break(&body) {
        return Err(unsupported(span, "a `break` before the end of a `case`"));
    }
    if is_default {
        *default = std::mem::take(&mut body);
    }
    let rest = tokens.nested(|tokens| sections(tokens, subject, default))?;
    Ok(match matches.filter(|_| !is_default) {
        Some(condition) => vec![Statement::If(condition, body, rest)],
        None => rest,
    })
}

fn find_break(block: &[Statement]) -> Option<Span> {
    block.iter().find_map(|statement| match statement {
        Statement::Jump(word, span) if word == "break" => Some(*span),
        Statement::Block(inner) => find_break(inner),
        Statement::If(_, then, otherwise) => find_break(then).or_else(|| find_break(otherwise)),
        _ => None,
    })
}

/// Declarations, or assignments and calls, between commas.
fn effects(tokens: &mut Tokens) -> Result<Block> {
    tokens.eat("const");
    let is_generic = tokens.ahead(1).text == "<" && tokens.ahead(3).text == ">";
    let is_array = tokens.ahead(1).text == "[" && matches!(tokens.ahead(2).text.as_str(), "]" | ",");
    let declares = tokens.kind() == TokenKind::Name
        && (tokens.ahead(1).kind == TokenKind::Name || is_generic || is_array);
    let ty = (declares && !tokens.eat("var")).then(|| written_type(tokens)).transpose()?;
    let mut block = Vec::new();
    loop {
        block.push(if declares {
            let span = tokens.span();
            let name = tokens.name()?;
            let initial = tokens.eat("=").then(|| initial(tokens)).transpose()?;
            Statement::Declare(Declaration { name, span, ty: ty.clone(), initial })
        } else {
            effect(tokens)?
        });
        if !tokens.eat(",") {
            return Ok(block);
        }
    }
}

fn effect(tokens: &mut Tokens) -> Result<Statement> {
    let prefix = matches!(tokens.text(), "++" | "--").then(|| tokens.take());
    let target = tokens.expression()?;
    match (prefix, tokens.text()) {
        (Some(step), _) => Ok(Statement::Step(target, step)),
        (_, "++" | "--") => Ok(Statement::Step(target, tokens.take())),
        (_, "=" | "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=") => {
            let assignment = Statement::Assign(target, tokens.take(), initial(tokens)?);
            if tokens.text() == "=" {
                Err(unsupported(tokens.span(), "a chain of assignments"))
            } else {
                Ok(assignment)
            }
        }
        _ if matches!(target.kind, Kind::Call(_)) => Ok(Statement::Call(target)),
        _ => Err(tokens.expected("an assignment")),
    }
}
