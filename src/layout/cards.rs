//! The cards layout: a tile for each column of the first row.

use std::sync::LazyLock;

use super::column::{Column, columns};
use super::{Context, Layout, Record};
use crate::document::{Change, Content, Sink, Tile};
use crate::fault::{Fault, Result};
use crate::project::{Direction, TableKeys};
use crate::value::duration::Duration;
use crate::value::total::Number;
use crate::value::{DisplayFormat, RowBatch, Value};

/// Stands where a tile has no value.
const NO_VALUE: &str = "–";

struct Cards<'a> {
    context: Context<'a>,
    /// Each with the field that it is compared with.
    columns: Vec<(Column<'a>, Option<usize>)>,
    tiles: Option<Vec<Tile>>,
    rows: usize,
}

pub fn start<'a>(context: Context<'a>) -> Result<Box<dyn Layout + 'a>> {
    let compared = |column: Column<'a>| {
        let earlier = column.keys.and_then(|keys| keys.compare.as_ref()).map(|name| context.field(name));
        Ok((column, earlier.transpose()?))
    };
    let columns = columns(&[], &context)?.into_iter().map(compared).collect::<Result<_>>()?;
    if context.view.rows_only {
        static AS_TABLE: LazyLock<TableKeys> = LazyLock::new(TableKeys::default);
        return super::table::start(context, &AS_TABLE);
    }
    Ok(Box::new(Cards { context, columns, tiles: None, rows: 0 }))
}

impl Layout for Cards<'_> {
    fn push(&mut self, rows: &RowBatch, _: &mut dyn Sink) -> Result<()> {
        if let (None, Some(first)) = (&self.tiles, Record::all(rows).next()) {
            self.tiles = Some(self.tiles(first).map_err(|fault| self.context.in_row(1, fault))?);
        }
        self.rows += rows.len();
        Ok(())
    }

    fn finish(mut self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        if self.rows > 1 {
            let owner = self.context.owner();
            self.context.warnings.add(format!("{owner} has {} rows, and its cards show only the first", self.rows));
        }
        let tiles = self.tiles.take().map_or_else(|| self.tiles_of_nulls(), Ok)?;
        self.context.send_block(Content::Tiles(tiles), sink)
    }
}

impl Cards<'_> {
    fn tiles_of_nulls(&self) -> Result<Vec<Tile>> {
        let mut nulls = RowBatch::new(self.context.fields.list.len());
        self.context.fields.list.iter().for_each(|_| nulls.push(Value::Null));
        self.tiles(Record { batch: &nulls, index: 0 })
    }

    fn tiles(&self, record: Record<'_>) -> Result<Vec<Tile>> {
        self.columns
            .iter()
            .map(|(column, earlier)| self.tile(column, earlier.map(|it| record.get(it)), record))
            .collect()
    }

    fn tile(&self, column: &Column<'_>, earlier: Option<Value<'_>>, record: Record<'_>) -> Result<Tile> {
        let (mut buffer, mut text) = (String::new(), String::new());
        let value = column.source.get(record, &mut buffer)?;
        column.presentation.write(value, self.context.locale, &mut text);
        let good = column.keys.and_then(|keys| keys.good.as_deref().copied());
        Ok(Tile {
            title: column.presentation.title.clone(),
            value: column.presentation.show(value).to_scalar(),
            format: column.presentation.format.clone(),
            text: Some(text.trim()).filter(|text| !text.is_empty()).unwrap_or(NO_VALUE).to_owned(),
            change: earlier.map_or(Ok(None), |earlier| self.change(value, earlier, good))?,
            link: column.link.as_ref().map_or(Ok(None), |link| link.fill(record))?,
        })
    }

    /// `None` where there is no percentage: for NULL, and from zero.
    fn change(&self, value: Value<'_>, earlier: Value<'_>, good: Option<Direction>) -> Result<Option<Change>> {
        if value.is_null() || earlier.is_null() {
            return Ok(None);
        }
        let size = |value| {
            let number = Number::of(value).or_else(|| Duration::of(value).map(Duration::seconds));
            number.ok_or_else(|| Fault::failure(format!("\"{value:.60}\" is not a number, so it cannot be compared")))
        };
        let (now, then) = (size(value)?, size(earlier)?);
        // From a loss of 100 to one of 50 is a rise.
        let Some(share) = now.plus(&then.negated()).abs().divided_by(&then.abs()) else { return Ok(None) };
        let (mark, direction) = match now.compare(&then) {
            std::cmp::Ordering::Greater => ("▲ ", Some(Direction::Up)),
            std::cmp::Ordering::Less => ("▼ ", Some(Direction::Down)),
            std::cmp::Ordering::Equal => ("± ", None),
        };
        let mut text = mark.to_owned();
        "#,##0.0%".parse::<DisplayFormat>()?.write(share.as_exact(&mut String::new()), self.context.locale, &mut text);
        Ok(Some(Change { text, is_good: direction.zip(good).map(|(direction, good)| direction == good) }))
    }
}
