//! What a column's options make of its values.
//!
//! A [`Draft`] holds all that depends on the row. The rest is added as the cell leaves, so that pictures never wait
//! in a spool, and a colour scale or a data bar may first see every value.

use super::chunk::{Chunk, ChunkReader};
use super::column::{Column, Span};
use super::heat::{DataBars, Scale};
use super::image::{Pictures, is_data_uri};
use super::styles::Styles;
use super::table_output::TableOutput;
use super::{Context, Record, link};
use crate::document::{Cell, Extra, Formula, Link, Role, Style, Track};
use crate::fault::{Fault, Result, Warnings};
use crate::project::{Color, Rule, Theme};
use crate::value::Value;

pub struct Draft<'v> {
    pub value: Value<'v>,
    style: u32,
    link: Option<Link>,
    tooltip: Option<String>,
    pub formula: Option<Formula>,
}

pub struct Painter<'a> {
    pub column: Column<'a>,
    col: u32,
    style: u32,
    /// One for each of the column's own rules.
    rule_styles: Vec<u32>,
    /// One for each of the table's rules for whole rows. Empty in a merged column.
    row_styles: Vec<u32>,
    heat: Option<Scale<'a>>,
    bars: Option<DataBars>,
    pictures: Option<Pictures<'a>>,
    autolink: bool,
    /// Its values go into their cells as they are.
    pub is_plain: bool,
    warnings: &'a Warnings,
}

/// The rules that style whole rows, each as its column and its place among that column's rules.
pub struct RowRules(Vec<(usize, usize)>);

impl RowRules {
    /// The first that holds. `own` gives the value of a column's cell where that is not its source's.
    #[inline]
    pub fn first<'v>(
        &self,
        painters: &[Painter<'_>],
        record: Record<'_>,
        own: impl Fn(usize) -> Option<Value<'v>>,
        buffer: &mut String,
    ) -> Result<Option<usize>> {
        for (index, &(col, rule)) in self.0.iter().enumerate() {
            let (column, rule) = (&painters[col].column, &painters[col].column.rules[rule].0);
            let holds = match own(col) {
                Some(value) => rule.holds(record, value),
                None => rule.holds(record, column.source.get(record, buffer)?),
            };
            if holds? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}

/// A painter for each column of a table.
pub fn painters<'a>(
    columns: Vec<Column<'a>>,
    styles: &mut Styles,
    context: &Context<'a>,
) -> (Vec<Painter<'a>>, RowRules) {
    let from_rows = columns.iter().enumerate().filter(|(_, column)| !matches!(column.span, Span::Per(_)));
    let rules =
        from_rows.flat_map(|(col, column)| column.rules.iter().enumerate().map(move |(at, it)| ((col, at), it.1)));
    let (positions, row_rules): (Vec<_>, Vec<_>) = rules.filter(|(_, rule)| rule.row).unzip();
    let painter = |(col, column): (u32, Column<'a>)| match column.span {
        Span::Row => Painter::new(column, col, Role::Data, &row_rules, styles, context),
        _ => Painter::new(column, col, Role::Label, &[], styles, context),
    };
    ((0..).zip(columns).map(painter).collect(), RowRules(positions))
}

pub fn track(column: &Column<'_>, theme: &Theme) -> Track {
    let data_bar = column.keys.is_some_and(|keys| keys.bar).then(|| Color::WHITE.towards(theme.accent(), 0.3));
    Track { data_bar, has_totals: column.total.is_some(), ..column.presentation.track() }
}

impl<'a> Painter<'a> {
    pub fn new(
        column: Column<'a>,
        col: u32,
        role: Role,
        row_rules: &[&Rule],
        styles: &mut Styles,
        context: &Context<'a>,
    ) -> Self {
        let base = column.presentation.style(role);
        let heat = column.keys.and_then(|keys| keys.heat.as_ref());
        let [image, autolink, bar] = column.keys.map_or([false; 3], |keys| [keys.image, keys.autolink, keys.bar]);
        let has_rules = !column.rules.is_empty() || !row_rules.is_empty();
        let replaces_values = column.presentation.has_labels() || column.presentation.has_null_text();
        Self {
            col,
            style: styles.id(base.clone()),
            rule_styles: column.rules.iter().map(|(_, rule)| styles.id(ruled(&base, rule))).collect(),
            row_styles: row_rules.iter().map(|rule| styles.id(ruled(&base, rule))).collect(),
            heat: heat.map(|keys| Scale::new(keys, &base, context.theme, styles)),
            bars: bar.then(DataBars::default),
            pictures: image.then(|| Pictures::new(context.root)),
            autolink,
            is_plain: !(has_rules
                || replaces_values
                || column.has_texts()
                || heat.is_some()
                || image
                || autolink
                || bar),
            warnings: context.warnings,
            column,
        }
    }

    pub fn needs_all_values(&self) -> bool {
        self.bars.is_some() || self.heat.as_ref().is_some_and(Scale::needs_all_values)
    }

    /// Counts a value among all those of the column.
    pub fn see(&mut self, value: Value<'_>) {
        self.heat.iter_mut().for_each(|heat| heat.see(value));
        self.bars.iter_mut().for_each(|bars| bars.see(value));
    }

