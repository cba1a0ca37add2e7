//! The faults in a section's layout that show without its result.

use super::link;
use crate::fault::{At, Fault, Place, suggest};
use crate::project::{ChartKeys, ChartKind, Column, CrosstabKeys, Heat, Inputs, LayoutKind, Section};
use crate::value::total::TotalKind;

/// Excel's widest column, in characters.
const WIDEST: f32 = 255.0;

/// The faults that need no database. Titles are tried only with `inputs`.
pub fn check(section: &At<Section>, inputs: Option<&Inputs>) -> Vec<Fault> {
    let mut check = Check { section, faults: Vec::new() };
    check.layout_tables();
    check.distinct(section.group_by.iter().chain(across(section)));
    check.subtotals();
    for column in &section.columns {
        check.column(column);
        if let Some(inputs) = inputs {
            let titles = column.title.iter().chain(&column.header);
            check.faults.extend(titles.filter_map(|title| title.fill(&inputs.scope).err()));
        }
    }
    section.crosstab.iter().for_each(|keys| check.crosstab(keys));
    section.chart.iter().for_each(|keys| check.chart(keys));
    check.faults.extend(section.timeline.iter().flat_map(|keys| super::timeline::check(section, keys, inputs)));
    if section.layout() == LayoutKind::Grid {
        check.faults.extend(super::boxes::empty_grid(section.grid.as_ref()).err());
    }
    check.faults
}

fn across(section: &Section) -> impl Iterator<Item = &At<String>> + Clone {
    section.crosstab.iter().flat_map(|keys| &keys.across.value)
}

fn is_same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

struct Check<'a> {
    section: &'a At<Section>,
    faults: Vec<Fault>,
}

impl Check<'_> {
    fn refuse(&mut self, place: &Place, message: impl Into<String>, hint: impl std::fmt::Display) {
        self.faults.push(Fault::definition(message).at(place).help(hint));
    }

    /// Each layout has its own table of keys, and no other's.
    fn layout_tables(&mut self) {
        let section = self.section;
        let tables = [
            (LayoutKind::Timeline, "timeline", section.timeline.as_ref().map(|keys| &keys.place)),
            (LayoutKind::Crosstab, "crosstab", section.crosstab.as_ref().map(|keys| &keys.place)),
            (LayoutKind::Grid, "grid", section.grid.as_ref().map(|keys| &keys.place)),
            (LayoutKind::Chart, "chart", section.chart.as_ref().map(|keys| &keys.place)),
        ];
        for (kind, name, place) in tables {
            match (section.layout.as_ref().filter(|layout| layout.value == kind), place) {
                (None, Some(place)) => {
                    let message = format!("[section.{name}] belongs to a layout that this section does not have");
                    self.refuse(place, message, format!("set `layout = \"{name}\"`, or remove the table"));
                }
                (Some(layout), None) if kind != LayoutKind::Grid => {
                    self.refuse(
                        &layout.place,
                        format!("the {name} has no keys"),
                        format!("add a table [section.{name}]"),
                    );
                }
                _ => {}
            }
        }
        if let (LayoutKind::Grid | LayoutKind::Chart, Some(name)) = (section.layout(), section.group_by.first()) {
            self.refuse(&name.place, "this layout has no groups", "remove `group_by`");
        }
    }

    fn distinct<'n>(&mut self, names: impl Iterator<Item = &'n At<String>> + Clone) {
        for (index, name) in names.clone().enumerate() {
            if names.clone().take(index).any(|earlier| earlier.trim() == name.trim()) {
                self.refuse(&name.place, format!("\"{name}\" is listed twice"), "remove one");
            }
        }
    }

    fn subtotals(&mut self) {
        let section = self.section;
        let Some(first) = section.subtotals.first() else { return };
        match section.layout() {
            LayoutKind::Table if section.columns.iter().all(|column| column.total.is_none()) => {
                self.refuse(&first.place, "there is nothing to subtotal", "give a column `total = \"sum\"`");
            }
            LayoutKind::Table | LayoutKind::Crosstab => {}
            _ => return self.refuse(&first.place, "this layout has no subtotals", "remove `subtotals`"),
        }
        section.subtotals.iter().for_each(|name| self.group(name));
    }

    /// A mapped statement may bring groups of its own, which only its result shows.
    fn group(&mut self, name: &At<String>) {
        let section = self.section;
        let groups = section.group_by.iter().chain(across(section));
        let may_be_nested =
            section.layout() == LayoutKind::Table && section.group_by.is_empty() && section.statement.is_some();
        if !may_be_nested && !groups.clone().any(|group| is_same_name(group, name)) {
            let hint = match groups.clone().next() {
                Some(_) => suggest(name, "Add it to `group_by`. The groups are", groups.map(|group| group.as_str())),
                None => format!("add `group_by = [\"{name}\"]` to the section"),
            };
            self.refuse(&name.place, format!("\"{name}\" is not a group"), hint);
        }
    }

    fn column(&mut self, column: &At<Column>) {
        if column.field.is_none() && column.value.value.is_none() {
            self.refuse(&column.place, "a column needs `field` or `value`", "add `field = \"name\"`");
        }
        if let Some(per) = &column.per {
            self.group(per);
            if column.total.is_none() {
                self.refuse(&per.place, "`per` needs a `total`", "add `total = \"sum\"`, or count, avg, min or max");
            }
        }
        if let Some(width) = column.width.as_ref().filter(|width| !(1.0..=WIDEST).contains(&width.value)) {
            self.refuse(
                &width.place,
                format!("a column cannot be {width} wide"),
                format!("give 1 to {WIDEST} characters"),
            );
        }
        if let Some(only) = column.only.as_ref().filter(|only| only.is_empty()) {
            self.refuse(&only.place, "`only` lists no format", "list some, or remove the column");
        }
        if let Some(template) = &column.link {
            let start = template.source().split('{').next().unwrap_or_default();
            if start.contains([':', '/']) && !link::is_address(template.source()) {
                self.refuse(
                    &template.place,
                    "a link must be an http, https or mailto address",
                    "start it with https://",
                );
            }
        }
        column.heat.iter().for_each(|heat| self.heat(heat));
    }

    fn heat(&mut self, heat: &At<Heat>) {
        let is_backwards = heat.min.zip(heat.max).is_some_and(|(min, max)| min >= max);
        if is_backwards || heat.min.iter().chain(&heat.max).any(|end| !end.is_finite()) {
            self.refuse(&heat.place, "the colour scale has no range", "give a finite `min` that is less than `max`");
        }
    }

    fn crosstab(&mut self, keys: &At<CrosstabKeys>) {
        if keys.across.is_empty() {
            self.refuse(&keys.across.place, "`across` lists no field", "name the field whose values become columns");
        }
        if keys.value.value.is_none() && keys.total != TotalKind::Count {
            self.refuse(
                &keys.place,
                "the crosstab needs `value`",
                "name the field to total, or set `total = \"count\"`",
            );
        }
        keys.heat.iter().for_each(|heat| self.heat(heat));
    }

    fn chart(&mut self, keys: &At<ChartKeys>) {
        self.distinct(keys.y.iter());
        match (keys.y.len(), &keys.series) {
            (0, _) => self.refuse(&keys.y.place, "`y` lists no field", "name the field with the numbers"),
            (2.., _) | (_, Some(_)) if keys.kind == ChartKind::Pie => {
                self.refuse(&keys.y.place, "a pie shows one series", "keep one field in `y`, and no `series`");
            }
            (2.., Some(series)) => {
                self.refuse(&series.place, "`series` needs one field in `y`", "remove one of the two")
            }
            _ => {}
        }
    }
}
