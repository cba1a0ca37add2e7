//! Markdown into the paragraphs of a document. HTML in it stays text, apart from `<br>`.

use std::sync::Arc;

use pulldown_cmark::{Event, Parser, Tag, TagEnd, TextMergeStream};

use crate::document::{Image, Link, Paragraph, Run};
use crate::fault::Result;

/// Says what the texts and addresses in the Markdown stand for.
pub trait Resolve {
    fn text(&self, text: &str) -> String;
    fn link(&self, address: &str) -> Result<Option<Link>>;
    fn image(&self, path: &str) -> Result<Option<Arc<Image>>>;
}

pub fn paragraphs(source: &str, resolve: &dyn Resolve) -> Result<Vec<Paragraph>> {
    let mut builder = Builder::default();
    for event in TextMergeStream::new(Parser::new(&dedented(source))) {
        builder.take(event, resolve)?;
    }
    Ok(builder.paragraphs)
}

pub fn image_paths(source: &str) -> Vec<String> {
    let path =
        |event| if let Event::Start(Tag::Image { dest_url, .. }) = event { Some(dest_url.to_string()) } else { None };
    Parser::new(&dedented(source)).filter_map(path).collect()
}

/// Text that is indented to suit its TOML would otherwise be a block of code.
fn dedented(source: &str) -> String {
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let common = source.lines().filter(|line| !line.trim().is_empty()).map(indent).min().unwrap_or(0);
    source.lines().flat_map(|line| [&line[common.min(indent(line))..], "\n"]).collect()
}

#[derive(Default)]
struct Builder {
    paragraphs: Vec<Paragraph>,
    /// Of the open paragraph.
    runs: Vec<Run>,
    /// How many of each are open.
    bold: u32,
    italic: u32,
    quotes: u32,
    link: Option<Link>,
    heading: Option<u8>,
    /// The next number of each open list. `None` for bullets.
    lists: Vec<Option<u64>>,
    /// Of the open item, until a paragraph has shown it.
    marker: String,
    /// The open image, whose description is in `runs`.
    image: Option<Option<Arc<Image>>>,
}

impl Builder {
    fn take(&mut self, event: Event<'_>, resolve: &dyn Resolve) -> Result<()> {
        match event {
            Event::Start(tag) => self.start(tag, resolve)?,
            Event::End(tag) => self.end(tag),
            Event::Html(tag) | Event::InlineHtml(tag) if is_line_break(&tag) => self.write("\n"),
            Event::Html(tag) | Event::InlineHtml(tag)
                if tag.trim().starts_with("<!--") && tag.trim().ends_with("-->") => {}
            Event::Text(text) | Event::Code(text) | Event::Html(text) | Event::InlineHtml(text) => {
                self.write(&resolve.text(&text));
            }
            Event::SoftBreak => self.write(" "),
            Event::HardBreak => self.write("\n"),
            Event::Rule => {
                self.end_paragraph();
                self.paragraphs.push(Paragraph::Rule);
            }
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: Tag<'_>, resolve: &dyn Resolve) -> Result<()> {
        if !matches!(tag, Tag::Strong | Tag::Emphasis | Tag::Link { .. }) {
            self.end_paragraph();
        }
        match tag {
            Tag::Strong => self.bold += 1,
            Tag::Emphasis => self.italic += 1,
            Tag::Link { link_type: pulldown_cmark::LinkType::Email, dest_url, .. } => {
                self.link = resolve.link(&format!("mailto:{dest_url}"))?;
            }
            Tag::Link { dest_url, .. } => self.link = resolve.link(&dest_url)?,
            Tag::Image { dest_url, .. } => self.image = Some(resolve.image(&dest_url)?),
            Tag::Heading { level, .. } => self.heading = Some((level as u8).min(3)),
            Tag::BlockQuote(_) => self.quotes += 1,
            Tag::List(first) => self.lists.push(first),
            Tag::Item => {
                self.marker = match self.lists.last_mut() {
                    Some(Some(next)) => format!("{}.", std::mem::replace(next, *next + 1)),
                    _ => "•".to_owned(),
                };
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, tag: TagEnd) {
        match tag {
            TagEnd::Strong => self.bold -= 1,
            TagEnd::Emphasis => self.italic -= 1,
            TagEnd::Link => self.link = None,
            TagEnd::Image => {
                let description = self.runs.drain(..).map(|run| run.text).collect();
                self.paragraphs
                    .extend(self.image.take().flatten().map(|image| Paragraph::Image { image, description }));
            }
            _ => self.end_paragraph(),
        }
        match tag {
            TagEnd::Heading(_) => self.heading = None,
            TagEnd::BlockQuote(_) => self.quotes -= 1,
            TagEnd::List(_) => drop(self.lists.pop()),
            _ => {}
        }
    }

    fn write(&mut self, text: &str) {
        let style = Run { text: String::new(), bold: self.bold > 0, italic: self.italic > 0, link: self.link.clone() };
        match self.runs.last_mut() {
            _ if text.is_empty() => {}
            Some(last) if (last.bold, last.italic, &last.link) == (style.bold, style.italic, &style.link) => {
                last.text.push_str(text);
            }
            _ => self.runs.push(Run { text: text.to_owned(), ..style }),
        }
    }

    /// A paragraph of nothing but empty values is left out.
    fn end_paragraph(&mut self) {
        let mut runs = std::mem::take(&mut self.runs);
        while runs.pop_if(|run| run.text.trim().is_empty()).is_some() {}
        let Some(last) = runs.last_mut() else { return };
        last.text.truncate(last.text.trim_end().len());
        self.paragraphs.push(match (self.heading, self.lists.len()) {
            (Some(level), _) => Paragraph::Heading(level, runs),
            (None, depth @ 1..) => {
                Paragraph::Item { depth: depth.min(8) as u8, marker: std::mem::take(&mut self.marker), runs }
            }
            (None, 0) if self.quotes > 0 => Paragraph::Quote(runs),
            (None, 0) => Paragraph::Body(runs),
        });
    }
}

fn is_line_break(tag: &str) -> bool {
    tag.trim().trim_matches(['<', '>', '/', ' ']).eq_ignore_ascii_case("br")
}
