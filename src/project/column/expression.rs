//! The syntax of `value`, `when`, `total` and a summary.
//!
//! It is spelled like Jinja, but Jinja computes in binary floats, which would damage decimals.

use std::str::FromStr;

use indexmap::IndexSet;

use super::term::{AGGREGATES, Expression, Function, Term, WINDOWS, Window, WindowKind};
use crate::fault::{Fault, Result, suggest};
use crate::limits;
use crate::project::keys::key_from_text;
use crate::value::total::TotalKind;
use crate::value::{Operator, Scalar};

key_from_text!(Expression);

/// Each name with its least and most arguments.
const FUNCTIONS: [(&str, Function, usize, usize); 11] = [
    ("abs", Function::Abs, 1, 1),
    ("round", Function::Round, 1, 2),
    ("coalesce", Function::Coalesce, 2, usize::MAX),
    ("default", Function::Coalesce, 2, 2),
    ("min", Function::Min, 2, usize::MAX),
    ("max", Function::Max, 2, usize::MAX),
    ("upper", Function::Upper, 1, 1),
    ("lower", Function::Lower, 1, 1),
    ("trim", Function::Trim, 1, 1),
    ("length", Function::Length, 1, 1),
    ("contains", Function::Contains, 2, 2),
];

const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const SIGN: u8 = 8;

/// Each spelling with how tightly it binds. A spelling comes before any that is its prefix.
const OPERATORS: [(&str, Operator, u8); 16] = [
    ("or", Operator::Or, 1),
    ("and", Operator::And, 2),
    ("==", Operator::Equal, COMPARISON),
    ("=", Operator::Equal, COMPARISON),
    ("!=", Operator::NotEqual, COMPARISON),
    ("<>", Operator::NotEqual, COMPARISON),
    ("<=", Operator::LessOrEqual, COMPARISON),
    ("<", Operator::Less, COMPARISON),
    (">=", Operator::GreaterOrEqual, COMPARISON),
    (">", Operator::Greater, COMPARISON),
    ("~", Operator::Join, 5),
    ("+", Operator::Add, 6),
    ("-", Operator::Subtract, 6),
    ("*", Operator::Multiply, 7),
    ("/", Operator::Divide, 7),
    ("%", Operator::Remainder, 7),
];

impl FromStr for Expression {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let source = text.trim();
        let source = source.strip_prefix("{{").and_then(|inner| inner.strip_suffix("}}")).unwrap_or(source).trim();
        let mut parser = Parser { rest: source, depth: 0 };
        let root = parser.conditional()?;
        if !parser.rest.is_empty() {
            return Err(parser.expected("an operator"));
        }
        Ok(Self { source: source.to_owned(), root })
    }
}

struct Parser<'a> {
    /// Never starts with a space.
    rest: &'a str,
    depth: usize,
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

impl<'a> Parser<'a> {
    fn conditional(&mut self) -> Result<Term> {
        let outer = self.deepen()?;
        let mut term = self.operation(0)?;
        if self.eat("if") {
            let condition = self.operation(0)?;
            let otherwise = if self.eat("else") { self.conditional()? } else { Term::Literal(Scalar::Null) };
            term = Term::Call(Function::If, vec![condition, term, otherwise]);
        }
        self.depth = outer;
        Ok(term)
    }

    /// Reads for as long as operators bind more tightly than `floor`.
    fn operation(&mut self, floor: u8) -> Result<Term> {
        let outer = self.depth;
        let mut left = self.operand()?;
        let mut compared = false;
        loop {
            if let Some(&(_, operator, binding)) = OPERATORS.iter().find(|it| it.2 > floor && self.eat(it.0)) {
                if binding == COMPARISON && std::mem::replace(&mut compared, true) {
                    return Err(Fault::definition("comparisons cannot be chained").help("write `a < b and b < c`"));
                }
                self.deepen()?;
                left = Term::Binary(operator, [left, self.operation(binding)?].into());
            } else if floor < COMPARISON && ["is", "in", "not"].iter().any(|word| self.sees(word)) {
                self.deepen()?;
                left = self.test(left)?;
            } else {
                self.depth = outer;
                return Ok(left);
            }
        }
    }

