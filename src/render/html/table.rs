//! One table as markup. End tags of cells are optional in HTML, and leaving them out saves a quarter of a large file.

use std::sync::Arc;

use super::labels::{Outside, Placer};
use super::markup::{
    Site, attribute, data_bar, data_url, escape, escaped, has_long_word, percentages, put, span_attributes,
};
use super::roadmap::{Overlay, write_bar};
use super::spans::{self, Remainder, Remainders};
use super::styles::Rules;
use super::svg;
use crate::document::{Bar, Cell, CellRows, Document, Role, Row, RowKind, Table, Width};
use crate::project::{Align, Color, Word};
use crate::value::Value;
use crate::value::duration::Duration;
use crate::value::total::Number;

pub type HeaderHook = dyn Fn(usize, &str) -> String + Send;

/// A browser lays out this many rows of a page's table at first, which keeps a long one quick to open. `document.css`
/// has the same number.
const FIRST_ROWS: u64 = 1000;

pub struct TableWriter {
    document: Arc<Document>,
    table: Arc<Table>,
    site: Site,
    rules: Rules,
    overlay: Option<Overlay>,
    remainders: Remainders,
    placer: Option<Placer>,
    /// The labels of the current row that may leave their blocks.
    outside: Vec<Outside>,
    /// The bars of the current row that have been written.
    bars_written: u32,
    /// The marked column, and where its line is.
    marker: Option<(u32, f32)>,
    has_axis: bool,
    /// Rows say their depth, by which the script folds headings and trees.
    has_depths: bool,
    /// The index of the current row in the body.
    row: u64,
    /// The current cell as displayed, and as data.
    text: String,
    exact: String,
}

impl TableWriter {
    pub fn new(document: &Arc<Document>, table: &Arc<Table>, id: String, site: Site) -> Self {
        let marked = table.columns.iter().position(|track| track.marked).map(|col| col as u32);
        Self {
            document: Arc::clone(document),
            table: Arc::clone(table),
            rules: Rules::new(id, table, &document.theme),
            remainders: Remainders::default(),
            placer: Placer::new(table),
            outside: Vec::new(),
            site,
            overlay: Overlay::new(table, document.words.is_right_to_left()),
            bars_written: 0,
            marker: marked.map(|col| (col, table.overlay.today.unwrap_or(col as f32 + 0.5))),
            has_depths: table.styles.iter().any(|style| style.indent > 0),
            has_axis: table.columns.iter().any(|track| matches!(track.width, Width::Unit(_))),
            row: 0,
            text: String::new(),
            exact: String::new(),
        }
    }

    pub fn opening_rules(&self) -> String {
        self.rules.opening(&self.table, &self.document.theme)
    }

    /// Writes all that comes before the first row of the body.
    pub fn begin(&mut self, hook: Option<&HeaderHook>, out: &mut String) {
        let table = Arc::clone(&self.table);
        let name = table.section.title.as_ref().unwrap_or(&self.document.title);
        let name = table.caption.as_ref().map_or_else(|| name.clone(), |caption| format!("{name}, {caption}"));
        put!(out, "<div class=\"report-table\" id=\"{}\">\n", escaped(self.rules.id()));
        if let Some(caption) = &table.caption {
            put!(out, "<h3>{}</h3>\n", escaped(caption));
        }
        if let Some(chart) = &table.chart {
            svg::write(chart, &name, &self.document, out);
        }
        write_legend(&table, self.document.words.get(Word::Legend), out);
        let (name, class) = (
            escaped(&name),
            if table.flat {
                "flat"
            } else if self.has_axis {
                "axis"
            } else {
                "merged"
            },
        );
        if self.site != Site::Console {
            put!(out, "<input type=\"checkbox\" class=\"all\" id=\"{}-all\" hidden>\n", self.rules.id());
        }
        let placing = [
            (table.fills_width, " full"),
            (table.align == Some(Align::Left), " left"),
            (table.align == Some(Align::Center), " center"),
            (table.align == Some(Align::Right), " right"),
            (table.header.is_empty() && !self.has_axis, " bare"),
        ];
        let class = placing.into_iter().filter(|(is, _)| *is).fold(class.to_owned(), |all, (_, class)| all + class);
        put!(out, "<div class=\"frame\" role=\"region\" aria-label=\"{name}\" tabindex=\"0\">\n");
        put!(out, "<table class=\"{class}\" aria-label=\"{name}\" data-labels=\"{}\">\n", table.label_columns);
        write_columns(&table, out);
        if !table.header.is_empty() {
            out.push_str("<thead>\n");
            for (index, row) in table.header.iter().enumerate() {
                self.header_row(row, table.header.len() - index, hook, out);
            }
            out.push_str("</thead>\n");
        }
        out.push_str("<tbody>\n");
    }

