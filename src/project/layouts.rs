//! The keys of the crosstab and the grid.

use std::fmt;

use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::{Heat, Template, TotalKey};
use crate::fault::At;
use crate::value::DisplayFormat;

/// A pivot table whose rows come from `group_by`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CrosstabKeys {
    /// Fields whose values become merged column headers, outermost first.
    pub across: At<Vec<At<String>>>,
    /// The order of those headers. The default is ascending.
    #[serde(default)]
    pub order: HeaderOrder,
    /// Which have a total: the `rows`, in a last column, the `columns`, in a last row, `both` or `none`.
    #[serde(default)]
    pub totals: CrosstabTotals,
    /// Several measures under each header, in place of `value` and `total`.
    #[serde(default)]
    pub values: Vec<At<MeasureKeys>>,
    /// The field to total. A count may leave it out, and then counts rows.
    pub value: Option<At<String>>,
    /// What fills the cells, the last column and the last row. The default is a sum.
    pub total: Option<At<TotalKey>>,
    /// An Excel format code for the cells.
    pub format: Option<DisplayFormat>,
    /// The text of a cell that has no value.
    pub null: Option<String>,
    /// A colour scale: `true`, a list of colours from low to high, or `{ colors, min, max }`.
    #[serde(default, deserialize_with = "super::column::heat::unless_off")]
    #[schemars(with = "Option<Heat>")]
    pub heat: Option<At<Heat>>,
}

/// One figure in each cell of a crosstab.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MeasureKeys {
    /// The default is the title of the field.
    pub title: Option<At<Template>>,
    /// The field to total. A count may leave it out, and an expression names its own.
    pub field: Option<At<String>>,
    /// The default is a sum.
    pub total: Option<At<TotalKey>>,
    /// An Excel format code. The default is the crosstab's, or else the field's.
    pub format: Option<DisplayFormat>,
    /// A colour scale. The default is the crosstab's.
    #[serde(default, deserialize_with = "super::column::heat::unless_off")]
    #[schemars(with = "Option<Heat>")]
    pub heat: Option<At<Heat>>,
}

impl At<CrosstabKeys> {
    /// Those of `values`, or else the one of `value` and `total`.
    pub fn measures(&self) -> Vec<At<MeasureKeys>> {
        let (field, total) = (self.value.value.clone(), self.total.clone());
        let only = At {
            value: MeasureKeys { title: None, field, total, format: None, heat: None },
            place: self.place.clone(),
        };
        if self.values.is_empty() { vec![only] } else { self.values.clone() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum HeaderOrder {
    #[default]
    Ascending,
    Descending,
    /// As the rows of the result have them.
    Rows,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CrosstabTotals {
    #[default]
    Both,
    Rows,
    Columns,
    None,
}

/// Each row places a cell, with the fields row, col and text, and optionally rowspan, colspan, color, tooltip,
/// link and kind.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GridKeys {
    /// The row and column of the top left cell. The default is `[0, 0]`.
    #[serde(default)]
    pub origin: [i32; 2],
    /// Rows and columns. Without it the grid grows to fit.
    pub size: Option<At<[u32; 2]>>,
    /// What happens to a cell beyond an edge: `fixed`, `clip`, `grow`, or a table with one for each side.
    pub edges: Option<EdgeKeys>,
    /// Drops empty rows and columns.
    #[serde(default)]
    pub compact: bool,
    /// Swaps rows and columns.
    #[serde(default)]
    pub flip: bool,
    /// Merges empty cells.
    #[serde(default)]
    pub coalesce: bool,
}

/// What happens to a cell that crosses an edge of a grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Edge {
    /// The cell is refused.
    #[default]
    Fixed,
    /// The part beyond the edge is cut off.
    Clip,
    /// The edge moves out.
    Grow,
}

/// A side that is left out is fixed in a grid with a `size`, and grows in one without.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(remote = "Self", deny_unknown_fields)]
#[schemars(!remote, transform = or_one_for_all)]
pub struct EdgeKeys {
    /// Above the first row.
    pub top: Option<Edge>,
    /// After the last column.
    pub right: Option<Edge>,
    /// Below the last row.
    pub bottom: Option<Edge>,
    /// Before the first column.
    pub left: Option<Edge>,
}

fn or_one_for_all(schema: &mut schemars::Schema) {
    schema.insert("type".to_owned(), ["object", "string"].into());
}

impl<'de> Deserialize<'de> for EdgeKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = EdgeKeys;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("fixed, clip, grow or a table of sides")
            }

            fn visit_str<E: de::Error>(self, typed: &str) -> Result<EdgeKeys, E> {
                let edge = Some(match typed.trim().to_lowercase().as_str() {
                    "fixed" => Edge::Fixed,
                    "clip" => Edge::Clip,
                    "grow" => Edge::Grow,
                    _ => return Err(E::unknown_variant(typed, &["fixed", "clip", "grow"])),
                });
                Ok(EdgeKeys { top: edge, right: edge, bottom: edge, left: edge })
            }

            fn visit_map<A: MapAccess<'de>>(self, sides: A) -> Result<EdgeKeys, A::Error> {
                EdgeKeys::deserialize(MapAccessDeserializer::new(sides))
            }
        }

        deserializer.deserialize_any(Either)
    }
}
