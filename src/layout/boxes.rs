//! The grid layout: each row of the result places one box on a [`Grid`].

use unicode_width::UnicodeWidthStr;

use super::grid::{self, Area, Coalesce, Edge, Grid, Kind, Side};
use super::presentation::Presentation;
use super::styles::Styles;
use super::table_output::TableOutput;
use super::{Context, Layout, Record, link};
use crate::document::{Cell, Extra, Link, Role, RowKind, Sink, Style, Table, Track, Width};
use crate::fault::{At, Fault, Result, suggest};
use crate::limits;
use crate::project::{Align, Color, GridKeys};
use crate::value::total::Number;
use crate::value::{RowBatch, Scalar, Value};

const KINDS: [(&str, Kind); 4] =
    [("block", Kind::Block), ("header", Kind::Header), ("label", Kind::Label), ("blank", Kind::Blank)];

/// What a cell of the grid holds.
pub struct Content {
    text: Scalar,
    style: u32,
    extra: Option<Box<Extra>>,
    /// The result row that placed it.
    row: u64,
}

struct Boxes<'a> {
    context: Context<'a>,
    keys: GridKeys,
    /// The fields row, col and text.
    required: [usize; 3],
    /// The fields rowspan, colspan, color, kind, tooltip and link.
    optional: [Option<usize>; 6],
    presentation: Presentation<'a>,
    grid: Grid<Content>,
    styles: Styles,
    row: u64,
}

pub fn start<'a>(context: Context<'a>, keys: Option<&At<GridKeys>>) -> Result<Box<dyn Layout + 'a>> {
    let [row, col, text] = ["row", "col", "text"].map(|name| {
        let found = context.fields.find(name, &context.owner());
        found.map_err(|fault| fault.note("a grid needs the fields row, col and text"))
    });
    let required = [row?, col?, text?];
    Ok(Box::new(Boxes {
        keys: keys.map(|keys| keys.value.clone()).unwrap_or_default(),
        required,
        optional: ["rowspan", "colspan", "color", "kind", "tooltip", "link"].map(|name| context.fields.position(name)),
        presentation: Presentation::of_field(&context, required[2])?,
        grid: empty_grid(keys)?,
        styles: Styles::default(),
        row: 0,
        context,
    }))
}

/// The grid that the keys describe.
pub fn empty_grid(keys: Option<&At<GridKeys>>) -> Result<Grid<Content>> {
    let build = |keys: &GridKeys| {
        let ([row, col], [rows, cols]) = (keys.origin, keys.size.as_ref().map_or([0, 0], |size| size.value));
        let mut grid =
            Grid::new(Area { row, col, rows, cols }).map_err(|error| Fault::definition(error.to_string()))?;
        let edges = keys.edges.unwrap_or_default();
        for (side, edge) in Side::ALL.into_iter().zip([edges.top, edges.right, edges.bottom, edges.left]) {
            let edge = edge.unwrap_or(if keys.size.is_some() { Edge::Fixed } else { Edge::Grow });
            if edge != Edge::Grow && ((side, cols) == (Side::Right, 0) || (side, rows) == (Side::Bottom, 0)) {
                let message = format!("the grid has no room, because its {side} edge does not grow");
                return Err(Fault::definition(message).help("give it a `size = [rows, columns]` of at least 1 each"));
            }
            grid.set_edge(side, edge);
        }
        let excess = excess(grid.bounds(), keys).filter(|_| !keys.compact);
        excess.map_or(Ok(grid), |excess| Err(Fault::definition(excess).help(TOO_LARGE)))
    };
    keys.map_or_else(|| build(&GridKeys::default()), |keys| build(keys).map_err(|fault| fault.at(&keys.place)))
}

const TOO_LARGE: &str = "make it smaller, or drop its empty rows and columns with `compact = true`";

