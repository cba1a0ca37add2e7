//! A report's `[[section]]`: as it is written, and with only the keys that its layout has.

use std::fmt;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use super::keys::key_from_text;
use super::report::one_query;
use super::text_file::read_project_text;
use super::{
    Align, ChartKeys, Column, CrosstabKeys, Format, GridKeys, GroupStyle, Groups, Query, Summary, TableKeys, Template,
    TimelineKeys, Tree,
};
use crate::fault::{At, Fault, Place, Result, suggest};

/// One block of the document: a table, a chart, tiles or text.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Section")]
pub struct SectionKeys {
    title: Option<At<Template>>,
    /// SQL with `#{name}` placeholders.
    sql: Option<At<String>>,
    /// The id of a statement in a map file.
    statement: Option<At<String>>,
    datasource: Option<At<String>>,
    /// Rows, or parents of a nested result, to leave out at the start.
    skip: Option<At<u64>>,
    /// The most rows, or parents, to show.
    max: Option<At<u64>>,
    page: Option<At<Keyset>>,
    layout: Option<At<LayoutKind>>,
    /// Fields that become merged cells, outermost first. Rows must arrive in this order.
    #[serde(default)]
    group_by: Vec<At<String>>,
    /// Fields of `group_by` whose groups end with a row of totals.
    #[serde(default)]
    subtotals: Vec<At<String>>,
    group_style: Option<At<GroupStyle>>,
    /// Rows that are computed from the totals of groups.
    #[serde(default)]
    summary: Vec<At<Summary>>,
    /// With `false`, a table has no last row of totals. Its subtotals stay.
    totals: Option<At<bool>>,
    tree: Option<At<Tree>>,
    /// The default is every field, titled by its name.
    #[serde(default)]
    columns: Vec<At<Column>>,
    /// With `false`, a table has no row of titles.
    header: Option<At<bool>>,
    timeline: Option<At<TimelineKeys>>,
    crosstab: Option<At<CrosstabKeys>>,
    grid: Option<At<GridKeys>>,
    chart: Option<At<ChartKeys>>,
    /// A template of Markdown.
    text: Option<At<Template>>,
    /// A file in the project that holds such a template.
    text_file: Option<At<PathBuf>>,
    /// Where the lines of a text, or a narrow table, stand.
    align: Option<At<Align>>,
    /// With `full`, a narrow table fills the page.
    width: Option<At<SectionWidth>>,
    /// The section stands beside the one before it, where the format has room.
    beside: Option<At<bool>>,
    /// The section starts a page.
    #[serde(default)]
    new_page: bool,
    /// Sections that name one sheet share it, from top to bottom.
    sheet: Option<At<Template>>,
    /// The table, defined name or cell of the workbook template that gets the rows.
    into: Option<At<String>>,
    /// The outputs that show it: formats, and `mail`. The default is all.
    only: Option<At<Vec<Output>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum SectionWidth {
    Fit,
    Full,
}

#[derive(Clone, Debug)]
pub struct Section {
    pub title: Option<At<Template>>,
    /// Only a text has none.
    pub query: Option<At<Query>>,
    pub datasource: Option<At<String>>,
    pub skip: u64,
    pub max: Option<u64>,
    pub page: Option<At<Keyset>>,
    pub columns: Vec<At<Column>>,
    pub layout: LayoutKeys,
    pub placement: Placement,
}

/// Where a section goes.
#[derive(Clone, Debug, Default)]
pub struct Placement {
    pub align: Option<Align>,
    pub fills_width: bool,
    pub beside: bool,
    pub new_page: bool,
    pub sheet: Option<At<Template>>,
    pub into: Option<At<String>>,
    /// Never empty.
    pub only: Option<At<Vec<Output>>>,
}

/// A layout, with the keys that it alone has.
#[derive(Clone, Debug)]
pub enum LayoutKeys {
    Table(TableKeys),
    Timeline { group_by: Vec<At<String>>, keys: Box<At<TimelineKeys>> },
    Crosstab { groups: Groups, keys: At<CrosstabKeys> },
    Grid(Option<At<GridKeys>>),
    Chart(At<ChartKeys>),
    Text(At<Template>),
    Cards,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum LayoutKind {
    Table,
    Timeline,
    Crosstab,
    Grid,
    Chart,
    Text,
    Cards,
}

impl fmt::Display for LayoutKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Reads page after page by key, so that no snapshot is held for long.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Keyset {
    /// Fields that are unique together and never NULL.
    pub key: Vec<At<String>>,
    /// Rows in one page. The default is 50,000.
    pub size: Option<NonZeroU32>,
}

/// What shows a document: a file, or the body of a mail. The console shows what HTML does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    File(Format),
    Mail,
}

key_from_text!(Output);

impl FromStr for Output {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        if ["mail", "eml"].iter().any(|name| name.eq_ignore_ascii_case(text.trim())) {
            return Ok(Self::Mail);
        }
        text.parse().map(Self::File).map_err(|_| {
            let names = Format::ALL.map(Format::extension).into_iter().chain(["mail"]);
            Fault::definition(format!("\"{text}\" is not a format")).help(suggest(text, "The formats are", names))
        })
    }
}

