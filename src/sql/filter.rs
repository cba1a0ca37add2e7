//! Conditions on a column, with their values bound.

use super::rules::fill;
use super::scan::BIND;
use super::{Bind, Dialect};
use crate::value::{Kind, Scalar};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    pub(super) fn operator(self) -> &'static str {
        match self {
            Self::Eq => "=",
            Self::Ne => "<>",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    /// Any type as text, without regard to case.
    Contains(String),
    Compare(Comparison, Scalar),
}

/// What a reader sees of a column, which is what is sorted and filtered.
#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub column: usize,
    pub decoding: Option<Decoding<'a>>,
    /// Stands in for NULL.
    pub null_value: &'a Scalar,
}

/// Stored values into what they mean.
#[derive(Clone, Copy)]
pub struct Decoding<'a> {
    pub meanings: &'a [(String, Scalar)],
    pub null: &'a Scalar,
    pub otherwise: &'a Scalar,
}

impl Shown<'_> {
    pub fn plain(column: usize) -> Self {
        static NULL: Scalar = Scalar::Null;
        Self { column, decoding: None, null_value: &NULL }
    }
}

/// The terms of a `WHERE` or an `ORDER BY`, with a [`BIND`] for each of `binds`.
#[derive(Clone, Default)]
pub(super) struct Clause {
    pub terms: Vec<String>,
    pub binds: Vec<Bind>,
}

impl Clause {
    pub fn bind(&mut self, value: &Scalar) -> char {
        self.binds.push(Bind { value: value.clone(), kind: value.kind(), output: None });
        BIND
    }

    /// The expression for `shown`, whose column is `name`. It must be written exactly once.
    pub fn expression(&mut self, name: &str, shown: Shown<'_>, dialect: Dialect) -> String {
        let meant = shown.decoding.map_or(name.to_owned(), |decoding| {
            let text = fill(dialect.rules().filters.as_text, name);
            let mut cases = format!("CASE WHEN {name} IS NULL THEN {}", self.bind(decoding.null));
            for (stored, meaning) in decoding.meanings {
                let (stored, meaning) = (self.bind(&Scalar::Text(stored.clone())), self.bind(meaning));
                cases += &format!(" WHEN RTRIM({text}) = {stored} THEN {meaning}");
            }
            format!("{cases} ELSE {} END", self.bind(decoding.otherwise))
        });
        if shown.null_value.is_null() { meant } else { format!("COALESCE({meant}, {})", self.bind(shown.null_value)) }
    }

    pub fn filter(&mut self, expression: &str, kind: Option<Kind>, filter: &Filter, dialect: Dialect) {
        let forms = &dialect.rules().filters;
        let condition = match filter {
            Filter::Contains(part) => self.contains(&fill(forms.as_text, expression), part, forms.wildcards),
            Filter::Compare(Comparison::Eq, Scalar::Null) => format!("{expression} IS NULL"),
            Filter::Compare(Comparison::Ne, Scalar::Null) => format!("{expression} IS NOT NULL"),
            Filter::Compare(comparison, value) if kind == Some(Kind::Text) => {
                let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
                let left = fill(if is_equality { forms.text_to_compare } else { "{}" }, expression);
                format!("{left} {} {}", comparison.operator(), self.bind(&Scalar::Text(value.to_string())))
            }
            Filter::Compare(comparison, value) => {
                let form = if matches!(value, Scalar::DateTime(_)) { forms.timestamp_to_compare } else { "{}" };
                format!("{} {} {}", fill(form, expression), comparison.operator(), fill(form, self.bind(value)))
            }
        };
        self.terms.push(condition);
    }

    fn contains(&mut self, text: &str, part: &str, wildcards: Option<&str>) -> String {
        let Some(wildcards) = wildcards else {
            return format!("{text} GLOB {}", self.bind(&Scalar::Text(glob_in_any_case(part))));
        };
        let escape = |own: char| (own == '!' || wildcards.contains(own)).then_some('!');
        let pattern: String = part.chars().flat_map(|own| escape(own).into_iter().chain([own])).collect();
        format!("LOWER({text}) LIKE LOWER({}) ESCAPE '!'", self.bind(&Scalar::Text(format!("%{pattern}%"))))
    }

    pub fn write(&self, keyword: &str, separator: &str) -> String {
        if self.terms.is_empty() { String::new() } else { format!(" {keyword} {}", self.terms.join(separator)) }
    }
}

fn glob_in_any_case(part: &str) -> String {
    let classes = part.chars().map(|own| {
        let cases = [own.to_lowercase().to_string(), own.to_uppercase().to_string()];
        let others: String =
            cases.into_iter().filter(|case| case.chars().count() == 1 && !case.contains(own)).collect();
        if others.is_empty() && !"*?[".contains(own) { own.to_string() } else { format!("[{own}{others}]") }
    });
    format!("*{}*", classes.collect::<String>())
}