    /// `is [not] null`, `[not] in [a, b]` and `[not] in text`.
    fn test(&mut self, subject: Term) -> Result<Term> {
        let (is, negated) = (self.eat("is"), self.eat("not"));
        let test = if is {
            if !self.eat("null") && !self.eat("none") {
                return Err(self.expected("`null`"));
            }
            Term::Binary(Operator::Equal, [subject, Term::Literal(Scalar::Null)].into())
        } else if !self.eat("in") {
            return Err(self.expected("`in`"));
        } else if self.eat("[") {
            Term::Call(Function::OneOf, self.list(vec![subject], "]")?)
        } else if self.eat("(") {
            Term::Call(Function::OneOf, self.list(vec![subject], ")")?)
        } else {
            Term::Call(Function::Contains, vec![self.operation(COMPARISON)?, subject])
        };
        Ok(if negated { Term::Call(Function::Not, vec![test]) } else { test })
    }

    fn operand(&mut self) -> Result<Term> {
        if self.eat("not") {
            self.deepen()?;
            return Ok(Term::Call(Function::Not, vec![self.operation(NOT)?]));
        }
        if self.eat("-") {
            self.deepen()?;
            return Ok(Term::Binary(Operator::Subtract, [Term::Literal(Scalar::Int(0)), self.operation(SIGN)?].into()));
        }
        let mut term = self.atom()?;
        while self.eat("|") {
            self.deepen()?;
            let name = self.word();
            let arguments = if self.eat("(") { self.list(vec![term], ")")? } else { vec![term] };
            term = call(name, arguments)?;
        }
        Ok(term)
    }

    fn atom(&mut self) -> Result<Term> {
        if self.eat("(") {
            let inner = self.conditional()?;
            return if self.eat(")") { Ok(inner) } else { Err(self.expected("`)`")) };
        }
        if let Some(quote) = self.rest.chars().next().filter(|c| "'\"`".contains(*c)) {
            let Some((text, rest)) = self.rest[1..].split_once(quote) else {
                return Err(Fault::definition(format!("the expression lacks a closing {quote}")));
            };
            self.rest = rest.trim_start();
            return Ok(if quote == '`' {
                Term::Name(text.to_owned())
            } else {
                Term::Literal(Scalar::Text(text.to_owned()))
            });
        }
        let word = self.word();
        Ok(match word.to_lowercase().as_str() {
            "" => return Err(self.expected("a value")),
            "true" => Term::Literal(Scalar::Bool(true)),
            "false" => Term::Literal(Scalar::Bool(false)),
            "null" | "none" => Term::Literal(Scalar::Null),
            _ if word.starts_with(|c: char| c.is_ascii_digit() || c == '.') => {
                let digits = crate::value::read::parse_number(word, Some('.'))?;
                Term::Literal(digits.parse().map_or(Scalar::Decimal(digits), Scalar::Int))
            }
            _ if self.eat("(") => self.arguments(word)?,
            _ => Term::Name(word.to_owned()),
        })
    }

