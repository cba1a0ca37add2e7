//! What a column's options make of its values.
//!
//! A [`Draft`] holds all that depends on the row. The rest is added as the cell leaves, so that pictures never wait
//! in a spool and a colour scale may first see every value.

use super::column::{Column, Span};
use crate::document::{Cell, Extra, Link, Role, Style};
use crate::fault::{Result, Warnings};
use crate::layout::chunk::{Chunk, ChunkReader};
use crate::layout::heat::Scale;
use crate::layout::image::{Pictures, is_data_uri};
use crate::layout::styles::Styles;
use crate::layout::table_output::TableOutput;
use crate::layout::{Context, Record, link};
use crate::project::Rule;
use crate::value::Value;

pub struct Draft<'v> {
    value: Value<'v>,
    style: u32,
    link: Option<String>,
    tooltip: Option<String>,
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
    pictures: Option<Pictures<'a>>,
    autolink: bool,
    /// Its values go into their cells as they are.
    pub is_plain: bool,
    warnings: &'a Warnings,
}

impl<'a> Painter<'a> {
    pub fn new(column: Column<'a>, col: u32, row_rules: &[&Rule], styles: &mut Styles, context: &Context<'a>) -> Self {
        let base = column.presentation.style(if column.span == Span::Row { Role::Data } else { Role::Label });
        let row_rules = if column.span == Span::Row { row_rules } else { &[] };
        let heat = column.keys.and_then(|keys| keys.heat.as_ref());
        let (image, autolink) = column.keys.map_or((false, false), |keys| (keys.image, keys.autolink));
        let has_rules = !column.rules.is_empty() || !row_rules.is_empty();
        let replaces_values = column.presentation.has_labels() || column.presentation.has_null_text();
        Self {
            col,
            style: styles.id(base.clone()),
            rule_styles: column.rules.iter().map(|(_, rule)| styles.id(ruled(&base, rule))).collect(),
            row_styles: row_rules.iter().map(|rule| styles.id(ruled(&base, rule))).collect(),
            heat: heat.map(|keys| Scale::new(keys, &base, context.theme, styles)),
            pictures: image.then(|| Pictures::new(context.root)),
            autolink,
            is_plain: !(has_rules || replaces_values || column.has_texts() || heat.is_some() || image || autolink),
            warnings: context.warnings,
            column,
        }
    }

    pub fn needs_all_values(&self) -> bool {
        self.heat.as_ref().is_some_and(Scale::needs_all_values)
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
        Ok(Draft { value, style, link, tooltip })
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
            self.heat.iter_mut().for_each(|heat| heat.see(value));
            chunk.number(style.into());
            for text in [link, tooltip] {
                chunk.value(text.as_deref().map_or(Value::Null, Value::Text));
            }
        }
        Ok(())
    }

    /// Unpacks what [`Self::store`] packed, as a cell of this many rows.
    #[inline]
    pub fn restore(&mut self, mut reader: ChunkReader<'_>, rows: u32, output: &mut TableOutput) {
        let value = reader.value();
        if self.is_plain {
            return output.cell(self.plain(value).spanning(rows, 1));
        }
        let style = reader.number() as u32;
        let [link, tooltip] =
            [(); 2].map(|()| if let Value::Text(text) = reader.value() { Some(text.to_owned()) } else { None });
        self.paint(Draft { value, style, link, tooltip }, rows, output);
    }

    pub fn paint(&mut self, draft: Draft<'_>, rows: u32, output: &mut TableOutput) {
        let Draft { mut value, mut style, link, tooltip } = draft;
        let mut extra = Extra { link: link.map(Link::Web), tooltip, ..Extra::default() };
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
        let cell = Cell::new(self.col, self.column.presentation.show(value), style).spanning(rows, 1);
        output.cell(Cell { extra: (extra != Extra::default()).then_some(&extra), ..cell });
    }
}

fn ruled(base: &Style, rule: &Rule) -> Style {
    Style { color: rule.color, fill: rule.fill, bold: rule.bold, italic: rule.italic, ..base.clone() }
}
