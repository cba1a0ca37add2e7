//! Tokens into an expression.

use super::methods::Method;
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
const OPERATORS: [(&[&str], Operator, u8); 15] = [
    (&["or", "||"], Operator::Or, 0),
    (&["and", "&&"], Operator::And, 1),
    (&["==", "eq"], Operator::Equal, 2),
    (&["!=", "neq"], Operator::NotEqual, 2),
    (&["<", "lt"], Operator::Less, 3),
    (&["<=", "lte"], Operator::LessOrEqual, 3),
    (&[">", "gt"], Operator::Greater, 3),
    (&[">=", "gte"], Operator::GreaterOrEqual, 3),
    (&["in"], Operator::In, 3),
    (&["not"], Operator::NotIn, 3),
    (&["+"], Operator::Add, 4),
    (&["-"], Operator::Subtract, 4),
    (&["*"], Operator::Multiply, 5),
    (&["/"], Operator::Divide, 5),
    (&["%"], Operator::Remainder, 5),
];

pub fn parse(text: &str) -> Parsed<Expr> {
    let mut ahead = tokens::split(text)?;
    ahead.reverse();
    let mut parser = Parser { ahead, depth: 0 };
    let expression = parser.expression()?;
    if parser.ahead.is_empty() { Ok(expression) } else { Err(parser.unexpected("an operator")) }
}

struct Parser<'a> {
    /// The next token is the last.
    ahead: Vec<Token<'a>>,
    depth: usize,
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
            return Err(Unusable::needs_java("a static method or field (@…@)"));
        }
        Ok(match self.name("a value")? {
            "null" => Expr::Literal(Scalar::Null),
            "true" => Expr::Literal(Scalar::Bool(true)),
            "false" => Expr::Literal(Scalar::Bool(false)),
            "new" if self.next_name().is_some() && self.next_operator().is_none() => {
                return Err(Unusable::needs_java("`new`"));
            }
            name if self.take("(") => return Err(Unusable::needs_java(format!("the method {name}()"))),
            name => Expr::Path(Path::key(name)),
        })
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
                    _ => suffixes.push(Suffix::Index(Expr::Literal(Scalar::Text(name.to_owned())))),
                }
            } else if self.take("instanceof") {
                return Err(Unusable::needs_java("`instanceof`"));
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
            Some(Token::Plain(text @ ("&" | "|" | "^" | "~" | "#" | "band" | "bor" | "xor" | "shl" | "shr"))) => {
                Unusable::needs_java(format!("`{text}`"))
            }
            Some(Token::Plain(text)) => found(&format!("`{text}`")).into(),
        }
    }
}
