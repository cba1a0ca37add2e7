//! A query's `ORDER BY` as an order of its columns, so that a query around it can sort the same way.

use super::Select;
use super::scan::{BIND, Class, Token};
use super::select::keywords;
use crate::value::Field;

pub(super) struct OwnOrder {
    /// Each key's column, and its words such as ` DESC NULLS LAST`.
    pub keys: Vec<(usize, String)>,
    /// The keys that the query does not select. They must become its last columns.
    pub added: Vec<String>,
    /// Where its list of columns ends.
    pub list_end: usize,
}

type Phrase<'p, 't> = &'p [Token<'t>];

impl Select {
    /// `None` without an order, and for one that cannot be said safely outside the query.
    pub(super) fn own_order(&self, columns: &[Field]) -> Option<OwnOrder> {
        let start = self.clauses.order_by?;
        let clause = self.code(start, self.clauses.limit.filter(|limit| *limit > start).unwrap_or(self.text.len()));
        let body = self.code(self.clauses.body.unwrap_or(start), start);
        let list = self.select_list(&body, columns.len());
        let mut order =
            OwnOrder { keys: Vec::new(), added: Vec::new(), list_end: list.as_ref().map_or(0, |list| list.end) };
        for term in split_at_commas(clause.get(2..)?)? {
            let (key, direction) = without_direction(term);
            let column = match named_column(key, columns).or_else(|| list.as_ref()?.position(key)) {
                Some(column) => column,
                None if list.as_ref()?.can_take(key, self.dialect.rules().subqueries.extends_star) => {
                    order.added.push(self.text[key.first()?.start..key.last()?.end()].to_owned());
                    columns.len() + order.added.len() - 1
                }
                None => return None,
            };
            order.keys.push((column, direction.iter().flat_map(|word| [" ", word.text]).collect()));
        }
        Some(order)
    }

    fn select_list<'p, 't>(&self, body: Phrase<'p, 't>, width: usize) -> Option<SelectList<'p, 't>> {
        let [select, rest @ ..] = body else { return None };
        if !select.is("SELECT") || self.clauses.is_compound {
            return None;
        }
        let outer = keywords(rest)?;
        let from = outer.windows(2).find(|pair| pair[1].is("FROM") && !pair[0].is("DISTINCT")).map(|pair| pair[1]);
        let from = outer.first().copied().filter(|first| first.is("FROM")).or(from)?;
        let list = &rest[..rest.iter().position(|token| token.start == from.start)?];
        let is_distinct = list.iter().any(|token| token.is_any(&["DISTINCT", "DISTINCTROW", "UNIQUE"]));
        let items = split_at_commas(list.get(usize::from(list.first()?.is_any(&["DISTINCT", "ALL"]))..)?)?;
        let has_star = items.iter().any(|item| item.last().is_some_and(|last| last.is("*")));
        let is_numbered = !has_star && items.len() == width;
        Some(SelectList { items, is_numbered, is_distinct, end: list.last()?.end() })
    }
}

struct SelectList<'p, 't> {
    items: Vec<Phrase<'p, 't>>,
    /// Each item is one column.
    is_numbered: bool,
    is_distinct: bool,
    end: usize,
}

impl SelectList<'_, '_> {
    /// The column whose expression is `key`.
    fn position(&self, key: Phrase<'_, '_>) -> Option<usize> {
        let is_same = |(one, other): (&Token<'_>, &Token<'_>)| match one.class {
            Class::Word => one.is(other.text),
            _ => one.text == other.text && !one.text.starts_with(BIND),
        };
        let is_key = |item: &Phrase<'_, '_>| {
            let expression = match item {
                [expression @ .., word, _alias] if word.is("AS") => expression,
                _ => *item,
            };
            expression.len() == key.len() && expression.iter().zip(key).all(is_same)
        };
        self.items.iter().position(is_key).filter(|_| self.is_numbered)
    }

    /// Whether `key` can be one more item, mean the same there, and change no row.
    fn can_take(&self, key: Phrase<'_, '_>, extends_star: bool) -> bool {
        let aliases = self.items.iter().filter_map(|item| match item {
            [.., before, last] if !before.is(".") => Some(unquoted(last)),
            _ => None,
        });
        let uses_alias =
            aliases.into_iter().any(|alias| key.iter().any(|token| unquoted(token).eq_ignore_ascii_case(alias)));
        // `1 COLLATE x` counts a column, and `a USING <` is no expression.
        let is_special = key.iter().any(|token| token.text.starts_with(BIND) || token.is("USING"))
            || key.first().is_none_or(|first| first.text.starts_with(|c: char| c.is_ascii_digit()) || first.is("("));
        let is_only_star = self.items.iter().any(|item| matches!(item, [star] if star.is("*")));
        !self.is_distinct && !uses_alias && !is_special && (extends_star || !is_only_star)
    }
}

/// The column that a key gives by its number or its name. Every database looks among the columns first.
fn named_column(key: Phrase<'_, '_>, columns: &[Field]) -> Option<usize> {
    let [key] = key else { return None };
    if let Ok(number) = key.text.parse::<usize>() {
        return number.checked_sub(1).filter(|column| *column < columns.len());
    }
    let is_named = |column: &usize| match key.class {
        Class::Word => key.is(&columns[*column].name),
        _ => key.class == Class::Quoted && unquoted(key) == columns[*column].name,
    };
    let mut named = (0..columns.len()).filter(is_named);
    named.next().filter(|_| named.next().is_none())
}

fn unquoted<'t>(token: &Token<'t>) -> &'t str {
    token.text.trim_matches(['"', '`', '[', ']'])
}

fn without_direction<'p, 't>(term: Phrase<'p, 't>) -> (Phrase<'p, 't>, Phrase<'p, 't>) {
    let mut key = term;
    if let [before @ .., nulls, _] = key
        && nulls.is("NULLS")
    {
        key = before;
    }
    if let [before @ .., direction] = key
        && direction.is_any(&["ASC", "DESC"])
    {
        key = before;
    }
    term.split_at(key.len())
}

fn split_at_commas<'p, 't>(tokens: Phrase<'p, 't>) -> Option<Vec<Phrase<'p, 't>>> {
    let commas: Vec<usize> = keywords(tokens)?.iter().filter(|token| token.is(",")).map(|token| token.start).collect();
    Some(tokens.split(|token| commas.binary_search(&token.start).is_ok()).collect())
}
