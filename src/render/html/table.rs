//! One table as markup. End tags of cells are optional in HTML, and leaving them out saves a quarter of a large file.

use std::sync::Arc;

use super::blocks::{Outside, Placer};
use super::markup::{attribute, data_url, escape, escaped, has_long_word, put, span_attributes};
use super::spans::{self, Remainder, Remainders};
use super::styles::Rules;
use super::svg;
use crate::document::{Cell, CellRows, Document, Link, Role, Row, RowKind, Table, Width};
use crate::project::Color;
use crate::value::Value;

pub type HeaderHook = dyn Fn(usize, &str) -> String + Send;

pub struct TableWriter {
    document: Arc<Document>,
    table: Arc<Table>,
    rules: Rules,
    remainders: Remainders,
    placer: Option<Placer>,
    /// The labels of the current row that may leave their blocks.
    outside: Vec<Outside>,
    marked: Vec<u32>,
    has_axis: bool,
    /// The index of the current row in the body.
    row: u64,
    /// The current cell as displayed, and as data.
    text: String,
    exact: String,
}

impl TableWriter {
    pub fn new(document: &Arc<Document>, table: &Arc<Table>, id: String) -> Self {
        Self {
            document: Arc::clone(document),
            table: Arc::clone(table),
            rules: Rules::new(id, table, &document.theme),
            remainders: Remainders::default(),
            placer: Placer::new(table),
            outside: Vec::new(),
            marked: (0..).zip(&table.columns).filter_map(|(col, track)| track.marked.then_some(col)).collect(),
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
        write_legend(&table, out);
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
                RowKind::Detail => "<tr>",
                RowKind::Header => "<tr class=\"header\">",
                RowKind::Heading => "<tr class=\"heading\">",
                RowKind::Subtotal | RowKind::Summary => "<tr class=\"subtotal\">",
                RowKind::Total => "<tr class=\"total\">",
                RowKind::Note => "<tr class=\"note\">",
            });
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
            self.outside = placer.place(&cells, &self.table, &self.document.locale);
        }
        cells.into_iter().for_each(|cell| self.cell(cell, row.kind, out));
    }

    /// Closes the table, and returns the rules that its rows called for.
    pub fn end(self, out: &mut String) -> String {
        out.push_str("</tbody>\n</table>\n</div>\n</div>\n");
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
        if self.text.is_empty() && cell.extra.is_none() {
            return;
        }
        if role == Role::Block || self.is_on_axis(cell) {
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
            _ if role == Role::Block => "b ",
            Value::Int(_) | Value::Float(_) | Value::Decimal(_) => "n ",
            Value::Date(_) | Value::Time(_) | Value::DateTime(_) | Value::Instant(..) => "d ",
            Value::Text(text) if has_long_word(text) => "u ",
            _ => "",
        };
        let mark = self.marked.iter().find(|col| (cell.col..cell.col + cell.cols).contains(col));
        let mark = mark.filter(|_| kind != RowKind::Header && kind != RowKind::Note);
        let of_style = self.rules.class(cell.style);
        let color = self.table.styles.get(cell.style as usize).and_then(|style| style.format.color(cell.value));
        if of_style.is_empty() && mark.is_none() && color.is_none() {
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
        if let Some(col) = mark {
            self.rules.mark_classes(((col - cell.col) as f32 + 0.5) / cell.cols as f32, out);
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
        let link = extra.link.as_ref().and_then(Link::web);
        if let Some(link) = link {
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

fn write_legend(table: &Table, out: &mut String) {
    if table.legend.is_empty() {
        return;
    }
    out.push_str("<ul class=\"legend\" aria-label=\"Legend\">");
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
