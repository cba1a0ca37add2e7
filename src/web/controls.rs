//! Sorting and filtering by the columns of a flat table.

use minijinja::context;

use super::address::{Address, TableState};
use super::filter::{self, Names};
use super::problem::{Answer, Problem};
use super::templates;
use crate::fault::suggest;
use crate::layout::View;
use crate::project::{Format, Output, Section, Words};
use crate::run::feed::Refine;
use crate::value::{Field, Fields, Kind};

/// What a reader may do with one displayed column.
#[derive(Clone, Default)]
struct Control {
    /// `None` for a computed column, which the database does not know.
    field: Option<Field>,
    sortable: bool,
    filterable: bool,
    names: Names,
}

#[derive(Clone)]
pub struct Controls {
    columns: Vec<Control>,
    /// Fields that settle ties, without which a database may repeat a row on two pages.
    tie_breakers: Vec<String>,
    /// A section that is read by key has no other order.
    keys: Vec<String>,
    /// Not for a short "top ten", whose pages all ask for the same rows, and which must stay the ten of its download.
    settles_ties: bool,
}

impl Controls {
    pub fn new(section: &Section, fields: &Fields, scope: &crate::project::Scope) -> Self {
        // A "top ten" would be another ten in another order.
        let is_whole = section.skip == 0 && section.max.is_none();
        let named = |name: &str| fields.find(name, "").ok().map(|index| fields.list[index].clone());
        let control = |field: Option<Field>, sortable: bool, filterable: bool| {
            let usable = is_whole && field.as_ref().is_some_and(|field| field.kind != Some(Kind::Bytes));
            Control { field, sortable: sortable && usable, filterable: filterable && usable, names: Names::default() }
        };
        let hidden = View::of(section, Output::File(Format::Html)).hidden;
        let shown = section.columns.iter().enumerate().filter(|(index, _)| !hidden.contains(index));
        let columns = match section.columns.is_empty() {
            true => fields.visible().map(|(_, field)| control(named(&field.name), true, true)).collect(),
            false => shown
                .map(|(_, column)| {
                    let field =
                        column.field.as_ref().filter(|_| column.value.value.is_none()).and_then(|name| named(name));
                    Control { names: Names::of(column, scope), ..control(field, column.sortable, column.filterable) }
                })
                .collect(),
        };
        // Text may stand for a type that has no order, such as JSON.
        let ordered = fields.visible().filter_map(|(_, field)| named(&field.name));
        let ordered = ordered.filter(|field| field.kind.is_some_and(|kind| !matches!(kind, Kind::Text | Kind::Bytes)));
        let keys = section.page.iter().flat_map(|page| &page.key).map(|key| key.value.clone()).collect();
        Self {
            columns,
            tie_breakers: ordered.map(|field| field.name).collect(),
            keys,
            settles_ties: section.max.is_none_or(|max| max > super::preview::LOOK_AHEAD),
        }
    }

    fn has_filters(&self) -> bool {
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
        let mut refine = Refine { settles_ties: self.settles_ties, ..Refine::default() };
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
            let shows_it = |column: &&Control| column.field.as_ref().is_some_and(|shown| shown.name == field.name);
            let names = self.columns.iter().filter(shows_it).map(|column| &column.names);
            let filters =
                filter::read(typed, field.kind, names).map_err(|cause| Problem::field(&state.key(&key), cause))?;
            refine.filters.extend(filters.into_iter().map(|filter| (field.name.clone(), filter)));
        }
        Ok(refine)
    }

    /// The content of a column's header: its title as a link that sorts, and a box that filters.
    pub fn header(&self, col: usize, title: &str, state: &TableState, address: &Address, words: &Words) -> String {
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
        templates::render("header.html", words, header).unwrap_or_else(|_| title.to_owned())
    }
}
