//! What a roadmap draws by the day: its bars inside their cells, and marks and arrows across each row.

use std::collections::HashMap;

use super::labels::Outside;
use super::markup::{Site, attribute, escape, escaped, put};
use super::styles::Rules;
use crate::document::{Arrow, Bar, Cell, Table};

/// Strokes in one table. Past them, only the tooltips say what a bar follows.
const MOST_STROKES: usize = 20_000;

/// A part of an arrow inside one row: its classes, and from and to which positions it runs.
type Stroke = (&'static str, f32, f32);

pub struct Overlay {
    axis_start: u32,
    axis_columns: f32,
    /// The `background` that shades the marks.
    marks: Option<String>,
    strokes: HashMap<u32, Vec<Stroke>>,
}

fn percent(share: f32) -> String {
    format!("{}%", (share * 10_000.0).round() / 100.0)
}

fn strokes_of(arrow: &Arrow) -> impl Iterator<Item = (u32, Stroke)> {
    let &Arrow { from_row, to_row, start, turn } = arrow;
    let (leaves, arrives) = if from_row < to_row { ("down", "head down") } else { ("up", "head up") };
    let across =
        (start < turn).then_some((from_row, (if from_row == to_row { "across head" } else { "across" }, start, turn)));
    let ends = [(from_row, (leaves, turn, turn)), (to_row, (arrives, turn, turn))]
        .into_iter()
        .filter(move |_| from_row != to_row);
    let between = (from_row.min(to_row) + 1..from_row.max(to_row)).map(move |row| (row, ("through", turn, turn)));
    across.into_iter().chain(ends).chain(between)
}

impl Overlay {
    /// `None` for a table without marks and arrows.
    pub fn new(table: &Table, is_right_to_left: bool) -> Option<Self> {
        let (marks, arrows) = (&table.overlay.marks, &table.overlay.arrows);
        let (axis_start, mut strokes) = (table.label_columns as u32, HashMap::<u32, Vec<Stroke>>::new());
        let axis_columns = (table.columns.len() - table.label_columns) as f32;
        arrows
            .iter()
            .flat_map(strokes_of)
            .take(MOST_STROKES)
            .for_each(|(row, it)| strokes.entry(row).or_default().push(it));
        let band = |&(from, to): &(f32, f32)| {
            let [from, to] = [from, to].map(|at| percent((at - axis_start as f32) / axis_columns));
            let (side, to) = (if is_right_to_left { "left" } else { "right" }, format!("max({to},{from} + 2px)"));
            format!("linear-gradient(to {side},#0000 {from},var(--shade) {from} {to},#0000 {to})")
        };
        let shading =
            (!marks.is_empty()).then(|| format!("background:{}", marks.iter().map(band).collect::<Vec<_>>().join(",")));
        (shading.is_some() || !strokes.is_empty()).then_some(Self { axis_start, axis_columns, marks: shading, strokes })
    }

    /// It lies in the first cell of the axis, and reaches across all of it.
    pub fn starts_in(&self, cell: &Cell<'_>, row: u64) -> bool {
        cell.col == self.axis_start && (self.marks.is_some() || self.strokes.contains_key(&(row as u32)))
    }

    pub fn write(&self, cell: &Cell<'_>, row: u64, rules: &mut Rules, out: &mut String) {
        out.push_str("<u aria-hidden=\"true\" class=\"");
        rules.shared_class(format!("width:{}", percent(self.axis_columns / cell.cols as f32)), out);
        self.marks.iter().for_each(|marks| rules.shared_class(marks.clone(), out));
        out.push_str("overlay\">");
        for (classes, from, to) in self.strokes.get(&(row as u32)).into_iter().flatten() {
            let [start, width] =
                [from - self.axis_start as f32, to - from].map(|columns| percent(columns / self.axis_columns));
            out.push_str("<s class=\"");
            rules.shared_class(format!("inset-inline-start:{start};width:{width}"), out);
            put!(out, "{classes}\"></s>");
        }
        out.push_str("</u>");
    }
}

/// One bar inside its cell. The marks are text too, so that it reads as it does in every other format.
pub fn write_bar(
    bar: &Bar,
    cell: &Cell<'_>,
    outside: Option<&Outside>,
    site: Site,
    rules: &mut Rules,
    out: &mut String,
) {
    let share = |at: f32| percent((at - cell.col as f32) / cell.cols as f32);
    out.push_str("<div class=\"");
    rules.shared_class(format!("--fill:{};color:{}", bar.fill, bar.fill.readable_text()), out);
    if bar.is_milestone {
        rules.shared_class(format!("--from:{}", share(bar.from.midpoint(bar.to))), out);
        out.push_str("milestone ");
    } else {
        rules.shared_class(
            format!("--from:{};width:{}", share(bar.from), percent((bar.to - bar.from) / cell.cols as f32)),
            out,
        );
    }
    if let Some(done) = bar.done {
        rules.shared_class(format!("--done:{}", percent((done - bar.from) / (bar.to - bar.from))), out);
        out.push_str("partly ");
    }
    let [starts_earlier, ends_later] = bar.is_cut;
    out.extend(
        [(starts_earlier, "earlier "), (ends_later, "later ")]
            .into_iter()
            .filter_map(|(is, class)| is.then_some(class)),
    );
    out.push_str("day\"");
    if cell.extra.is_some_and(|extra| extra.bars.len() > 1) {
        attribute("title", &bar.tooltip, out);
    }
    out.push('>');
    let gap = if bar.label.is_empty() { "" } else { "\u{a0}" };
    let marks = [(starts_earlier, "◀"), (bar.is_milestone, "◆")].into_iter().filter(|(is_set, _)| *is_set);
    marks.for_each(|(_, mark)| put!(out, "<i>{mark}{gap}</i>"));
    out.push_str("<span");
    outside.into_iter().for_each(|outside| rules.label_classes(outside, out));
    match bar.link.as_ref().and_then(|link| site.href(link)) {
        Some(href) => put!(out, "><a href=\"{}\">{}</a>", escaped(&href), escaped(&bar.label)),
        None => {
            out.push('>');
            escape(&bar.label, out);
        }
    }
    out.push_str("</span>");
    if ends_later {
        put!(out, "<i class=\"end\">{}▶</i>", if starts_earlier { "\u{a0}" } else { gap });
    }
    out.push_str("</div>");
}