    fn header_row(&mut self, row: Row<'_>, rows_left: usize, hook: Option<&HeaderHook>, out: &mut String) {
        out.push_str("<tr>");
        for cell in row.cells() {
            match hook.filter(|_| cell.cols == 1 && cell.rows as usize == rows_left) {
                Some(hook) => {
                    let role = self.display(&cell);
                    self.start_tag(&cell, role, RowKind::Header, out);
                    out.push_str(&hook(cell.col as usize, &escaped(&self.text)));
                }
                None => self.cell(cell, RowKind::Header, out),
            }
        }
        out.push_str("</tr>\n");
    }

    pub fn rows(&mut self, rows: &CellRows, out: &mut String) {
        for row in rows.iter() {
            out.push_str(match row.kind {
                RowKind::Detail => "<tr",
                RowKind::Header => "<tr class=\"header\"",
                RowKind::Heading => "<tr class=\"heading\"",
                RowKind::Subtotal => "<tr class=\"subtotal\"",
                RowKind::Summary => "<tr class=\"summary\"",
                RowKind::Total => "<tr class=\"total\"",
                RowKind::Note => "<tr class=\"note\"",
            });
            if self.has_depths && row.depth > 0 {
                put!(out, " data-depth={}", row.depth);
            }
            out.push('>');
            match (self.remainders.due(self.row), &self.placer) {
                (None, None) => row.cells().for_each(|cell| self.cell(cell, row.kind, out)),
                (due, _) => self.whole_row(row, &due.unwrap_or_default(), out),
            }
            out.push_str("</tr>\n");
            self.row += 1;
        }
    }

    /// For a row whose cells depend on each other.
    fn whole_row(&mut self, row: Row<'_>, due: &[Remainder], out: &mut String) {
        let mut cells: Vec<Cell<'_>> = row.cells().chain(due.iter().map(Remainder::cell)).collect();
        cells.sort_by_key(|cell| cell.col);
        if let Some(placer) = &self.placer {
            let bars: Vec<&Bar> = cells.iter().filter_map(|cell| cell.extra).flat_map(|extra| &extra.bars).collect();
            self.bars_written = 0;
            self.outside = match bars.is_empty() {
                true => placer.place(&cells, &self.table, &self.document.locale),
                false => placer.place_bars(&bars, self.table.label_columns as u32),
            };
        }
        cells.into_iter().for_each(|cell| self.cell(cell, row.kind, out));
    }

    /// Closes the table, and returns the rules that its rows called for.
    pub fn end(self, out: &mut String) -> String {
        out.push_str("</tbody>\n</table>\n</div>\n");
        if self.row > FIRST_ROWS && self.site != Site::Console {
            let text = escaped(self.document.words.get(Word::ShowAll));
            put!(out, "<label class=\"all\" for=\"{}-all\">{text}</label>\n", self.rules.id());
        }
        out.push_str("</div>\n");
        self.rules.closing()
    }

    #[inline]
    fn cell(&mut self, mut cell: Cell<'_>, kind: RowKind, out: &mut String) {
        if let (Value::Text(_), Some(style)) = (cell.value, self.table.styles.get(cell.style as usize)) {
            // Text that is shown as a date also sorts as one.
            cell.value = style.format.read(cell.value);
        }
        let role = self.display(&cell);
        if spans::fits(&cell) {
            return self.piece(&cell, role, kind, out);
        }
        for piece in self.remainders.cut(cell, self.row) {
            self.piece(&piece, role, kind, out);
        }
    }

