//! A result with neither rows nor fields, which is what an empty result of a MySQL procedure looks like.

use indexmap::IndexSet;

use crate::fault::At;
use crate::project::{Column, LayoutKeys, Section, TableKeys};
use crate::value::{Field, Fields};

/// The section as a plain table of its column titles, and the fields for those.
pub fn headings_only(section: &At<Section>) -> (At<Section>, Fields) {
    let mut plain = section.clone();
    let keys = &mut plain.value;
    keys.layout = LayoutKeys::Table(TableKeys::default());
    let mut names = IndexSet::new();
    for At { value: column, place } in &mut keys.columns {
        let Column { field, title, header, only, .. } = std::mem::take(column);
        let field = field.unwrap_or_else(|| At { value: "value".to_owned(), place: place.clone() });
        names.insert(field.trim().to_owned());
        *column = Column { field: Some(field), title, header, only, ..Column::default() };
    }
    if names.is_empty() {
        // A table needs a column to say that it has no rows.
        names.insert(String::new());
    }
    (plain, Fields::flat(names.into_iter().map(|name| Field::new(name, None)).collect()))
}
