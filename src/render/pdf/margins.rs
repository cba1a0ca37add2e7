//! The page around the body: its size, its margins, and the header and footer that run in them.

use std::sync::Arc;

use super::area::Area;
use super::canvas::Canvas;
use super::text::{TextLines, TextStyle, Typesetter};
use crate::document::{Document, Part};
use crate::fault::{At, Fault, Result};
use crate::project::{Align, Margins, Orientation, RunningText, Scope, Theme, Word};
use crate::value::Scalar;

const FONT: TextStyle = TextStyle::regular(7.5);
/// Between the body and a header or footer, between those and the paper's edge, and between their parts.
const GAP: f32 = 12.0;
/// The body's least width and height, 40mm.
const LEAST_BODY: f32 = 113.0;
const ALIGNS: [Align; 3] = [Align::Left, Align::Center, Align::Right];

/// What a header or footer may say of its page.
#[derive(Clone, Copy)]
pub struct PageNumber<'a> {
    pub page: usize,
    pub pages: usize,
    pub section: &'a str,
}

/// The pages of one part.
pub struct PageTemplate {
    document: Arc<Document>,
    pub part: Arc<Part>,
    /// Widened where a header or footer needs it.
    margins: Margins,
}

impl PageTemplate {
    pub fn new(document: &Arc<Document>, part: &Arc<Part>, typesetter: &mut Typesetter) -> Result<Self> {
        let paper = &document.paper;
        let mut template = Self { document: document.clone(), part: part.clone(), margins: paper.margins() };
        template.check_room(paper.margins.as_ref(), "the margins")?;
        let width = template.body(paper.orientation() == Orientation::Landscape).width();
        let [header, footer] = template.fill(PageNumber { page: 1000, pages: 1000, section: "Section" })?;
        let mut room = |parts: &[String; 3]| match height(&set(parts, FONT, width, typesetter)) {
            0.0 => 0.0,
            height => height + 2.0 * GAP,
        };
        template.margins.top = template.margins.top.max(room(&header));
        template.check_room(paper.header.as_ref(), "the header and the margins")?;
        template.margins.bottom = template.margins.bottom.max(room(&footer));
        template.check_room(paper.footer.as_ref(), "the footer and the margins")?;
        Ok(template)
    }

    fn check_room<T>(&self, key: Option<&At<T>>, culprit: &str) -> Result<()> {
        let turns: &[bool] = match self.document.paper.orientation() {
            Orientation::Auto => &[false, true],
            Orientation::Portrait => &[false],
            Orientation::Landscape => &[true],
        };
        if turns.iter().map(|landscape| self.body(*landscape)).all(|body| body.width().min(body.height()) >= LEAST_BODY)
        {
            return Ok(());
        }
        let fault = Fault::definition(format!("{culprit} leave less than 40mm of the page"))
            .help("make them smaller, or choose a larger `size`");
        Err(key.into_iter().fold(fault, |fault, key| fault.at(&key.place)))
    }

    pub fn size(&self, landscape: bool) -> (f32, f32) {
        let (short, long) = self.document.paper.size().points();
        if landscape { (long, short) } else { (short, long) }
    }

    pub fn body(&self, landscape: bool) -> Area {
        let ((width, height), Margins { top, right, bottom, left }) = (self.size(landscape), self.margins);
        Area { left, top, right: width - right, bottom: height - bottom }
    }

    pub fn paint(
        &self,
        number: PageNumber,
        landscape: bool,
        typesetter: &mut Typesetter,
        canvas: &mut Canvas,
    ) -> Result<()> {
        let (body, [header, footer]) = (self.body(landscape), self.fill(number)?);
        (canvas.height, canvas.mirror) = (self.size(landscape).1, None);
        for (parts, margin, is_header) in [(header, self.margins.top, true), (footer, self.margins.bottom, false)] {
            // A section's title may be longer than the one that the margin was made for.
            let mut texts = set(&parts, FONT, body.width(), typesetter);
            for size in [6.5, 5.5, 4.5] {
                if height(&texts) > (margin - 1.5 * GAP).max(0.0) {
                    texts = set(&parts, FONT.sized(size), body.width(), typesetter);
                }
            }
            let top = if is_header { body.top - GAP - height(&texts) } else { body.bottom + GAP };
            for (text, align) in texts.iter().zip(ALIGNS) {
                canvas.lines(text, &text.lines, Area { top, ..body }, align, Theme::MUTED);
            }
        }
        Ok(())
    }

    /// The left, centre and right of the header, and of the footer.
    fn fill(&self, number: PageNumber) -> Result<[[String; 3]; 2]> {
        let (paper, scope, words) = (&self.document.paper, &self.part.scope, self.part.scope.words());
        let integer = |number: usize| Scalar::Int(number as i64).into();
        let scope = || {
            let scope = scope.clone().with_text("section", number.section);
            scope.with("page", &integer(number.page)).with("pages", &integer(number.pages))
        };
        let header = paper.header.as_ref().map(|header| fill(header, &scope())).transpose()?;
        let footer = paper.footer.as_ref().map(|footer| fill(footer, &scope())).transpose()?;
        let standard = || {
            let title = abridge(self.part.title.as_ref().unwrap_or(&self.document.title));
            let page =
                words.fill(Word::PageOf, &[("page", &number.page.to_string()), ("pages", &number.pages.to_string())]);
            if words.is_right_to_left() { [page, String::new(), title] } else { [title, String::new(), page] }
        };
        Ok([header.unwrap_or_default(), footer.unwrap_or_else(standard)])
    }
}

fn abridge(title: &str) -> String {
    const CHARACTERS: usize = 80;
    let line = title.replace(char::is_control, " ");
    line.char_indices().nth(CHARACTERS).map(|(end, _)| format!("{}…", &line[..end])).unwrap_or(line)
}

fn fill(running: &At<RunningText>, scope: &Scope) -> Result<[String; 3]> {
    let [left, center, right] = [&running.left, &running.center, &running.right].map(|template| {
        let text = template.as_ref().map(|template| template.render(scope)).transpose();
        text.map(Option::unwrap_or_default).map_err(|fault| fault.at(&running.place))
    });
    Ok([left?, center?, right?])
}

/// Shares the width so that the parts never meet, and the centre stays in the centre.
fn set(parts: &[String; 3], font: TextStyle, width: f32, typesetter: &mut Typesetter) -> [TextLines; 3] {
    let natural = parts.each_ref().map(|part| typesetter.text(part, font, width));
    let [left, center, right] = natural.each_ref().map(TextLines::width);
    let rooms = if center > 0.0 {
        let side = left.max(right).min((width - center.min(width / 3.0)) / 2.0 - GAP);
        [side, if side > 0.0 { width - 2.0 * (side + GAP) } else { width }, side]
    } else {
        let right = right.min((width - GAP - left).max(width / 2.0));
        [if right > 0.0 { width - GAP - right } else { width }, 0.0, right]
    };
    if rooms[0] >= left && rooms[1] >= center && rooms[2] >= right {
        return natural;
    }
    [0, 1, 2].map(|index| typesetter.text(&parts[index], font, rooms[index]))
}

fn height(texts: &[TextLines; 3]) -> f32 {
    texts.iter().map(TextLines::height).fold(0.0, f32::max)
}
