//! Sections in columns. A column that is too long continues beside the others on the next page.

use std::ops::Range;

use super::heading;
use super::item::{self, GAP_BETWEEN_SECTIONS, Item};
use crate::fault::Result;
use crate::render::pdf::flow::{Flow, Splittable};
use crate::render::pdf::pages::Pages;
use crate::render::pdf::table::TableWriter;
use crate::render::pdf::tags::{Element, Tag, Tags};

const GUTTER: f32 = 20.0;

/// The width of each section's column, if they all fit in `room`.
pub fn widths(sections: &[Vec<Item>], room: f32, pages: &Pages) -> Option<Vec<f32>> {
    let least = |items: &Vec<Item>| items.iter().map(|item| item.least_width(pages)).fold(0.0, f32::max);
    share(sections.iter().map(least).collect(), room - GUTTER * (sections.len() as f32 - 1.0))
}

/// Columns are equally wide, except for those that need more.
fn share(least: Vec<f32>, mut room: f32) -> Option<Vec<f32>> {
    if least.iter().sum::<f32>() > room {
        return None;
    }
    let mut ascending = least.clone();
    ascending.sort_by(f32::total_cmp);
    while let Some(widest) = ascending.last().copied().filter(|widest| *widest > room / ascending.len() as f32) {
        ascending.pop();
        room -= widest;
    }
    let equal = room / ascending.len().max(1) as f32;
    Some(least.into_iter().map(|width| width.max(equal)).collect())
}

pub struct SideBySide<'a>(Vec<Column<'a>>);

struct Column<'a> {
    edges: Range<f32>,
    flow: Flow<'a>,
    /// Its open tags, while the other columns are painted.
    tags: Vec<Element>,
}

impl<'a> SideBySide<'a> {
    pub fn new(sections: &'a [Vec<Item>], widths: &[f32], pages: &mut Pages) -> Result<Self> {
        let (mut columns, mut left) = (Vec::new(), pages.body().left);
        for (items, width) in sections.iter().zip(widths) {
            pages.column = Some(left..left + width);
            columns.push(Column { edges: left..left + width, flow: set_column(items, pages)?, tags: Vec::new() });
            left += width + GUTTER;
        }
        pages.column = None;
        Ok(Self(columns))
    }
}

fn set_column<'a>(items: &'a [Item], pages: &mut Pages) -> Result<Flow<'a>> {
    let mut flow = Flow::default();
    flow.begin_tag(Tag::Plain("Div"));
    if let Some(first) = items.first() {
        heading::add_section(first.section(), false, &mut flow, pages);
    }
    for item in items {
        match item {
            Item::Block(block) => item::add_block(block, &mut flow, pages)?,
            Item::Table(measured) => {
                item::introduce_table(&measured.table, &mut flow, pages);
                let mut writer = TableWriter::new(measured, pages)?;
                measured.rows().try_for_each(|row| writer.add(row, pages))?;
                flow.add_splittable(writer);
            }
        }
        flow.gap(GAP_BETWEEN_SECTIONS);
    }
    flow.end_tag();
    Ok(flow)
}

impl Splittable for SideBySide<'_> {
    fn opening_height(&self) -> f32 {
        self.0.iter().map(|column| column.flow.opening_height()).fold(0.0, f32::max)
    }

    fn paint_page(&mut self, pages: &mut Pages) -> Result<bool> {
        let (top, depth) = (pages.used, pages.tags.as_ref().map_or(0, Tags::depth));
        let (mut bottom, mut is_finished) = (top, true);
        for column in &mut self.0 {
            (pages.column, pages.used) = (Some(column.edges.clone()), top);
            if let Some(tags) = &mut pages.tags {
                tags.resume(std::mem::take(&mut column.tags));
            }
            is_finished &= column.flow.paint_page(pages)?;
            column.tags = pages.tags.as_mut().map(|tags| tags.suspend(depth)).unwrap_or_default();
            bottom = bottom.max(pages.used);
        }
        (pages.column, pages.used) = (None, bottom);
        Ok(is_finished)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_equal_unless_one_needs_more() {
        assert_eq!(share(vec![100.0, 20.0], 300.0), Some(vec![150.0, 150.0]));
        assert_eq!(share(vec![10.0, 200.0, 60.0], 300.0), Some(vec![40.0, 200.0, 60.0]));
        assert_eq!(share(vec![200.0, 101.0], 300.0), None);
    }
}
