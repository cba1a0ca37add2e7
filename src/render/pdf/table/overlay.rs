//! What a roadmap draws across its rows: shaded periods, the line of today, and arrows between bars.

use super::cells::{BLOCK_MARGIN, CellSetter};
use super::page_break::PageBreak;
use super::pending::{Background, PendingRow, PendingRows};
use crate::document::Arrow;
use crate::project::{Color, Theme};
use crate::render::Look;
use crate::render::drawing::Point;
use crate::render::pdf::area::Area;
use crate::render::pdf::canvas::{Canvas, Layer};
use crate::render::pdf::pages::Pages;

const NARROWEST_MARK: f32 = 1.2;
const TODAY: f32 = 1.0;
const ARROW: f32 = 0.7;
const HEAD_LENGTH: f32 = 3.8;
const HEAD_WIDTH: f32 = 4.4;

/// Paints over the rows of `body` up to `end`, which start at `top`.
pub fn paint(setter: &CellSetter, body: &PendingRows, end: &PageBreak, top: f32, pages: &mut Pages) {
    if !setter.has_axis {
        return;
    }
    let (overlay, layout, canvas) = (&setter.table.overlay, &setter.layout, &mut pages.canvas);
    let bottom = top + end.height_above_foot(body);
    let column = |middle: f32, width: f32| Area::new(middle - width / 2.0, top, width, bottom - top);
    for (from, to) in overlay.marks.iter().map(|(from, to)| (layout.x_of(*from), layout.x_of(*to))) {
        // A thin strip needs a stronger shade than a wide one.
        let shade = Color::WHITE.towards(Theme::MUTED, if to - from < 4.0 { 0.3 } else { 0.12 });
        canvas.rectangle(Layer::Background, column(from.midpoint(to), (to - from).max(NARROWEST_MARK)), shade);
    }
    if let Some(today) = overlay.today {
        canvas.rectangle(Layer::Marker, column(layout.x_of(today), TODAY), Look::accent_ink(&pages.document.theme));
    }
    let page = PageRows { setter, body, rows: &body.rows[..end.bottoms.len()], bottoms: &end.bottoms, top, bottom };
    overlay.arrows.iter().for_each(|arrow| page.paint_arrow(arrow, canvas));
}

struct PageRows<'a> {
    setter: &'a CellSetter,
    body: &'a PendingRows,
    rows: &'a [PendingRow],
    bottoms: &'a [f32],
    top: f32,
    bottom: f32,
}

/// Where a row of the table lies.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    EarlierPage,
    /// Its position on the page, and the middle and half height of its bars.
    Here {
        row: usize,
        middle: f32,
        reach: f32,
    },
    LaterPage,
}

impl PageRows<'_> {
    fn place(&self, index: u32) -> Place {
        if self.rows.last().is_none_or(|last| index > last.index) {
            return Place::LaterPage;
        }
        self.rows.iter().rposition(|row| row.index == index).map_or(Place::EarlierPage, |row| {
            let top = self.top + row.checked_sub(1).map_or(0.0, |above| self.bottoms[above]);
            let half = self.rows[row].bar_height / 2.0;
            Place::Here { row, middle: top + half, reach: half - BLOCK_MARGIN }
        })
    }

    /// An arrow between pages runs to the edge of each. It passes over the bars in its way, so that it seems to start at none of them.
    fn paint_arrow(&self, arrow: &Arrow, canvas: &mut Canvas) {
        let (start, turn) = (self.setter.layout.x_of(arrow.start), self.setter.layout.x_of(arrow.turn));
        let (from, to) = (self.place(arrow.from_row), self.place(arrow.to_row));
        let down = if arrow.to_row > arrow.from_row { 1.0 } else { -1.0 };
        let edge = |place| if place == Place::EarlierPage { self.top } else { self.bottom };
        let mut points = match from {
            Place::Here { middle, .. } => vec![(start, middle), (turn, middle)],
            _ if from == to => return,
            _ => vec![(turn, edge(from))],
        };
        match to {
            Place::Here { middle, .. } if from == to => {
                if turn - start < HEAD_LENGTH {
                    return;
                }
                points[1].0 -= HEAD_LENGTH;
                paint_head((turn, middle), (1.0, 0.0), canvas);
            }
            Place::Here { middle, reach, .. } => {
                points.push((turn, middle - down * (reach + HEAD_LENGTH)));
                paint_head((turn, middle - down * reach), (0.0, down), canvas);
            }
            _ => points.push((turn, edge(to))),
        }
        let points: Vec<Point> = points.into_iter().map(|point| canvas.mirrored_point(point)).collect();
        canvas.stroke(Layer::Overlay, &points, ARROW, Theme::MUTED);
        if let Place::Here { row, middle, .. } = from {
            self.clear_labels(row, Area::new(start, middle - ARROW, turn - start, 2.0 * ARROW), canvas);
        }
    }

    /// Breaks a level line where it would strike through a label.
    fn clear_labels(&self, row: usize, line: Area, canvas: &mut Canvas) {
        for label in self.body.bands[0].iter().filter(|cell_box| cell_box.rows.start == row) {
            let (left, right) = (line.left.max(label.left + 1.5), line.right.min(label.right - 1.5));
            if matches!(label.background, Background::Nothing { tallest } if tallest > 0.0) && left < right {
                canvas.rectangle(Layer::Overlay, Area { left, right, ..line }, Color::WHITE);
            }
        }
    }
}

fn paint_head((x, y): Point, (across, down): Point, canvas: &mut Canvas) {
    let (base, half) = ((x - across * HEAD_LENGTH, y - down * HEAD_LENGTH), HEAD_WIDTH / 2.0);
    let corners =
        [(x, y), (base.0 - down * half, base.1 - across * half), (base.0 + down * half, base.1 + across * half)];
    canvas.polygon(Layer::Overlay, corners.map(|corner| canvas.mirrored_point(corner)), Theme::MUTED);
}