    /// Leaves the cell's text in `self.text`.
    #[inline]
    fn display(&mut self, cell: &Cell<'_>) -> Role {
        self.text.clear();
        let Some(style) = self.table.styles.get(cell.style as usize) else { return Role::Blank };
        style.format.write(cell.value, &self.document.locale, &mut self.text);
        style.role
    }

    #[inline]
    fn piece(&mut self, cell: &Cell<'_>, role: Role, kind: RowKind, out: &mut String) {
        self.start_tag(cell, role, kind, out);
        if let Some(overlay) =
            self.overlay.as_ref().filter(|it| kind == RowKind::Detail && it.starts_in(cell, self.row))
        {
            overlay.write(cell, self.row, &mut self.rules, out);
        }
        if self.text.is_empty() && cell.extra.is_none() {
            return;
        }
        if let Some(bars @ [_, ..]) = cell.extra.map(|extra| &extra.bars[..]) {
            // A cell that is too wide for a browser comes in pieces, and the first draws the whole bar.
            for bar in bars.iter().filter(|bar| bar.from >= cell.col as f32 - 1.0) {
                let outside = self.outside.iter().find(|outside| outside.col == self.bars_written);
                write_bar(bar, cell, outside, self.site, &mut self.rules, out);
                self.bars_written += 1;
            }
        } else if role == Role::Block || self.is_on_axis(cell) {
            // The div keeps the text from widening its column.
            out.push_str("<div><span");
            if let Ok(at) = self.outside.binary_search_by_key(&cell.col, |outside| outside.col) {
                self.rules.label_classes(&self.outside[at], out);
            }
            out.push('>');
            self.content(cell, out);
            out.push_str("</span></div>");
        } else if role == Role::Label && (cell.rows > 1 || self.has_axis) {
            // The span stays in view while its group scrolls by.
            out.push_str("<span>");
            self.content(cell, out);
            out.push_str("</span>");
        } else {
            self.content(cell, out);
        }
    }

    #[inline]
    fn is_on_axis(&self, cell: &Cell<'_>) -> bool {
        self.has_axis
            && self.table.columns.get(cell.col as usize).is_some_and(|track| matches!(track.width, Width::Unit(_)))
    }

    #[inline]
    fn start_tag(&mut self, cell: &Cell<'_>, role: Role, kind: RowKind, out: &mut String) {
        let in_labels = (cell.col as usize) < self.table.label_columns;
        out.push_str(match (kind, role) {
            _ if self.text.is_empty() && role != Role::Label => "<td",
            (RowKind::Header, _) => "<th scope=col",
            (_, Role::Heading) => "<th scope=row",
            (_, Role::Label | Role::Header) if in_labels => "<th scope=row",
            (_, Role::Subtotal | Role::Total) if in_labels && matches!(cell.value, Value::Text(_)) => "<th scope=row",
            _ => "<td",
        });
        self.classes(cell, role, kind, out);
        span_attributes(cell.rows, cell.cols, out);
        if self.table.flat && kind == RowKind::Detail {
            self.sort_key(cell.value, out);
        }
        match cell.extra.and_then(|extra| extra.tooltip.as_ref()) {
            Some(tooltip) => attribute("title", tooltip, out),
            None if role == Role::Block && !self.text.is_empty() => attribute("title", &self.text, out),
            None => {}
        }
        out.push('>');
    }

