//! The faults in a section's layout that show without its result.

use super::link;
use crate::fault::{At, Fault, Place, suggest};
use crate::project::{
    Column, CrosstabKeys, Expression, GroupStyle, Groups, Heat, Inputs, LayoutKeys, LinkKey, Query, Section, TableKeys,
    Usage, WindowKind,
};
use crate::value::total::TotalKind;

/// Excel's widest column, in characters.
const WIDEST: f32 = 255.0;

/// The faults that need no database. Titles are tried only with `inputs`.
pub fn check(section: &At<Section>, inputs: Option<&Inputs>) -> Vec<Fault> {
    let mut check = Check { section, faults: Vec::new() };
    check.distinct(section.group_by().iter().chain(across(section)));
    for column in &section.columns {
        check.column(column);
        if let Some(inputs) = inputs {
            let titles = column.title.iter().chain(&column.header);
            check.faults.extend(titles.filter_map(|title| title.fill(&inputs.scope).err()));
            column.total.iter().filter_map(|total| total.expression()).for_each(|it| check.total(&it, inputs));
        }
    }
    for (window, expression) in section.windows(|_| false) {
        if section.timeline().is_some() {
            check.refuse(&expression.place, "a timeline has no figures across rows", "compute them in the query");
        }
        window
            .group
            .into_iter()
            .for_each(|name| check.group(&At { place: expression.place.find_last(&name), value: name }));
    }
    match &section.layout {
        LayoutKeys::Table(keys) => check.table(keys),
        LayoutKeys::Timeline { keys, .. } => check.faults.extend(super::timeline::check(section, keys, inputs)),
        LayoutKeys::Crosstab { groups, keys } => check.crosstab(groups, keys),
        LayoutKeys::Grid(keys) => check.faults.extend(super::boxes::empty_grid(keys.as_ref()).err()),
        LayoutKeys::Chart(keys) => {
            check.distinct(keys.y.iter());
            check.faults.extend(super::chart::check(keys).err());
        }
        LayoutKeys::Text(_) | LayoutKeys::Cards => {}
    }
    check.faults
}

fn across(section: &Section) -> &[At<String>] {
    if let LayoutKeys::Crosstab { keys, .. } = &section.layout { &keys.across } else { &[] }
}