    fn list(&mut self, mut items: Vec<Term>, close: &str) -> Result<Vec<Term>> {
        while !self.eat(close) {
            items.push(self.conditional()?);
            if !self.eat(",") && !self.sees(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// Also takes SQL's `count(*)` and `count(distinct x)`.
    fn arguments(&mut self, function: &str) -> Result<Term> {
        let is_count = function.eq_ignore_ascii_case("count");
        if is_count && self.eat("*") && !self.sees(")") {
            return Err(self.expected("`)`"));
        }
        let function = if is_count && self.eat("distinct") { "count_distinct" } else { function };
        call(function, self.list(Vec::new(), ")")?)
    }

    fn word(&mut self) -> &'a str {
        let (word, rest) = self.rest.split_at(self.rest.find(|c| !is_in_name(c)).unwrap_or(self.rest.len()));
        self.rest = rest.trim_start();
        word
    }

    fn sees(&self, token: &str) -> bool {
        self.rest.split_at_checked(token.len()).is_some_and(|(head, tail)| {
            head.eq_ignore_ascii_case(token) && !(token.ends_with(is_in_name) && tail.starts_with(is_in_name))
        })
    }

    fn eat(&mut self, token: &str) -> bool {
        let seen = self.sees(token);
        if seen {
            self.rest = self.rest[token.len()..].trim_start();
        }
        seen
    }

    /// Goes one level down, and gives the level before.
    fn deepen(&mut self) -> Result<usize> {
        if self.depth >= limits::EXPRESSION_DEPTH {
            let limit = limits::EXPRESSION_DEPTH;
            return Err(Fault::definition(format!("the expression nests more than {limit} levels deep")));
        }
        self.depth += 1;
        Ok(self.depth - 1)
    }

    fn expected(&self, what: &str) -> Fault {
        Fault::definition(match self.rest {
            "" => format!("the expression ends where it needs {what}"),
            rest => format!("the expression needs {what} at \"{rest:.30}\""),
        })
        .help("write it like `quantity * price` or `status == 'late'`, with `backticks` round a name that has spaces")
    }
}

fn call(name: &str, mut arguments: Vec<Term>) -> Result<Term> {
    let is = |known: &str| known.eq_ignore_ascii_case(name);
    if let Some((_, kind)) = WINDOWS.into_iter().find(|it| is(it.0)) {
        return window(name, kind, arguments);
    }
    match (AGGREGATES.into_iter().find(|it| is(it.0)).map(|it| it.1), &arguments[..]) {
        (Some(TotalKind::Min | TotalKind::Max), [_, _, ..]) => {}
        (Some(kind @ TotalKind::Count), []) | (Some(kind), [_]) => {
            return Ok(Term::Aggregate(kind, arguments.pop().map(Box::new)));
        }
        (Some(_), _) => return Err(Fault::definition(format!("`{name}` takes 1 value, not {}", arguments.len()))),
        (None, []) if is("group") => return Ok(Term::Group(None)),
        (None, [Term::Literal(group)]) if is("group") => return Ok(Term::Group(Some(group.to_string()))),
        (None, _) if is("group") => {
            return Err(Fault::definition("`group` takes the name of a group").help("write it like group('Sales')"));
        }
        (None, _) => {}
    }
    let Some(&(_, function, least, most)) = FUNCTIONS.iter().find(|it| it.0.eq_ignore_ascii_case(name)) else {
        let hint = suggest(
            name,
            "The functions are",
            FUNCTIONS
                .iter()
                .map(|it| it.0)
                .chain(WINDOWS.map(|it| it.0))
                .chain(AGGREGATES.map(|it| it.0))
                .collect::<IndexSet<_>>(),
        );
        return Err(Fault::definition(format!("there is no function \"{name}\"")).help(hint));
    };
    if !(least..=most).contains(&arguments.len()) {
        let wanted = match most {
            usize::MAX => format!("at least {least}"),
            _ if most == least => least.to_string(),
            _ => format!("{least} or {most}"),
        };
        return Err(Fault::definition(format!("`{name}` takes {wanted} values, not {}", arguments.len())));
    }
    Ok(Term::Call(function, arguments))
}

fn window(name: &str, kind: WindowKind, arguments: Vec<Term>) -> Result<Term> {
    let mut arguments = arguments.into_iter();
    let term = if kind == WindowKind::RowNumber { Some(Term::Literal(Scalar::Int(1))) } else { arguments.next() };
    let (term, group) = match (term, arguments.next(), arguments.next()) {
        (Some(term), None, None) => (term, None),
        (Some(term), Some(Term::Literal(Scalar::Text(group)) | Term::Name(group)), None) => (term, Some(group)),
        _ => {
            let first = if kind == WindowKind::RowNumber { "" } else { "amount, " };
            return Err(Fault::definition(format!("`{name}` cannot take these arguments"))
                .help(format!("write it like {name}({first}'region'), where the group may be left out")));
        }
    };
    Ok(Term::Window(Box::new(Window { kind, term, group })))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_may_have_dots_and_spaces() {
        let expression: Expression = "{{ a.b * `unit price` + a.b if order_no else notes }}".parse().unwrap();
        let names = expression.root.all().into_iter().filter(|term| matches!(term, Term::Name(_)));
        assert_eq!(
            names.cloned().collect::<Vec<_>>(),
            ["order_no", "a.b", "unit price", "a.b", "notes"].map(|name| Term::Name(name.into()))
        );
    }

    #[test]
    fn wrong_syntax_is_named() {
        let cases = [
            ("a +", "ends where it needs a value"),
            ("a b", "needs an operator at \"b\""),
            ("(a", "needs `)`"),
            ("'é", "closing '"),
            ("1 < a < 3", "chained"),
            ("a | rond", "did you mean \"round\""),
            ("abs(1, 2)", "takes 1 values, not 2"),
            ("1.2.3", "not a number"),
        ];
        for (text, message) in cases {
            let fault = text.parse::<Expression>().unwrap_err().to_string();
            assert!(fault.contains(message), "{text}: {fault}");
        }
    }

    #[test]
    fn depth_is_bounded() {
        for part in ["(", "-", "not ", "1+", "abs(", "1 if 1 else "] {
            assert!(part.repeat(100_000).parse::<Expression>().unwrap_err().message().contains("levels"), "{part}");
        }
    }
}