/// The limit that a grid breaks, if any. `bounds` are not yet flipped.
fn excess(bounds: Area, keys: &GridKeys) -> Option<String> {
    let (rows, cols) = if keys.flip { (bounds.cols, bounds.rows) } else { (bounds.rows, bounds.cols) };
    let limit = if bounds.size() > limits::HELD_CELLS {
        format!("{} cells", limits::HELD_CELLS)
    } else if cols as usize > limits::COLUMNS {
        format!("{} columns", limits::COLUMNS)
    } else {
        return None;
    };
    Some(format!("a grid of {rows} rows and {cols} columns is beyond the limit of {limit}"))
}

impl Layout for Boxes<'_> {
    fn push(&mut self, rows: &RowBatch, _: &mut dyn Sink) -> Result<()> {
        for record in Record::all(rows) {
            self.row += 1;
            self.place(record).map_err(|fault| self.context.in_row(self.row, fault).at(&self.context.section.place))?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        if self.keys.compact {
            self.grid.compact();
            self.check_size().map_err(|fault| fault.context(self.context.owner()).at(&self.context.section.place))?;
        }
        if self.keys.flip {
            self.grid.flip();
        }
        if self.grid.cells().is_empty() {
            let table = Table { columns: vec![Track::default()], ..self.context.table() };
            return TableOutput::begin(table, self.styles, sink)?.no_rows(self.context.words(), sink);
        }
        let (bounds, blank) = (self.grid.bounds(), self.styles.plain(Role::Blank));
        let track = Track { width: Width::Unit(self.unit_width()), ..Track::default() };
        let table = Table { columns: vec![track; bounds.cols as usize], ..self.context.table() };
        let mut output = TableOutput::begin(table, self.styles, sink)?;
        let mut tiles = self.grid.tiles(if self.keys.coalesce { Coalesce::Both } else { Coalesce::Never }).peekable();
        for row in 0..bounds.rows {
            while let Some(tile) = tiles.next_if(|tile| tile.area.row.abs_diff(bounds.row) == row) {
                let empty = Cell::new(tile.area.col.abs_diff(bounds.col), Value::Null, blank);
                let cell = tile.cell.map_or(empty, |grid::Cell { content, .. }| Cell {
                    value: content.text.as_value(),
                    style: content.style,
                    extra: content.extra.as_deref(),
                    ..empty
                });
                output.cell(cell.spanning(tile.area.rows, tile.area.cols));
            }
            output.end_row(RowKind::Detail, sink)?;
        }
        output.finish(sink)
    }
}