    /// Names the column in a fault.
    pub fn blame(&self, fault: Fault) -> Fault {
        let fault = fault.context(format_args!("column \"{}\"", self.column.presentation.title));
        self.column.keys.iter().fold(fault, |fault, keys| fault.at(&keys.place))
    }

    /// The cell of a plain column.
    #[inline]
    pub fn plain<'v>(&self, value: Value<'v>) -> Cell<'v> {
        Cell::new(self.col, value, self.style)
    }

    /// `row_rule` is the first of the table's rules for whole rows that holds.
    pub fn draft<'v>(&self, value: Value<'v>, record: Record<'_>, row_rule: Option<usize>) -> Result<Draft<'v>> {
        let mut style = row_rule.and_then(|rule| self.row_styles.get(rule)).copied().unwrap_or(self.style);
        for ((condition, _), rule_style) in self.column.rules.iter().zip(&self.rule_styles) {
            if condition.holds(record, value)? {
                style = *rule_style;
                break;
            }
        }
        let link = self.column.link.as_ref().filter(|_| !value.is_null()).map_or(Ok(None), |link| link.fill(record))?;
        let tooltip = self.column.tooltip.as_ref().map_or(Ok(None), |tooltip| tooltip.fill(record))?;
        Ok(Draft { value, style, link, tooltip, formula: None })
    }

    /// Packs the cell for a spool.
    #[inline]
    pub fn store(
        &mut self,
        value: Value<'_>,
        record: Record<'_>,
        row_rule: Option<usize>,
        chunk: &mut Chunk,
    ) -> Result<()> {
        chunk.value(value);
        if !self.is_plain {
            let Draft { style, link, tooltip, .. } = self.draft(value, record, row_rule)?;
            self.see(value);
            chunk.number(style.into());
            chunk.value(match &link {
                Some(Link::Web(text) | Link::Console(text)) => Value::Text(text),
                Some(Link::Section(index)) => Value::Int(*index as i64),
                None => Value::Null,
            });
            chunk.value(tooltip.as_deref().map_or(Value::Null, Value::Text));
        }
        Ok(())
    }

    /// Unpacks what [`Self::store`] packed.
    #[inline]
    pub fn unpack<'v>(&self, mut reader: ChunkReader<'v>) -> Draft<'v> {
        let plain = Draft { value: reader.value(), style: self.style, link: None, tooltip: None, formula: None };
        if self.is_plain {
            return plain;
        }
        let style = reader.number() as u32;
        let link = match reader.value() {
            Value::Text(path) if path.starts_with('/') => Some(Link::Console(path.to_owned())),
            Value::Text(address) => Some(Link::Web(address.to_owned())),
            Value::Int(index) => Some(Link::Section(index as usize)),
            _ => None,
        };
        let tooltip = if let Value::Text(text) = reader.value() { Some(text.to_owned()) } else { None };
        Draft { style, link, tooltip, ..plain }
    }

    /// Writes what [`Self::store`] packed, as a cell of this many rows.
    #[inline]
    pub fn restore(&mut self, mut reader: ChunkReader<'_>, rows: u32, output: &mut TableOutput) {
        if self.is_plain {
            return output.cell(self.plain(reader.value()).spanning(rows, 1));
        }
        self.paint(self.unpack(reader), |cell| output.cell(cell.spanning(rows, 1)));
    }

    /// `put` gets the cell, which covers one row and one column.
    pub fn paint(&mut self, draft: Draft<'_>, put: impl FnOnce(Cell<'_>)) {
        let Draft { mut value, mut style, link, tooltip, formula } = draft;
        let bar = self.bars.as_ref().and_then(|bars| bars.bar(value));
        let mut extra = Extra { link, tooltip, bar, formula, ..Extra::default() };
        if style == self.style {
            style = self.heat.as_ref().and_then(|heat| heat.style(value)).unwrap_or(style);
        }
        if let (true, None, Value::Text(text)) = (self.autolink, &extra.link, value) {
            extra.link = link::find(text).map(Link::Web);
        }
        if let Some(pictures) = self.pictures.as_mut().filter(|_| !matches!(value, Value::Null | Value::Text(""))) {
            let title = &self.column.presentation.title;
            let warn = |cause: &str| self.warnings.add(format!("column \"{title}\" lacks a picture: {cause}"));
            extra.image = pictures.get(value).map_err(|fault| warn(fault.message())).ok();
            // Encoded bytes tell a reader nothing, whereas a path does.
            if !matches!(value, Value::Text(text) if !is_data_uri(text)) {
                value = Value::Text(if extra.image.is_some() { title } else { "" });
            }
        }
        let cell = Cell::new(self.col, self.column.presentation.show(value), style);
        put(Cell { extra: (extra != Extra::default()).then_some(&extra), ..cell });
    }
}

pub fn ruled(base: &Style, rule: &Rule) -> Style {
    Style { color: rule.color, fill: rule.fill, bold: rule.bold || base.bold, italic: rule.italic, ..base.clone() }
}
