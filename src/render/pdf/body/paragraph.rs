//! A paragraph of styled runs, line by line.

use std::rc::Rc;

use crate::document::Run;
use crate::fault::Result;
use crate::project::{Align, Color, Theme};
use crate::render::Look;
use crate::render::drawing::font::Variant;
use crate::render::pdf::area::Area;
use crate::render::pdf::canvas::Layer;
use crate::render::pdf::flow::Flow;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::tags::Tag;
use crate::render::pdf::text::{ASCENT, LEADING, Segment, StyledText};
use crate::render::pdf::{content, links};

/// A paragraph of up to this many lines, such as an address, stays on one page.
const WHOLE_LINES: usize = 6;

#[derive(Clone, Copy)]
pub struct ParagraphStyle {
    pub size: f32,
    /// The least distance between baselines, in ems.
    pub leading: f32,
    pub bold: bool,
    pub color: Color,
    /// The side of the paper. `None` is the side on which its lines start.
    pub align: Option<Align>,
    /// From the column's edges: before its lines, and after them.
    pub indent: (f32, f32),
    /// With a line down its side.
    pub is_quote: bool,
}

impl ParagraphStyle {
    pub const fn new(size: f32, color: Color) -> Self {
        Self { size, leading: LEADING, bold: false, color, align: None, indent: (0.0, 0.0), is_quote: false }
    }

    pub const fn bold(self) -> Self {
        Self { bold: true, ..self }
    }
}

pub fn plain(text: &str) -> Vec<Run> {
    vec![Run { text: text.to_owned(), ..Run::default() }]
}

struct SetParagraph {
    runs: Vec<Run>,
    style: ParagraphStyle,
    styled: StyledText,
}

/// Adds the paragraph, and gives its height. No page has only its first or its last line.
pub fn add(runs: Vec<Run>, style: ParagraphStyle, tag: Tag, flow: &mut Flow<'_>, pages: &mut Pages) -> f32 {
    let variant = |run: &Run| Variant { bold: run.bold || style.bold, italic: run.italic };
    let spans: Vec<_> = runs.iter().map(|run| (run.text.as_str(), variant(run))).collect();
    let width = pages.body().width() - style.indent.0 - style.indent.1;
    let styled = pages.typesetter.styled(&spans, style.size, width);
    let (count, leading) = (styled.lines.len(), styled.text.leading.max(style.leading * style.size));
    let paragraph = Rc::new(SetParagraph { runs, style, styled });
    flow.begin_tag(tag);
    for index in 0..count {
        let paragraph = paragraph.clone();
        flow.add(leading, move |pages, area| paragraph.paint_line(index, area, pages));
        if index + 1 < count && (count <= WHOLE_LINES || index == 0 || index + 2 == count) {
            flow.keep_with_next();
        }
    }
    flow.end_tag();
    count as f32 * leading
}

impl SetParagraph {
    fn paint_line(&self, index: usize, area: Area, pages: &mut Pages) -> Result<()> {
        let (style, text) = (&self.style, &self.styled.text);
        let inner = Area { left: area.left + style.indent.0, right: area.right - style.indent.1, ..area };
        if style.is_quote {
            let bar = Area { left: area.left, right: area.left + 2.0, ..area };
            pages.canvas.rectangle(Layer::Rules, bar, Theme::RULE);
        }
        let start = if text.right_to_left { Align::Right } else { pages.canvas.mirrored_align(Align::Left) };
        let width_of = |segment: &Segment| text.lines[segment.line].width;
        let width = self.styled.lines[index].iter().map(width_of).sum();
        let mut left = pages.canvas.mirrored(inner).aligned(width, style.align.unwrap_or(start)).left;
        let mut placed = Vec::new();
        for segment in &self.styled.lines[index] {
            placed.push((*segment, Area::new(left, area.top, width_of(segment), area.height())));
            left += width_of(segment);
        }
        // A screen reader takes them in the order in which they are painted.
        placed.sort_by_key(|(segment, _)| segment.span);
        placed
            .into_iter()
            .try_for_each(|(segment, place)| self.paint_segment(segment, pages.canvas.mirrored(place), pages))
    }

    fn paint_segment(&self, segment: Segment, area: Area, pages: &mut Pages) -> Result<()> {
        let (run, text) = (&self.runs[segment.span], &self.styled.text);
        let link = run.link.as_ref().filter(|link| links::can_follow(link));
        let color = if link.is_some() { Look::accent_ink(&pages.document.theme) } else { self.style.color };
        if link.is_some() {
            let underline = Area::new(area.left, area.top + (ASCENT + 0.14) * text.size, area.width(), 0.4);
            pages.canvas.rectangle(Layer::Rules, underline, color);
        }
        content::linked(pages, link, (area, &run.text), |pages| {
            let line = &text.lines[segment.line..=segment.line];
            content::text(pages, |canvas| canvas.lines(text, line, area, Align::Left, color));
            Ok(())
        })
    }
}
