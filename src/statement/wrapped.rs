//! A query over the rows of another: filtered, sorted, counted, or between two keys.

use super::rewrite::limit_clause;
use super::scan::BIND;
use super::{Bind, Dialect, Read, Select, Sql};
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
    fn operator(self) -> &'static str {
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

/// The inner query's columns go by number, since their names may repeat or need quotes.
#[derive(Clone)]
pub struct Wrapped {
    dialect: Dialect,
    inner: Sql,
    width: usize,
    conditions: Clause,
    order: Clause,
}

/// Terms with a [`BIND`] for each value.
#[derive(Clone, Default)]
struct Clause {
    terms: Vec<String>,
    values: Vec<Scalar>,
}

impl Clause {
    fn bind(&mut self, value: &Scalar) -> char {
        self.values.push(value.clone());
        BIND
    }

    /// What a reader sees of a column: its type handler and `nullValue` applied.
    fn shown(&mut self, read: &Read, dialect: Dialect) -> String {
        let column = name(read.column);
        let meant = read.handler.as_ref().map_or(column.clone(), |handler| {
            let mut cases = format!("CASE WHEN {column} IS NULL THEN {}", self.bind(&handler.null));
            for (stored, meaning) in &handler.meanings {
                let (stored, meaning) = (self.bind(&Scalar::Text(stored.clone())), self.bind(meaning));
                cases += &format!(" WHEN RTRIM({}) = {stored} THEN {meaning}", as_text(&column, dialect));
            }
            format!("{cases} ELSE {} END", self.bind(handler.otherwise.as_ref().unwrap_or(&Scalar::Null)))
        });
        if read.null_value.is_null() { meant } else { format!("COALESCE({meant}, {})", self.bind(&read.null_value)) }
    }

    fn write(&self, keyword: &str, separator: &str) -> String {
        if self.terms.is_empty() { String::new() } else { format!(" {keyword} {}", self.terms.join(separator)) }
    }
}

impl Wrapped {
    /// `width` is the number of columns that `select` returns.
    pub fn new(select: Select, width: usize, keep_order: bool) -> Self {
        let (dialect, inner) = (select.dialect, select.into_subquery(keep_order));
        Self { dialect, inner, width, conditions: Clause::default(), order: Clause::default() }
    }

    pub fn filter(&mut self, read: &Read, kind: Option<Kind>, filter: &Filter) {
        let (dialect, clause) = (self.dialect, &mut self.conditions);
        let shown = clause.shown(read, dialect);
        let text = as_text(&shown, dialect);
        let condition = match filter {
            Filter::Contains(part) if dialect == Dialect::Sqlite => {
                format!("{text} GLOB {}", clause.bind(&Scalar::Text(glob_in_any_case(part))))
            }
            Filter::Contains(part) => {
                let pattern = format!("%{}%", part.replace('!', "!!").replace('%', "!%").replace('_', "!_"));
                format!("LOWER({text}) LIKE LOWER({}) ESCAPE '!'", clause.bind(&Scalar::Text(pattern)))
            }
            Filter::Compare(Comparison::Eq, Scalar::Null) => format!("{shown} IS NULL"),
            Filter::Compare(Comparison::Ne, Scalar::Null) => format!("{shown} IS NOT NULL"),
            Filter::Compare(comparison, value) if kind == Some(Kind::Text) => {
                // PostgreSQL's text may stand for a type with no `=`, or one that refuses what was typed.
                let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
                let left = if is_equality && dialect == Dialect::Postgres { text } else { shown };
                format!("{left} {} {}", comparison.operator(), clause.bind(&Scalar::Text(value.to_string())))
            }
            // SQLite keeps a timestamp as text in any of several spellings.
            Filter::Compare(comparison, value @ Scalar::DateTime(_)) if dialect == Dialect::Sqlite => {
                format!("julianday({shown}) {} julianday({})", comparison.operator(), clause.bind(value))
            }
            Filter::Compare(comparison, value) => format!("{shown} {} {}", comparison.operator(), clause.bind(value)),
        };
        clause.terms.push(condition);
    }

