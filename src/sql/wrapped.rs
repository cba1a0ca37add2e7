//! A query over the rows of another: filtered, sorted, counted, or between two keys.

use super::filter::Clause;
use super::order::OwnOrder;
use super::rules::fill;
use super::{Comparison, Filter, Page, Select, Shown, Sql, Window};
use crate::value::{Field, Kind, Scalar};

#[derive(Clone)]
pub struct Wrapped {
    inner: Select,
    /// What the outer query calls the inner one's columns. Numbers serve best, since names may repeat.
    columns: Vec<Field>,
    /// Sort keys that were added to the inner query, after its own columns.
    added: Vec<String>,
    /// The marked text of the inner query, as it stands in the outer one.
    text: String,
    conditions: Clause,
    order: Clause,
    /// The columns that are keys of `order` as they are.
    sorted: Vec<usize>,
}

impl Wrapped {
    /// The rows of `select` in no order. `columns` are what it returns.
    pub fn new(select: Select, columns: &[Field]) -> Self {
        let text = match select.clauses.order_by.filter(|_| !select.clauses.order_picks_rows) {
            Some(start) => select.text[..start].to_owned(),
            None => select.text.clone(),
        };
        let name = |(index, column): (usize, &Field)| match select.dialect.rules().subqueries.has_with {
            true => Field::new(format!("c{}", index + 1), column.kind),
            false => Field::new(select.dialect.quote(&column.name), column.kind),
        };
        let columns = columns.iter().enumerate().map(name).collect();
        let (conditions, order) = (Clause::default(), Clause::default());
        Self { inner: select, columns, added: Vec::new(), text, conditions, order, sorted: Vec::new() }
    }

    /// The rows of `select` in its own order. `None` where the database cannot keep that.
    pub fn in_own_order(select: Select, columns: &[Field]) -> Option<Self> {
        let rules = &select.dialect.rules().subqueries;
        if select.clauses.order_by.is_some() && !rules.keeps_order {
            return Self::with_order_outside(select, columns);
        }
        let mut wrapped = Self::new(select, columns);
        if wrapped.inner.clauses.order_by.is_some() {
            let ending = if wrapped.inner.clauses.limit.is_some() { "" } else { rules.after_order? };
            wrapped.text = format!("{}{ending}", wrapped.inner.text);
        }
        Some(wrapped)
    }

    /// The rows of `select`, with its order moved to the outer query. `None` if it has none that can be moved.
    pub fn with_order_outside(select: Select, columns: &[Field]) -> Option<Self> {
        let OwnOrder { keys, added, list_end } = select.own_order(columns)?;
        let mut wrapped = Self::new(select, columns);
        wrapped.added = (1..=added.len()).map(|number| format!("reportd_key{number}")).collect();
        let items = added.iter().zip(&wrapped.added).map(|(key, name)| format!(", {key} AS {name}"));
        wrapped.text.insert_str(list_end, &items.collect::<String>());
        for (column, direction) in keys {
            wrapped.sort_by_column(column, &direction);
        }
        Some(wrapped)
    }

    fn name(&self, column: usize) -> &str {
        self.columns.get(column).map_or_else(|| &self.added[column - self.columns.len()], |column| &column.name)
    }

    pub fn filter(&mut self, shown: Shown<'_>, kind: Option<Kind>, filter: &Filter) {
        let (name, dialect) = (&self.columns[shown.column].name, self.inner.dialect);
        let expression = self.conditions.expression(name, shown, dialect);
        self.conditions.filter(&expression, kind, filter, dialect);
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
        let names: Vec<&str> = key.iter().map(|column| self.columns[*column].name.as_str()).collect();
        let clause = &mut self.conditions;
        let condition = if self.inner.dialect.rules().filters.compares_rows {
            let values = join(values.iter().map(|value| clause.bind(value).to_string()), ", ");
            format!("({}) {} ({values})", names.join(", "), last.operator())
        } else {
            let ways = (1..=key.len()).map(|length| {
                let deciding = if length == key.len() { last } else { leading };
                let steps = names.iter().zip(values).take(length).enumerate().map(|(position, (name, value))| {
                    let comparison = if position + 1 == length { deciding } else { Comparison::Eq };
                    format!("{name} {} {}", comparison.operator(), clause.bind(value))
                });
                join(steps, " AND ")
            });
            format!("({})", join(ways, " OR "))
        };
        clause.terms.push(condition);
    }

    pub fn with_null_in(&mut self, column: usize) {
        self.conditions.terms.push(format!("{} IS NULL", self.name(column)));
    }

