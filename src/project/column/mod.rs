//! The columns of a section.

mod expression;
pub(super) mod heat;
mod link;
mod term;
mod total;
mod windows;

use std::borrow::Cow;
use std::fmt;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

pub use heat::Heat;
pub use link::{LinkKey, ReportLink};
pub use term::{Expression, Function, Term, Usage, Window, WindowKind};
pub use total::TotalKey;

use super::{Color, Output, Pad, Scope, Template};
use crate::fault::{At, Result};
use crate::value::DisplayFormat;

/// One column of a table. A bare name stands for `{ field = "name" }`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(remote = "Self", default, deny_unknown_fields)]
#[schemars(rename = "Column", !remote, !default, transform = or_a_name)]
pub struct Column {
    /// A preset in `[columns]`, whose keys are this column's defaults.
    pub like: Option<String>,
    /// With `like`: the keys that were written on the column itself.
    #[serde(rename = "$own")]
    #[schemars(skip)]
    pub own_keys: Vec<String>,
    /// A column of the result, in any case. `address.city` reaches into a nested result.
    pub field: Option<At<String>>,
    /// An expression over the row, such as `quantity * price`. It is exact for decimals.
    pub value: Option<At<Expression>>,
    /// The default is the field's name.
    pub title: Option<At<Template>>,
    /// A title above the title, shared with neighbours that have the same. A list gives several levels.
    pub header: Vec<At<Template>>,
    /// An Excel format code, such as `#,##0.00` or `d mmm yyyy`.
    pub format: Option<DisplayFormat>,
    /// The default puts numbers on the right and all else on the left.
    pub align: Option<Align>,
    /// Where the text stands in a tall cell.
    pub valign: Option<VerticalAlign>,
    /// In characters. The default fits the content.
    pub width: Option<At<f32>>,
    /// What fills the column in a fixed-width file. The default is a space.
    pub pad: Option<Pad>,
    /// Lets a fixed-width file shorten text that does not fit. Otherwise the run fails.
    pub cut: bool,
    /// The text for NULL.
    pub null: Option<String>,
    /// Texts that stand for values: `{ P = "Paid", O = "Open" }`.
    pub labels: IndexMap<String, String>,
    /// Shown in subtotal rows and in a last row: `sum`, `count`, `count_distinct`, `avg`, `min`, `max`, `first`,
    /// `last`, or an expression such as `sum(profit) / sum(revenue)`.
    pub total: Option<At<TotalKey>>,
    /// A field of `group_by`. The column then shows that group's `total`, merged like the group's own cell.
    pub per: Option<At<String>>,
    /// An http, https or mailto address as a template over the row, or a field that holds one. Or `#` and a
    /// section's title, or `{ report, params }` for another report in the console.
    pub link: Option<At<LinkKey>>,
    /// Links a cell to the web or mail address in its text.
    pub autolink: bool,
    /// A template over the row, or a field.
    pub tooltip: Option<At<Template>>,
    /// Shows the value as a picture: PNG or JPEG bytes, a `data:` URI, or the path of a file in the project.
    pub image: bool,
    /// A colour scale: `true`, a list of colours from low to high, or `{ colors, min, max }`.
    #[serde(deserialize_with = "heat::unless_off")]
    #[schemars(with = "Option<Heat>")]
    pub heat: Option<At<Heat>>,
    /// Draws a bar in each cell, as long as its value.
    pub bar: bool,
    /// Styles for cells that meet a condition. The first that holds applies.
    pub rules: Vec<Rule>,
    /// On a card: a field with an earlier figure. The change from it is shown in percent.
    pub compare: Option<At<String>>,
    /// On a card: which direction of that change is good.
    pub good: Option<At<Direction>>,
    /// The outputs that show this column. The default is all, and a mail shows what HTML does.
    pub only: Option<At<Vec<Output>>>,
    /// Whether the console may sort by it.
    pub sortable: bool,
    /// Whether the console may filter by it.
    pub filterable: bool,
}

fn or_a_name(schema: &mut schemars::Schema) {
    schema.insert("type".to_owned(), ["object", "string"].into());
    schema.remove("required");
}

impl Default for Column {
    fn default() -> Self {
        Self {
            like: None,
            own_keys: Vec::new(),
            field: None,
            value: None,
            title: None,
            header: Vec::new(),
            format: None,
            align: None,
            valign: None,
            bar: false,
            width: None,
            pad: None,
            cut: false,
            null: None,
            labels: IndexMap::new(),
            total: None,
            per: None,
            link: None,
            autolink: false,
            tooltip: None,
            image: false,
            heat: None,
            rules: Vec::new(),
            compare: None,
            good: None,
            only: None,
            sortable: true,
            filterable: true,
        }
    }
}