    /// Keeps the rows whose key comes after `values`.
    pub fn after(&mut self, key: &[usize], values: &[Scalar]) {
        self.compare_key(key, values, [Comparison::Gt, Comparison::Gt]);
    }

    /// Keeps the rows that [`Self::after`] does not.
    pub fn up_to(&mut self, key: &[usize], values: &[Scalar]) {
        self.compare_key(key, values, [Comparison::Lt, Comparison::Le]);
    }

    /// Writes the form for which each database uses an index. `last` is for the key's last column.
    fn compare_key(&mut self, key: &[usize], values: &[Scalar], [leading, last]: [Comparison; 2]) {
        let clause = &mut self.conditions;
        let condition = if self.dialect == Dialect::MySql {
            let ways = (1..=key.len()).map(|length| {
                let deciding = if length == key.len() { last } else { leading };
                let steps = key.iter().zip(values).take(length).enumerate().map(|(position, (column, value))| {
                    let comparison = if position + 1 == length { deciding } else { Comparison::Eq };
                    format!("{} {} {}", name(*column), comparison.operator(), clause.bind(value))
                });
                join(steps, " AND ")
            });
            format!("({})", join(ways, " OR "))
        } else {
            let columns = join(key.iter().copied().map(name), ", ");
            let values = join(values.iter().map(|value| clause.bind(value).to_string()), ", ");
            format!("({columns}) {} ({values})", last.operator())
        };
        clause.terms.push(condition);
    }

    pub fn with_null_in(&mut self, column: usize) {
        self.conditions.terms.push(format!("{} IS NULL", name(column)));
    }

    pub fn sort(&mut self, read: &Read, descending: bool) {
        let shown = self.order.shown(read, self.dialect);
        self.order.terms.push(if descending { shown + " DESC" } else { shown });
    }

    pub fn rows(&self, skip: u64, max: Option<u64>) -> Sql {
        self.select("*", &self.order, &limit_clause(skip, max))
    }

    /// For SQLite: these columns of one row as they are stored. A `+` hides their declared types.
    pub fn stored(&self, columns: &[usize], row: u64) -> Sql {
        let columns = join(columns.iter().map(|column| format!("+{}", name(*column))), ", ");
        self.select(&columns, &self.order, &limit_clause(row, Some(1)))
    }

    pub fn count(&self) -> Sql {
        self.select("COUNT(*)", &Clause::default(), "")
    }

    fn select(&self, what: &str, order: &Clause, limit: &str) -> Sql {
        let (columns, inner) = (join((0..self.width).map(name), ", "), self.inner.pieces.join(&BIND.to_string()));
        let clauses = self.conditions.write("WHERE", " AND ") + &order.write("ORDER BY", ", ");
        let text =
            format!("WITH reportd_rows ({columns}) AS (\n{inner}\n) SELECT {what} FROM reportd_rows{clauses}{limit}");
        let own = self.conditions.values.iter().chain(&order.values);
        let own = own.map(|value| Bind { value: value.clone(), kind: value.kind(), output: None });
        let binds = self.inner.binds.iter().cloned().chain(own).collect();
        Sql { pieces: text.split(BIND).map(str::to_owned).collect(), binds, ..self.inner }
    }
}

fn name(column: usize) -> String {
    format!("c{}", column + 1)
}

fn join(terms: impl Iterator<Item = String>, separator: &str) -> String {
    terms.collect::<Vec<_>>().join(separator)
}

fn as_text(expression: &str, dialect: Dialect) -> String {
    format!("CAST({expression} AS {})", if dialect == Dialect::MySql { "CHAR" } else { "TEXT" })
}

/// SQLite's LIKE and LOWER know the cases of ASCII letters only.
fn glob_in_any_case(part: &str) -> String {
    let classes = part.chars().map(|own| {
        let cases = [own.to_lowercase().to_string(), own.to_uppercase().to_string()];
        let others: String =
            cases.into_iter().filter(|case| case.chars().count() == 1 && !case.contains(own)).collect();
        if others.is_empty() && !"*?[".contains(own) { own.to_string() } else { format!("[{own}{others}]") }
    });
    format!("*{}*", join(classes, ""))
}
