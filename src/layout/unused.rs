//! Column keys that a section's layout has no use for.

use super::check::is_same_name;
use crate::fault::{At, Fault};
use crate::project::{Column, LayoutKeys, Section};

/// How a field is titled and written. Every column that is shown at all honours these.
const PRESENTATION: &[&str] = &["title", "format", "align", "valign", "width", "null", "labels"];

/// `check` refuses these. A run only warns, since the report is otherwise whole.
pub fn unused_keys(section: &Section) -> Vec<Fault> {
    let unused = |column: &At<Column>| {
        let (role, honoured) = honoured(section, column);
        let is_used = |key: &&str| honoured.iter().any(|keys| keys.contains(key));
        let key = set_keys(column).into_iter().find(|key| !is_used(key))?;
        let hint = match honoured.concat().join(", ") {
            keys if keys.is_empty() => "remove the column".to_owned(),
            keys => format!("remove it; such a column takes {keys}"),
        };
        Some(Fault::definition(format!("`{key}` has no effect on {role}")).at(&column.place.find(key)).help(hint))
    };
    section.columns.iter().filter_map(unused).collect()
}

/// What the column is in its layout, and the keys that it honours there.
fn honoured(section: &Section, column: &Column) -> (&'static str, &'static [&'static [&'static str]]) {
    const OF_LANES: &[&str] = &["link", "autolink", "tooltip", "image", "rules"];
    const OF_CELLS: &[&str] = &["value", "link", "autolink", "tooltip", "image", "heat", "bar", "rules", "only"];
    let is = |name: &At<String>| column.field.as_ref().is_some_and(|field| is_same_name(field, name));
    match &section.layout {
        LayoutKeys::Table(_) => {
            ("a column of a table", &[PRESENTATION, OF_CELLS, &["header", "total", "per", "sortable", "filterable"]])
        }
        LayoutKeys::Cards => {
            ("a card", &[&["title", "format", "null", "labels", "value", "link", "only", "compare", "good"]])
        }
        LayoutKeys::Timeline { group_by, .. } if group_by.iter().any(is) => {
            ("a lane of a timeline", &[PRESENTATION, OF_LANES])
        }
        LayoutKeys::Timeline { .. } => ("a column of a timeline", &[PRESENTATION, OF_LANES, &["value", "only"]]),
        LayoutKeys::Crosstab { groups, keys }
            if groups
                .by
                .iter()
                .chain(keys.across.iter())
                .chain(&keys.value.value)
                .chain(keys.values.iter().flat_map(|it| &it.field))
                .any(is) =>
        {
            ("a field of a crosstab", &[PRESENTATION])
        }
        LayoutKeys::Chart(keys) if keys.measures().any(is) && !is(&keys.x) => {
            ("a series of a chart", &[&["title", "format", "align", "width"]])
        }
        LayoutKeys::Chart(keys) if keys.measures().chain([&keys.x]).chain(&keys.series).any(is) => {
            ("a field of a chart", &[PRESENTATION])
        }
        LayoutKeys::Grid(_) if column.field.as_ref().is_some_and(|field| is_same_name(field, "text")) => {
            ("the text of a grid", &[PRESENTATION])
        }
        _ if column.width.is_some() => {
            ("a field of a fixed-width file", &[&["format", "align", "width", "null", "labels"]])
        }
        _ => ("a field that this layout does not show", &[]),
    }
}

/// Those that were written, apart from `field`. A column with a preset may have more than its layout needs.
fn set_keys(column: &At<Column>) -> Vec<&'static str> {
    let keys = [
        ("value", column.value.value.is_some()),
        ("title", column.title.is_some()),
        ("header", !column.header.is_empty()),
        ("format", column.format.is_some()),
        ("align", column.align.is_some()),
        ("valign", column.valign.is_some()),
        ("bar", column.bar),
        ("width", column.width.is_some()),
        ("null", column.null.is_some()),
        ("labels", !column.labels.is_empty()),
        ("total", column.total.is_some()),
        ("per", column.per.is_some()),
        ("link", column.link.is_some()),
        ("autolink", column.autolink),
        ("tooltip", column.tooltip.is_some()),
        ("image", column.image),
        ("heat", column.heat.is_some()),
        ("rules", !column.rules.is_empty()),
        ("compare", column.compare.is_some()),
        ("good", column.good.is_some()),
        ("only", column.only.is_some()),
        ("sortable", !column.sortable),
        ("filterable", !column.filterable),
    ];
    let is_own = |key: &str| column.like.is_none() || column.own_keys.iter().any(|own| own == key);
    keys.into_iter().filter(|(key, is_set)| *is_set && is_own(key)).map(|(key, _)| key).collect()
}