    #[inline]
    fn classes(&mut self, cell: &Cell<'_>, role: Role, kind: RowKind, out: &mut String) {
        let of_type = match cell.value {
            _ if role == Role::Block && cell.extra.is_some_and(|extra| !extra.bars.is_empty()) => "b t ",
            _ if role == Role::Block => "b ",
            Value::Int(_) | Value::Float(_) | Value::Decimal(_) | Value::Money(..) | Value::Duration(_) => "n ",
            Value::Date(_) | Value::Time(_) | Value::DateTime(_) | Value::Instant(..) => "d ",
            Value::Text(text) if has_long_word(text) => "u ",
            _ => "",
        };
        let mark = self.marker.filter(|(col, _)| (cell.col..cell.col + cell.cols).contains(col));
        let mark = mark.filter(|_| kind != RowKind::Header && kind != RowKind::Note);
        let of_style = self.rules.class(cell.style);
        let color = self.table.styles.get(cell.style as usize).and_then(|style| style.format.color(cell.value));
        let bar = cell.extra.and_then(|extra| extra.bar.zip(self.table.columns.get(cell.col as usize)?.data_bar));
        if of_style.is_empty() && mark.is_none() && color.is_none() && bar.is_none() && of_type.len() < 3 {
            if let Some(name) = of_type.strip_suffix(' ') {
                out.push_str(" class=");
                out.push_str(name);
            }
            return;
        }
        out.push_str(" class=\"");
        out.push_str(of_style);
        out.push_str(of_type);
        if let Some(color) = color {
            self.rules.color_class(Color(color), out);
        }
        if let Some((ends, color)) = bar {
            let image = data_bar(color, percentages(ends), self.document.words.is_right_to_left());
            self.rules.shared_class(format!("background:{image}"), out);
        }
        if let Some((_, position)) = mark {
            self.rules.mark_classes((position - cell.col as f32) / cell.cols as f32, out);
        }
        out.pop();
        out.push('"');
    }

    /// Gives the script the value to sort by, where the displayed text is not that value.
    #[inline]
    fn sort_key(&mut self, value: Value<'_>, out: &mut String) {
        let exact = match value {
            Value::Null | Value::Text(_) | Value::Bytes(_) | Value::Bool(_) => return,
            Value::Decimal(digits) => digits,
            Value::Money(..) | Value::Duration(_) => {
                let size = Number::of(value).or_else(|| Duration::of(value).map(Duration::seconds));
                self.exact = size.map(|size| size.as_exact(&mut String::new()).to_string()).unwrap_or_default();
                &self.exact
            }
            _ => {
                self.exact.clear();
                value.write_exact(&mut self.exact);
                &self.exact
            }
        };
        if exact != self.text {
            attribute("data-v", exact, out);
        }
    }

    #[inline]
    fn content(&self, cell: &Cell<'_>, out: &mut String) {
        let Some(extra) = cell.extra else { return escape(&self.text, out) };
        let link = extra.link.as_ref().and_then(|link| self.site.href(link));
        if let Some(link) = &link {
            put!(out, "<a href=\"{}\">", escaped(link));
        }
        match &extra.image {
            Some(image) => {
                put!(out, "<img alt=\"{}\" src=\"", escaped(&self.text));
                data_url(image, out);
                out.push_str("\">");
            }
            None => escape(&self.text, out),
        }
        if link.is_some() {
            out.push_str("</a>");
        }
    }
}

fn write_legend(table: &Table, name: &str, out: &mut String) {
    if table.legend.is_empty() {
        return;
    }
    put!(out, "<ul class=\"legend\" aria-label=\"{}\">", escaped(name));
    for (index, (_, name)) in table.legend.iter().enumerate() {
        put!(out, "<li class=\"key{index}\">{}</li>", escaped(name));
    }
    out.push_str("</ul>\n");
}

/// One class for each run of equal widths, numbered as in [`Rules::opening`].
fn write_columns(table: &Table, out: &mut String) {
    if table.columns.iter().all(|track| track.width == Width::Fit) {
        return;
    }
    out.push_str("<colgroup>");
    for (index, run) in table.columns.chunk_by(|one, next| one.width == next.width).enumerate() {
        for part in run.chunks(spans::MOST_COLUMNS as usize) {
            put!(out, "<col class=\"c{index}\" span=\"{}\">", part.len());
        }
    }
    out.push_str("</colgroup>\n");
}
