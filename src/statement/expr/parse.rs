//! Tokens into an expression.

use super::methods::Method;
use super::statics::{self, Class, Function};
use super::tokens::{self, Token};
use super::{Expr, Operator, Suffix};
use crate::fault::Fault;
use crate::limits;
use crate::sql::scan::is_word_character;
use crate::statement::Unusable;
use crate::statement::path::{Path, Step};
use crate::value::Scalar;

type Parsed<T> = Result<T, Unusable>;

/// Each operator's spellings, and how tightly it binds. `not` stands for `not in`.
const OPERATORS: [(&[&str], Operator, u8); 20] = [
    (&["or", "||"], Operator::Or, 0),
    (&["and", "&&"], Operator::And, 1),
    (&["|", "bor"], Operator::BitOr, 2),
    (&["^", "xor"], Operator::BitXor, 3),
    (&["&", "band"], Operator::BitAnd, 4),
    (&["==", "eq"], Operator::Equal, 5),
    (&["!=", "neq"], Operator::NotEqual, 5),
    (&["<", "lt"], Operator::Less, 6),
    (&["<=", "lte"], Operator::LessOrEqual, 6),
    (&[">", "gt"], Operator::Greater, 6),
    (&[">=", "gte"], Operator::GreaterOrEqual, 6),
    (&["in"], Operator::In, 6),
    (&["not"], Operator::NotIn, 6),
    (&["<<", "shl"], Operator::ShiftLeft, 7),
    (&[">>", "shr"], Operator::ShiftRight, 7),
    (&["+"], Operator::Add, 8),
    (&["-"], Operator::Subtract, 8),
    (&["*"], Operator::Multiply, 9),
    (&["/"], Operator::Divide, 9),
    (&["%"], Operator::Remainder, 9),
];

/// Gives the value of `_databaseId`, from the texts in an expression. One database has several names.
pub type DatabaseId<'a> = &'a dyn Fn(&[&str]) -> Option<String>;

pub fn parse(text: &str, database_id: DatabaseId<'_>) -> Parsed<Expr> {
    let mut ahead = tokens::split(text)?;
    let texts = ahead.iter().filter_map(|token| match token {
        Token::Literal(Scalar::Text(text)) => Some(text.as_str()),
        _ => None,
    });
    let database_id = text.contains("_databaseId").then(|| database_id(&texts.collect::<Vec<_>>())).flatten();
    ahead.reverse();
    let mut parser = Parser { ahead, depth: 0, database_id };
    let expression = parser.expression()?;
    if parser.ahead.is_empty() { Ok(expression) } else { Err(parser.unexpected("an operator")) }
}

struct Parser<'a> {
    /// The next token is the last.
    ahead: Vec<Token<'a>>,
    depth: usize,
    database_id: Option<String>,
}

impl<'a> Parser<'a> {
    fn expression(&mut self) -> Parsed<Expr> {
        self.deeper(|parser| {
            let test = parser.chain(0)?;
            if !parser.take("?") {
                return Ok(test);
            }
            let then = parser.expression()?;
            parser.expect(":")?;
            Ok(Expr::Conditional(Box::new([test, then, parser.expression()?])))
        })
    }

    fn deeper(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        if self.depth == limits::EXPRESSION_DEPTH {
            return Err(Fault::definition(format!("it nests deeper than the limit of {} levels", self.depth)).into());
        }
        self.depth += 1;
        let expression = parse(self);
        self.depth -= 1;
        expression
    }

    /// Operands joined by operators that bind at least as tightly as `loosest`.
    fn chain(&mut self, loosest: u8) -> Parsed<Expr> {
        let mut left = self.unary()?;
        while let Some((_, level)) = self.next_operator().filter(|(_, level)| *level >= loosest) {
            let mut rest = Vec::new();
            while let Some((operator, _)) = self.next_operator().filter(|(_, next)| *next == level) {
                self.ahead.pop();
                if operator == Operator::NotIn {
                    self.expect("in")?;
                }
                rest.push((operator, self.deeper(|parser| parser.chain(level + 1))?));
            }
            left = Expr::Chain(Box::new(left), rest);
        }
        Ok(left)
    }

    fn next_operator(&self) -> Option<(Operator, u8)> {
        let next = self.next_plain()?;
        let found = OPERATORS.iter().find(|(names, ..)| names.iter().any(|name| name.eq_ignore_ascii_case(next)));
        found.map(|(_, operator, level)| (*operator, *level))
    }

    fn unary(&mut self) -> Parsed<Expr> {
        if self.take("!") || self.take("not") {
            return Ok(Expr::Not(Box::new(self.deeper(Self::unary)?)));
        }
        if self.take("-") {
            let zero = Box::new(Expr::Literal(Scalar::Int(0)));
            return Ok(Expr::Chain(zero, vec![(Operator::Subtract, self.deeper(Self::unary)?)]));
        }
        if self.take("~") {
            let all_bits = Box::new(Expr::Literal(Scalar::Int(-1)));
            return Ok(Expr::Chain(all_bits, vec![(Operator::BitXor, self.deeper(Self::unary)?)]));
        }
        let base = self.primary()?;
        self.suffixes(base)
    }