    pub fn sort(&mut self, shown: Shown<'_>, descending: bool) {
        let direction = if descending { " DESC" } else { "" };
        if shown.decoding.is_none() && shown.null_value.is_null() {
            return self.sort_by_column(shown.column, direction);
        }
        let expression = self.order.expression(&self.columns[shown.column].name, shown, self.inner.dialect);
        self.order.terms.push(expression + direction);
    }

    fn sort_by_column(&mut self, column: usize, direction: &str) {
        // A second time decides nothing, and SQL Server refuses it.
        if !self.sorted.contains(&column) {
            self.order.terms.push(format!("{}{direction}", self.name(column)));
            self.sorted.push(column);
        }
    }

    /// Sorts further by every column, so that only rows that look alike can change places.
    pub fn settle_ties(&mut self) {
        for column in 0..self.columns.len() {
            let Field { name, kind, .. } = &self.columns[column];
            let as_text = fill(self.inner.dialect.rules().filters.text_to_sort, name);
            match kind.is_none_or(|kind| kind == Kind::Text) && as_text != *name {
                true => self.order.terms.push(as_text),
                false => self.sort_by_column(column, ""),
            }
        }
    }

    /// Gives a row if the order leaves a tie in the window or at its edges. `None` where SQL cannot ask that.
    pub fn first_tie(&self, window: Window) -> Option<Sql> {
        let keys = join(self.sorted.iter().map(|column| self.name(*column).to_owned()), ", ");
        let wider = Window { skip: window.skip.saturating_sub(1), max: window.max.map(|max| max.saturating_add(2)) };
        let Page { sql, rest } = self.page(&keys, &[], wider);
        let text = format!("SELECT 1 FROM ({}) reportd_page GROUP BY {keys} HAVING COUNT(*) > 1", sql.marked_text());
        let is_exact = rest == Window::ALL && !self.sorted.is_empty() && self.sorted.len() == self.order.terms.len();
        is_exact.then(|| sql.with_text(&text, sql.binds.iter().cloned()))
    }

    pub fn rows(&self, window: Window) -> Page {
        let names = || join(self.columns.iter().map(|column| column.name.clone()), ", ");
        // A name without quotes is in upper case to the database that pages by names.
        let returned: Vec<Field> = self.columns.iter().map(|own| Field::new(own.name.to_uppercase(), None)).collect();
        self.page(&if self.added.is_empty() { "*".to_owned() } else { names() }, &returned, window)
    }

    /// For SQLite: these columns of one row as they are stored. A `+` hides their declared types.
    pub fn stored(&self, columns: &[usize], row: u64) -> Sql {
        let columns = join(columns.iter().map(|column| format!("+{}", self.name(*column))), ", ");
        self.page(&columns, &[], Window { skip: row, max: Some(1) }).sql
    }

    pub fn count(&self) -> Sql {
        self.select("COUNT(*)", &Clause::default())
    }

    fn page(&self, what: &str, returned: &[Field], window: Window) -> Page {
        let sql = self.select(what, &self.order);
        match Select::of(&sql, self.inner.dialect) {
            Some(select) => select.page(window, returned),
            None => Page { sql, rest: window },
        }
    }

    fn select(&self, what: &str, order: &Clause) -> Sql {
        let rules = &self.inner.dialect.rules().subqueries;
        // Where one WITH cannot stand inside another, the inner query's comes first.
        let body = self.inner.clauses.body.filter(|_| !rules.nests_with && self.inner.starts_with_with()).unwrap_or(0);
        let (with, inner) = self.text.split_at(body);
        let head = if rules.has_with {
            let names = join((0..self.columns.len() + self.added.len()).map(|own| self.name(own).to_owned()), ", ");
            let with = if with.is_empty() { "WITH".to_owned() } else { format!("{with},") };
            format!("{with} reportd_rows ({names}) AS (\n{inner}\n) SELECT {what} FROM reportd_rows")
        } else {
            format!("{with}SELECT {what} FROM (\n{inner}\n) reportd_rows")
        };
        let text = head + &self.conditions.write("WHERE", " AND ") + &order.write("ORDER BY", ", ");
        let inner = self.inner.sql_with(&self.text);
        let binds = inner.binds.iter().chain(&self.conditions.binds).chain(&order.binds);
        inner.with_text(&text, binds.cloned())
    }
}

fn join(terms: impl Iterator<Item = String>, separator: &str) -> String {
    terms.collect::<Vec<_>>().join(separator)
}