impl Section {
    pub fn group_by(&self) -> &[At<String>] {
        match &self.layout {
            LayoutKeys::Table(TableKeys { groups, .. }) | LayoutKeys::Crosstab { groups, .. } => &groups.by,
            LayoutKeys::Timeline { group_by, .. } => group_by,
            _ => &[],
        }
    }

    pub fn timeline(&self) -> Option<&At<TimelineKeys>> {
        if let LayoutKeys::Timeline { keys, .. } = &self.layout { Some(keys) } else { None }
    }

    /// Whether it is a table whose rows mean the same in any order and on any page.
    pub fn is_flat(&self) -> bool {
        let LayoutKeys::Table(keys) = &self.layout else { return false };
        let has_windows = self.columns.iter().any(|column| column.has_windows());
        keys.groups.by.is_empty()
            && keys.summary.is_empty()
            && keys.tree.is_none()
            && !keys.hides_header
            && !has_windows
    }

    pub fn is_in(&self, output: Output) -> bool {
        let has_rows = self.query.is_some() || !matches!(output, Output::File(format) if format.gives_rows());
        has_rows && self.placement.only.as_ref().is_none_or(|only| only.contains(&output))
    }
}

impl At<SectionKeys> {
    /// Refuses each key that the layout does not have. `files` takes the `text_file` that is read.
    pub(super) fn into_section(self, root: &Path, files: &mut Vec<PathBuf>) -> Result<At<Section>, Vec<Fault>> {
        let Self { value: keys, place } = self;
        let kind = keys.layout.as_ref().map_or(LayoutKind::Table, |layout| layout.value);
        let faults = [keys.foreign_keys(kind), keys.placement_faults()].concat();
        if !faults.is_empty() {
            return Err(faults);
        }
        files.extend(keys.text_file.iter().map(|path| root.join(&path.value)));
        keys.into_section(kind, root)
            .map(|value| At { value, place: place.clone() })
            .map_err(|fault| vec![fault.at(&place)])
    }
}

fn place_of<T>(key: Option<&At<T>>) -> Option<&Place> {
    key.map(|key| &key.place)
}

impl SectionKeys {
    fn foreign_keys(&self, kind: LayoutKind) -> Vec<Fault> {
        use LayoutKind::{Cards, Chart, Crosstab, Grid, Table, Text, Timeline};
        const WITH_ROWS: &[LayoutKind] = &[Table, Timeline, Crosstab, Grid, Chart, Cards];
        let keys: &[(&str, Option<&Place>, &[LayoutKind])] = &[
            ("[section.timeline]", place_of(self.timeline.as_ref()), &[Timeline]),
            ("[section.crosstab]", place_of(self.crosstab.as_ref()), &[Crosstab]),
            ("[section.grid]", place_of(self.grid.as_ref()), &[Grid]),
            ("[section.chart]", place_of(self.chart.as_ref()), &[Chart]),
            ("`text`", place_of(self.text.as_ref()), &[Text]),
            ("`text_file`", place_of(self.text_file.as_ref()), &[Text]),
            ("`group_by`", place_of(self.group_by.first()), &[Table, Timeline, Crosstab]),
            ("`subtotals`", place_of(self.subtotals.first()), &[Table, Crosstab]),
            ("`group_style`", place_of(self.group_style.as_ref()), &[Table]),
            ("`summary`", place_of(self.summary.first()), &[Table]),
            ("`totals`", place_of(self.totals.as_ref()), &[Table]),
            ("`tree`", place_of(self.tree.as_ref()), &[Table]),
            ("`header`", place_of(self.header.as_ref()), &[Table]),
            ("`align`", place_of(self.align.as_ref()), &[Table, Crosstab, Text]),
            ("`width`", place_of(self.width.as_ref()), &[Table, Crosstab]),
            ("`sql`", place_of(self.sql.as_ref()), WITH_ROWS),
            ("`statement`", place_of(self.statement.as_ref()), WITH_ROWS),
            ("`datasource`", place_of(self.datasource.as_ref()), WITH_ROWS),
            ("`skip`", place_of(self.skip.as_ref()), WITH_ROWS),
            ("`max`", place_of(self.max.as_ref()), WITH_ROWS),
            ("`page`", place_of(self.page.as_ref()), WITH_ROWS),
            ("`columns`", place_of(self.columns.first()), WITH_ROWS),
            ("`into`", place_of(self.into.as_ref()), WITH_ROWS),
        ];
        let fault = |&(key, place, layouts): &(&str, Option<&Place>, &[LayoutKind])| {
            let place = place.filter(|_| !layouts.contains(&kind))?;
            let hint = match layouts {
                [own] => format!("set `layout = \"{own}\"`, or remove it"),
                WITH_ROWS => "a text takes its figures from [values.NAME]".to_owned(),
                _ => format!("remove it: `layout = \"{kind}\"` has no use for it"),
            };
            Some(
                Fault::definition(format!("{key} belongs to a layout that this section does not have"))
                    .at(place)
                    .help(hint),
            )
        };
        keys.iter().filter_map(fault).collect()
    }