    fn primary(&mut self) -> Parsed<Expr> {
        if let Some(Token::Literal(value)) = self.ahead.pop_if(|token| matches!(token, Token::Literal(_))) {
            return Ok(Expr::Literal(value));
        }
        if self.take("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        }
        if self.take("{") {
            return self.list("}").map(Expr::List);
        }
        if self.take("@") {
            return self.static_member();
        }
        Ok(match self.name("a value")? {
            "null" => Expr::Literal(Scalar::Null),
            "_databaseId" => Expr::Literal(self.database_id.clone().map_or(Scalar::Null, Scalar::Text)),
            "true" => Expr::Literal(Scalar::Bool(true)),
            "false" => Expr::Literal(Scalar::Bool(false)),
            "new" if self.next_name().is_some() && self.next_operator().is_none() => {
                return Err(Unusable::needs_java("`new`"));
            }
            name if self.take("(") => return Err(Unusable::needs_java(format!("the method {name}()"))),
            name => Expr::Path(Path::key(name)),
        })
    }

    /// What follows the first `@` of `@class@member`.
    fn static_member(&mut self) -> Parsed<Expr> {
        let class = if self.next_plain() == Some("@") { String::new() } else { self.class()? };
        self.expect("@")?;
        let member = self.name("a method or a field")?;
        if !self.take("(") {
            return statics::constant(&class, member).map(Expr::Literal);
        }
        let arguments = self.list(")")?;
        Ok(Expr::Static(Function::find(&class, member, arguments.len())?, arguments))
    }

    fn class(&mut self) -> Parsed<String> {
        let mut class = self.name("a class")?.to_owned();
        while let Some(mark) = [".", "$"].into_iter().find(|mark| self.take(mark)) {
            class.extend([mark, self.name("a class")?]);
        }
        Ok(class)
    }

    fn suffixes(&mut self, mut base: Expr) -> Parsed<Expr> {
        let mut suffixes = Vec::new();
        loop {
            if self.take("[") {
                suffixes.push(Suffix::Index(self.expression()?));
                self.expect("]")?;
            } else if self.take(".") {
                if self.take("{") || self.take("(") {
                    return Err(Unusable::needs_java("a projection, a selection or a subexpression"));
                }
                let name = self.name("a name")?;
                match &mut base {
                    _ if self.take("(") => {
                        let arguments = self.list(")")?;
                        suffixes.push(Suffix::Call(Method::find(name, arguments.len())?, arguments));
                    }
                    Expr::Path(path) if suffixes.is_empty() => path.0.push(Step::Key(name.to_owned())),
                    _ => suffixes.push(Suffix::Property(name.to_owned())),
                }
            } else if self.take("instanceof") {
                suffixes.push(Suffix::InstanceOf(Class::find(&self.class()?)?));
            } else {
                return Ok(if suffixes.is_empty() { base } else { Expr::Access(Box::new(base), suffixes) });
            }
        }
    }

    fn list(&mut self, close: &str) -> Parsed<Vec<Expr>> {
        let mut items = Vec::new();
        while !self.take(close) {
            if !items.is_empty() && !self.take(",") {
                return Err(self.unexpected(&format!("`,` or `{close}`")));
            }
            items.push(self.expression()?);
        }
        Ok(items)
    }

    fn next_plain(&self) -> Option<&'a str> {
        match self.ahead.last() {
            Some(Token::Plain(text)) => Some(text),
            _ => None,
        }
    }

    fn next_name(&self) -> Option<&'a str> {
        self.next_plain().filter(|text| text.starts_with(is_word_character))
    }

    fn name(&mut self, expected: &str) -> Parsed<&'a str> {
        let name = self.next_name().ok_or_else(|| self.unexpected(expected))?;
        self.ahead.pop();
        Ok(name)
    }

    fn take(&mut self, text: &str) -> bool {
        self.ahead.pop_if(|token| *token == Token::Plain(text)).is_some()
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn unexpected(&self, expected: &str) -> Unusable {
        let found = |what: &str| Fault::definition(format!("expected {expected}, but found {what}"));
        match self.ahead.last() {
            None => found("the end").into(),
            Some(Token::Literal(value)) => found(&format!("\"{value}\"")).into(),
            Some(Token::Plain("=")) => Unusable::Unmet(found("`=`").help("`=` assigns in OGNL; compare with `==`")),
            Some(Token::Plain(text @ ("#" | ">>>" | "ushr"))) => Unusable::needs_java(format!("`{text}`")),
            Some(Token::Plain(text)) => found(&format!("`{text}`")).into(),
        }
    }
}