impl Column {
    /// Its `labels` in the reader's language.
    pub fn labels_in(&self, scope: &Scope) -> Result<Cow<'_, IndexMap<String, String>>> {
        let mut labels = Cow::Borrowed(&self.labels);
        for (value, label) in &self.labels {
            if let Cow::Owned(word) = scope.translated(label)? {
                labels.to_mut()[value] = word;
            }
        }
        Ok(labels)
    }

    /// The column's value, as a term of an expression.
    pub fn own_term(&self) -> Option<Term> {
        let field = || self.field.as_ref().map(|name| Term::Name(name.value.clone()));
        self.value.as_ref().map(|value| value.root.clone()).or_else(field)
    }

    /// Each with what it is computed for.
    pub fn expressions(&self) -> impl Iterator<Item = (At<Expression>, Usage)> {
        let of_rows =
            self.value.iter().chain(self.rules.iter().map(|rule| &rule.when)).map(|it| (it.clone(), Usage::Row));
        of_rows.chain(self.total.iter().filter_map(|total| Some((total.expression()?, Usage::Total))))
    }

    /// Whether a row's cells depend on the rows around it.
    pub fn has_windows(&self) -> bool {
        self.expressions().any(|(it, _)| it.root.all().into_iter().any(|term| matches!(term, Term::Window(_))))
    }
}

impl<'de> Deserialize<'de> for Column {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let At { value, place } = At::<Written>::deserialize(deserializer)?;
        Ok(match value {
            Written::Name(value) => Self { field: Some(At { value, place }), ..Self::default() },
            Written::Keys(column) => *column,
        })
    }
}

enum Written {
    Name(String),
    Keys(Box<Column>),
}

impl<'de> Deserialize<'de> for Written {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = Written;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("a field's name or a table")
            }

            fn visit_str<E>(self, name: &str) -> Result<Written, E> {
                Ok(Written::Name(name.to_owned()))
            }

            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<Written, A::Error> {
                Column::deserialize(MapAccessDeserializer::new(keys)).map(|column| Written::Keys(column.into()))
            }
        }

        deserializer.deserialize_any(Either)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Up,
    Down,
}

/// A style for the cells that meet a condition.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    /// An expression over the row, in which `value` is the cell's own value: `value < 0`.
    #[serde(alias = "if")]
    pub when: At<Expression>,
    /// The colour of the text.
    pub color: Option<Color>,
    /// The colour of the cell.
    #[serde(alias = "background")]
    pub fill: Option<Color>,
    /// Bold text.
    #[serde(default)]
    pub bold: bool,
    /// Italic text.
    #[serde(default)]
    pub italic: bool,
    /// Styles the row's other unmerged cells too.
    #[serde(default)]
    pub row: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Align {
    #[default]
    Left,
    #[serde(alias = "centre")]
    Center,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum VerticalAlign {
    Top,
    #[serde(alias = "center", alias = "centre")]
    Middle,
    Bottom,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fault::SourceFile;
    use crate::project::keys::{Node, from_toml, read};

    #[derive(Debug, Deserialize)]
    struct Section {
        columns: Vec<Column>,
    }

    #[test]
    fn a_bare_name_is_a_column() {
        let section: Section = from_toml("\ncolumns = ['a', { field = 'b', sortable = false }]");
        let [a, b] = &section.columns[..] else { panic!("two columns") };
        let field = a.field.as_ref().unwrap();
        assert_eq!((field.as_str(), field.place.line(), a.sortable, a.filterable), ("a", 2, true, true));
        assert_eq!((b.sortable, b.filterable), (false, true));
    }

    #[test]
    fn a_misspelt_key_keeps_its_place() {
        let faults = Node::parse(&SourceFile::new("t.toml", "[[columns]]\nfield = 'a'\ntitel = 'A'"))
            .and_then(read::<Section>)
            .unwrap_err();
        assert!(faults[0].to_string().starts_with("t.toml:3: unknown key `titel`\nhelp: did you mean \"title\""));
    }

    #[test]
    fn the_schema_requires_no_key() {
        let schema = schemars::schema_for!(Column);
        assert!(schema.get("required").is_none() && schema.get("properties").is_some(), "{schema:?}");
    }
}