    fn placement_faults(&self) -> Vec<Fault> {
        let empty = self.only.as_ref().filter(|only| only.is_empty());
        let empty = empty.map(|only| Fault::definition("`only` lists no output").at(&only.place).help("list some"));
        let both = self.beside.as_ref().filter(|beside| beside.value && self.new_page).map(|beside| {
            Fault::definition("a section cannot both stand beside another and start a page").at(&beside.place)
        });
        empty.into_iter().chain(both).collect()
    }

    fn into_section(self, kind: LayoutKind, root: &Path) -> Result<Section> {
        let lacks_keys = || {
            let fault =
                Fault::definition(format!("the {kind} has no keys")).help(format!("add a table [section.{kind}]"));
            self.layout.iter().fold(fault, |fault, layout| fault.at(&layout.place))
        };
        let groups = Groups { by: self.group_by, subtotals: self.subtotals };
        let layout = match kind {
            LayoutKind::Table => LayoutKeys::Table(TableKeys {
                groups,
                group_style: self.group_style,
                summary: self.summary,
                tree: self.tree,
                hides_last_row: self.totals.is_some_and(|totals| !totals.value),
                hides_header: self.header.is_some_and(|header| !header.value),
            }),
            LayoutKind::Timeline => {
                LayoutKeys::Timeline { group_by: groups.by, keys: self.timeline.ok_or_else(lacks_keys)?.into() }
            }
            LayoutKind::Crosstab => LayoutKeys::Crosstab { groups, keys: self.crosstab.ok_or_else(lacks_keys)? },
            LayoutKind::Grid => LayoutKeys::Grid(self.grid),
            LayoutKind::Chart => LayoutKeys::Chart(self.chart.ok_or_else(lacks_keys)?),
            LayoutKind::Text => LayoutKeys::Text(one_text(self.text, self.text_file, root)?),
            LayoutKind::Cards => LayoutKeys::Cards,
        };
        let query = (kind != LayoutKind::Text).then(|| one_query(self.sql.as_ref(), self.statement.as_ref()));
        Ok(Section {
            title: self.title,
            query: query.transpose()?,
            datasource: self.datasource,
            skip: self.skip.map_or(0, |skip| skip.value),
            max: self.max.map(|max| max.value),
            page: self.page,
            columns: self.columns,
            layout,
            placement: Placement {
                align: self.align.map(|align| align.value),
                fills_width: self.width.is_some_and(|width| width.value == SectionWidth::Full),
                beside: self.beside.is_some_and(|beside| beside.value),
                new_page: self.new_page,
                sheet: self.sheet,
                into: self.into,
                only: self.only,
            },
        })
    }
}

fn one_text(text: Option<At<Template>>, path: Option<At<PathBuf>>, root: &Path) -> Result<At<Template>> {
    match (text, path) {
        (Some(text), None) => Ok(text),
        (None, Some(path)) => {
            let file = read_project_text(root, &path).map_err(|fault| fault.at(&path.place))?;
            let place = Place::new(&file, 0..file.text.len());
            Ok(At { value: file.text.parse().map_err(|fault: Fault| fault.at(&place))?, place })
        }
        (Some(_), Some(path)) => {
            Err(Fault::definition("`text` and `text_file` cannot both be set").at(&path.place).help("remove one"))
        }
        (None, None) => Err(Fault::definition("there is no text here").help("add `text` or `text_file`")),
    }
}