impl Boxes<'_> {
    fn place(&mut self, record: Record<'_>) -> Result<()> {
        let [row, col, text] = self.required.map(|field| record.get(field));
        let [rows, cols, color, kind, tooltip, link] =
            self.optional.map(|field| field.map(|field| record.get(field)).filter(|value| !value.is_null()));
        let named = |fault: Fault| fault.context(format_args!("cell \"{text:.60}\""));
        let (area, kind) = (area(row, col, rows, cols).map_err(named)?, kind_of(kind).map_err(named)?);
        let style = self.style(kind, color).map_err(named)?;
        let extra = Extra {
            link: link.and_then(|link| link::checked(&link.to_string(), self.context.warnings)).map(Link::Web),
            tooltip: tooltip.map(|tooltip| tooltip.to_string()).filter(|tooltip| !tooltip.is_empty()),
            ..Extra::default()
        };
        let extra = (extra != Extra::default()).then(|| Box::new(extra));
        let content = Content { text: self.presentation.show(text).to_scalar(), style, extra, row: self.row };
        self.grid
            .place(grid::Cell { kind, ..grid::Cell::new(area, content) })
            .map_err(|error| self.refusal(error, text, area))?;
        if self.grid.cells().len() > limits::STORED_CELLS {
            let message = format!("the grid has more than the limit of {} placed cells", limits::STORED_CELLS);
            return Err(Fault::failure(message).help("filter the query"));
        }
        if self.keys.compact { Ok(()) } else { self.check_size().map_err(named) }
    }

    fn check_size(&self) -> Result<()> {
        excess(self.grid.bounds(), &self.keys).map_or(Ok(()), |excess| Err(Fault::failure(excess).help(TOO_LARGE)))
    }

    fn style(&mut self, kind: Kind, color: Option<Value<'_>>) -> Result<u32> {
        let color = color.map(|color| color.to_string()).filter(|color| !color.trim().is_empty());
        let fill =
            color.map(|color| color.parse::<Color>()).transpose().map_err(|fault| Fault::failure(fault.to_string()))?;
        let (role, align) = match kind {
            Kind::Block => (Role::Block, Align::Center),
            Kind::Header => (Role::Header, Align::Center),
            Kind::Label => (Role::Label, Align::Left),
            Kind::Blank => (Role::Blank, Align::Left),
        };
        Ok(self.styles.id(Style {
            fill,
            align: self.presentation.align.or(Some(align)),
            ..self.presentation.style(role)
        }))
    }

    fn refusal(&self, error: grid::Error, text: Value<'_>, area: Area) -> Fault {
        let cell = format!("cell \"{text:.60}\" at {area}");
        match error {
            grid::Error::Overlap(other) => {
                let found = self.grid.cell_at(other.row, other.col).map(|cell| &cell.content);
                let (text, row) = found.map_or((Value::Null, 0), |content| (content.text.as_value(), content.row));
                Fault::failure(format!("{cell} overlaps cell \"{text:.60}\" at {other}, which result row {row} placed"))
            }
            grid::Error::BeyondEdge(side) => {
                Fault::failure(format!("{cell} lies beyond the fixed {side} edge of a grid of {}", self.grid.bounds()))
                    .help("enlarge `size`, move `origin`, or set `edges` to \"clip\" or \"grow\"")
            }
            grid::Error::ZeroSpan => {
                Fault::failure(format!("{cell} has a span of zero")).help("rowspan and colspan are at least 1")
            }
            grid::Error::OutOfRange => Fault::failure(format!("{cell} is out of range: {error}")),
        }
    }

    /// In characters: what the longest text needs of each column that it covers, within reason.
    fn unit_width(&self) -> f32 {
        if let Width::Fixed(width) = self.presentation.track().width {
            return width;
        }
        let mut text = String::new();
        let needs = self.grid.cells().iter().map(|cell| {
            text.clear();
            self.presentation.format.write(cell.content.text.as_value(), self.context.locale, &mut text);
            (text.lines().map(str::width).max().unwrap_or(0) + 1) as f32 / cell.area.cols as f32
        });
        needs.fold(4.0, f32::max).min(30.0)
    }
}

fn area(row: Value<'_>, col: Value<'_>, rows: Option<Value<'_>>, cols: Option<Value<'_>>) -> Result<Area> {
    let span = |name, value: Option<Value<'_>>| value.map_or(Ok(1), |value| whole(name, value, 1, u32::MAX.into()));
    let index = |name, value| whole(name, value, i32::MIN.into(), i32::MAX.into());
    Ok(Area {
        row: index("row", row)?,
        col: index("col", col)?,
        rows: span("rowspan", rows)?,
        cols: span("colspan", cols)?,
    })
}

/// `least` and `most` are for the message. A span of zero passes, and the grid refuses it.
fn whole<T: TryFrom<i64>>(name: &str, value: Value<'_>, least: i64, most: i64) -> Result<T> {
    Number::of(value).and_then(|number| number.to_whole()?.try_into().ok()).ok_or_else(|| {
        let found = if value.is_null() { "NULL".to_owned() } else { format!("\"{value:.60}\"") };
        Fault::failure(format!("{name} is {found}, and must be a whole number from {least} to {most}"))
    })
}

fn kind_of(value: Option<Value<'_>>) -> Result<Kind> {
    let Some(name) = value.map(|value| value.to_string()).filter(|name| !name.trim().is_empty()) else {
        return Ok(Kind::Block);
    };
    KINDS.iter().find(|kind| kind.0.eq_ignore_ascii_case(name.trim())).map(|kind| kind.1).ok_or_else(|| {
        let hint = suggest(&name, "The kinds are", KINDS.map(|kind| kind.0));
        Fault::failure(format!("\"{name:.60}\" is not a kind of cell")).help(hint)
    })
}