pub fn is_same_name(a: &str, b: &str) -> bool {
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

    fn distinct<'n>(&mut self, names: impl Iterator<Item = &'n At<String>> + Clone) {
        for (index, name) in names.clone().enumerate() {
            if names.clone().take(index).any(|earlier| earlier.trim() == name.trim()) {
                self.refuse(&name.place, format!("\"{name}\" is listed twice"), "remove one");
            }
        }
    }

    /// Outside an aggregate, only what is the same in all rows has a value.
    fn total(&mut self, expression: &At<Expression>, inputs: &Inputs) {
        let is_field = |name: &&str| *name != "today" && !inputs.params.values.contains_key(*name);
        if let Some(name) = expression.root.names_outside_aggregates().into_iter().find(is_field)
            && expression.check_usage(Usage::Total).is_ok()
        {
            let message = format!("the field \"{name}\" has no single value here");
            self.refuse(&expression.place.find_last(name), message, "put it inside an aggregate, such as sum(…)");
        }
    }

    fn table(&mut self, keys: &TableKeys) {
        let has_totals = self.section.columns.iter().any(|column| column.total.is_some());
        if let Some(first) = keys.groups.subtotals.first().filter(|_| !has_totals) {
            self.refuse(&first.place, "there is nothing to subtotal", "give a column `total = \"sum\"`");
        }
        keys.groups.subtotals.iter().for_each(|name| self.group(name));
        for summary in &keys.summary {
            self.faults.extend(summary.value.value.check_usage(Usage::Summary).err());
            if !has_totals {
                self.refuse(&summary.place, "there is nothing to summarise", "give a column `total = \"sum\"`");
            }
        }
        let per = self.section.columns.iter().find_map(|column| column.per.as_ref());
        if let Some(per) = per.filter(|_| keys.style() == GroupStyle::Heading) {
            self.refuse(&per.place, "`per` merges cells, which groups with headings do not have", "use `subtotals`");
        }
        if let Some(style) = keys.group_style.as_ref().filter(|_| keys.groups.by.is_empty() && !self.may_be_nested()) {
            self.refuse(&style.place, "the table has no groups to style", "set `group_by`");
        }
        keys.tree.iter().for_each(|_| self.tree(keys));
    }

    fn tree(&mut self, keys: &TableKeys) {
        let grouped = keys.groups.by.first().map(|it| &it.place).or(keys.summary.first().map(|it| &it.place));
        if let Some(place) = grouped {
            self.refuse(place, "a tree has no groups, and no summary", "remove this key, or `tree`");
        }
        for (window, expression) in self.section.windows(|_| false) {
            if window.kind != WindowKind::Share {
                let hint = "its rows are shown in another order than they are read in";
                self.refuse(&expression.place, "`running`, `previous` and `row_number` cannot be used in a tree", hint);
            }
        }
    }

    fn may_be_nested(&self) -> bool {
        let is_mapped = matches!(self.section.query.as_deref(), Some(Query::Mapped(_)));
        matches!(self.section.layout, LayoutKeys::Table(_)) && self.section.group_by().is_empty() && is_mapped
    }

    /// A mapped statement may bring groups of its own, which only its result shows.
    fn group(&mut self, name: &At<String>) {
        let section = self.section;
        let groups = section.group_by().iter().chain(across(section));
        if !self.may_be_nested() && !groups.clone().any(|group| is_same_name(group, name)) {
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
        self.faults.extend(column.expressions().filter_map(|(expression, usage)| expression.check_usage(usage).err()));
        if let Some(per) = &column.per {
            self.group(per);
            if column.total.is_none() {
                self.refuse(&per.place, "`per` needs a `total`", "add `total = \"sum\"`, or count, avg, min or max");
            }
        }
        if let Some(good) = column.good.as_ref().filter(|_| column.compare.is_none()) {
            self.refuse(&good.place, "`good` needs `compare`", "name the field with the earlier figure");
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
        if let Some(At { value: LinkKey::Text(template), place }) = &column.link {
            let start = template.source().split('{').next().unwrap_or_default();
            if start.contains([':', '/']) && !start.starts_with('#') && !link::is_address(template.source()) {
                self.refuse(place, "a link must be an http, https or mailto address", "start it with https://");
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

    fn crosstab(&mut self, groups: &Groups, keys: &At<CrosstabKeys>) {
        groups.subtotals.iter().for_each(|name| self.group(name));
        if keys.across.is_empty() {
            self.refuse(&keys.across.place, "`across` lists no field", "name the field whose values become columns");
        }
        let single = keys.value.value.as_ref().map(|it| &it.place).or(keys.total.as_ref().map(|it| &it.place));
        if let Some(place) = single.filter(|_| !keys.values.is_empty()) {
            self.refuse(place, "`values` takes the place of `value` and `total`", "move this key into a measure");
        }
        let field = if keys.values.is_empty() { "value" } else { "field" };
        for measure in keys.measures() {
            let expression = measure.total.as_ref().and_then(|total| total.expression());
            let counts_rows = measure.total.as_ref().is_some_and(|total| total.plain() == Some(TotalKind::Count));
            if measure.field.is_none() && expression.is_none() && !counts_rows {
                let hint = "name the field to total, or set `total = \"count\"`";
                self.refuse(&measure.place, format!("the crosstab needs `{field}`"), hint);
            } else if !keys.values.is_empty() && measure.field.is_none() && measure.title.is_none() {
                self.refuse(&measure.place, "the measure has no name", "give it a `title`");
            }
            self.faults.extend(expression.and_then(|expression| expression.check_usage(Usage::Total).err()));
            measure.heat.iter().for_each(|heat| self.heat(heat));
        }
        keys.heat.iter().for_each(|heat| self.heat(heat));
    }
}
