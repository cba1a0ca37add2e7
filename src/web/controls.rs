//! Sorting and filtering by the columns of a flat table.

use minijinja::context;

use super::address::{Address, TableState};
use super::problem::{Answer, Problem};
use super::templates;
use crate::fault::suggest;
use crate::layout::View;
use crate::project::dates::parse_date;
use crate::project::numbers::parse_number;
use crate::project::{Format, Section};
use crate::run::feed::{Comparison, Filter, Refine};
use crate::value::{Field, Fields, Kind, Scalar};

/// What a reader may do with one displayed column.
#[derive(Clone, Default)]
struct Control {
    /// `None` for a computed column, which the database does not know.
    field: Option<Field>,
    sortable: bool,
    filterable: bool,
}

#[derive(Clone)]
pub struct Controls {
    columns: Vec<Control>,
    /// Fields that settle ties, without which a database may repeat a row on two pages.
    tie_breakers: Vec<String>,
    /// A section that is read by key has no other order.
    keys: Vec<String>,
}

impl Controls {
    pub fn new(section: &Section, fields: &Fields) -> Self {
        // A "top ten" would be another ten in another order.
        let is_whole = section.skip == 0 && section.max.is_none();
        let named = |name: &str| fields.find(name, "").ok().map(|index| fields.list[index].clone());
        let control = |field: Option<Field>, sortable: bool, filterable: bool| {
            let usable = is_whole && field.as_ref().is_some_and(|field| field.kind != Some(Kind::Bytes));
            Control { field, sortable: sortable && usable, filterable: filterable && usable }
        };
        let hidden = View::of(section, Format::Html).hidden;
        let shown = section.columns.iter().enumerate().filter(|(index, _)| !hidden.contains(index));
        let columns = match section.columns.is_empty() {
            true => fields.visible().map(|(_, field)| control(named(&field.name), true, true)).collect(),
            false => shown
                .map(|(_, column)| {
                    let field =
                        column.field.as_ref().filter(|_| column.value.value.is_none()).and_then(|name| named(name));
                    control(field, column.sortable, column.filterable)
                })
                .collect(),
        };
        // Text may stand for a type that has no order, such as JSON.
        let ordered = fields.visible().filter_map(|(_, field)| named(&field.name));
        let ordered = ordered.filter(|field| field.kind.is_some_and(|kind| !matches!(kind, Kind::Text | Kind::Bytes)));
        let keys = section.page.iter().flat_map(|page| &page.key).map(|key| key.value.clone()).collect();
        Self { columns, tie_breakers: ordered.map(|field| field.name).collect(), keys }
    }

    pub fn has_filters(&self) -> bool {
        self.columns.iter().any(|column| column.filterable)
    }

    /// The reader's order and filters, each of which must be on a column that allows it.
    pub fn refine(&self, state: &TableState) -> Answer<Refine> {
        let find = |name: &str, key: &str, allows: fn(&Control) -> bool| {
            let allowed =
                || self.columns.iter().filter(|column| allows(column)).filter_map(|column| column.field.as_ref());
            allowed().find(|field| field.name == name).ok_or_else(|| {
                let hint = suggest(name, "It takes", allowed().map(|field| &field.name));
                Problem::field(&state.key(key), format!("\"{name}\" is not a column that allows this; {hint}"))
            })
        };
        let mut refine = Refine::default();
        let mut order_by = |name: &String, descends: bool| {
            if refine.sort.iter().all(|(sorted, _)| sorted != name) {
                refine.sort.push((name.clone(), descends));
            }
        };
        for (name, descends) in &state.sort {
            order_by(&find(name, "sort", |column| column.sortable)?.name, *descends);
        }
        let ties = self.tie_breakers.iter().filter(|_| !state.sort.is_empty());
        self.keys.iter().chain(ties).for_each(|name| order_by(name, false));
        for (name, typed) in &state.filters {
            let key = format!("f.{name}");
            let field = find(name, &key, |column| column.filterable)?;
            let filter = read_filter(typed, field.kind).map_err(|cause| Problem::field(&state.key(&key), cause))?;
            refine.filters.push((field.name.clone(), filter));
        }
        Ok(refine)
    }

    /// The content of a column's header: its title as a link that sorts, and a box that filters.
    pub fn header(&self, col: usize, title: &str, state: &TableState, address: &Address) -> String {
        let Some((column, field)) = self.columns.get(col).and_then(|column| Some((column, column.field.as_ref()?)))
        else {
            return title.to_owned();
        };
        let rank = state.sort.iter().position(|(name, _)| *name == field.name);
        let sorted = address
            .with(&state.key("sort"), state.sort_after_click(&field.name))
            .without(|key| key == state.key("page"));
        let header = context! {
            title => minijinja::Value::from_safe_string(title.to_owned()),
            id => format!("{}-c{col}", state.id),
            table => &state.id,
            has_filters => self.has_filters(),
            sort_query => column.sortable.then(|| sorted.query()),
            order => rank.map(|rank| if state.sort[rank].1 { "descending" } else { "ascending" }),
            rank => rank.filter(|_| state.sort.len() > 1).map(|rank| rank + 1),
            filter_key => column.filterable.then(|| state.key(&format!("f.{}", field.name))),
            filter => state.filters.iter().find(|(name, _)| *name == field.name).map_or("", |(_, typed)| typed),
        };
        templates::render("header.html", header).unwrap_or_else(|_| title.to_owned())
    }
}

/// `>= 100` compares. Plain text is looked for anywhere in the value, except that a number must be equal.
fn read_filter(typed: &str, kind: Option<Kind>) -> Result<Filter, String> {
    use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
    if typed.contains('\0') {
        return Err("a filter cannot hold a NUL character".to_owned());
    }
    let operators = [(">=", Ge), ("<=", Le), ("<>", Ne), ("!=", Ne), (">", Gt), ("<", Lt), ("=", Eq)];
    let typed = typed.trim();
    let (comparison, operand) =
        match operators.into_iter().find_map(|(sign, comparison)| Some((comparison, typed.strip_prefix(sign)?))) {
            Some((comparison, operand)) => (comparison, operand.trim()),
            None if kind.is_some_and(|kind| kind.is_number() || kind == Kind::Bool) => (Eq, typed),
            None => return Ok(Filter::Contains(typed.to_owned())),
        };
    let number =
        || parse_number(operand, None).map(|digits| digits.parse().map_or(Scalar::Decimal(digits), Scalar::Int));
    let value = match kind {
        Some(Kind::Int | Kind::Float | Kind::Decimal) => number().map_err(|fault| fault.to_string())?,
        Some(Kind::Date) => Scalar::Date(parse_date(operand).map_err(|fault| fault.to_string())?),
        Some(Kind::DateTime | Kind::Instant) => {
            let moment = operand.parse().or_else(|_| parse_date(operand).map(Into::into));
            Scalar::DateTime(moment.map_err(|fault| fault.to_string())?)
        }
        Some(Kind::Time) => {
            Scalar::Time(operand.parse().map_err(|_| format!("\"{operand}\" is not a time such as 07:30"))?)
        }
        Some(Kind::Bool) => Scalar::Bool(
            operand.to_lowercase().parse().map_err(|_| format!("\"{operand}\" is neither true nor false"))?,
        ),
        Some(Kind::Text | Kind::Bytes) => Scalar::Text(operand.to_owned()),
        None => number().unwrap_or_else(|_| Scalar::Text(operand.to_owned())),
    };
    Ok(Filter::Compare(comparison, value))
}
