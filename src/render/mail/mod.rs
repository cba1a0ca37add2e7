//! The body of a mail, as HTML that mail programs can show and as plain text.
//!
//! A [`Preview`] keeps the start of the document. [`compose`] shows as much of it as fits: an `excerpt` of each table
//! as `html` and `text`, the other `blocks`, and their `pictures`.

mod axis;
mod blocks;
mod excerpt;
mod html;
mod pictures;
mod preview;
#[cfg(test)]
mod tests;
mod text;

use minijinja::{Value, context};

use self::excerpt::Excerpt;
use self::pictures::{Picture, Pictures};
pub use self::preview::Preview;
use self::preview::{Item, LeftOut};
use super::html::templates::Templates;
use crate::document::Document;
use crate::fault::{Fault, Result};
use crate::project::{ByteCount, Word};

/// Both parts together, once encoded. Gmail clips a longer body.
const BODY_BYTES: usize = 88_000;
/// Of the `body` text. Escaped and in both parts, it must still leave room for the rest.
const MESSAGE_BYTES: usize = 24_000;
/// Attachments that are named.
const LISTED_FILES: usize = 30;

#[derive(Clone, Debug)]
pub struct MailBody {
    pub text: String,
    pub html: String,
    pub pictures: Vec<Picture>,
}

impl MailBody {
    /// In base64, with CRLF line ends. An encoder picks quoted-printable only where that is shorter.
    fn encoded_size(&self) -> usize {
        let size = |part: &String| (part.len() + part.matches('\n').count()).div_ceil(57) * 78;
        size(&self.text) + size(&self.html)
    }
}

/// Shows as many rows as fit. Without a `preview` it shows none, as an encrypted delivery requires.
pub fn compose(
    document: &Document,
    preview: Option<&Preview>,
    message: Option<&str>,
    attachments: &[String],
) -> Result<MailBody> {
    let templates = Templates::new(&document.root);
    let message = message.map(str::trim).unwrap_or_default();
    let mut amount = Amount {
        tables: preview.map_or(0, |preview| preview.items().len()),
        rows: preview::ROWS,
        message_bytes: message.len().min(MESSAGE_BYTES),
    };
    let mut pictures = Pictures::default();
    loop {
        let body = Letter { document, preview, message, attachments }.render(&templates, amount, &mut pictures)?;
        if body.encoded_size() <= BODY_BYTES {
            if amount.message_bytes < message.len() {
                document.warnings.add("the mail's body text is too long for a mail, and was cut");
            }
            return Ok(body);
        }
        amount = amount.less().ok_or_else(|| {
            let (size, limit) = (ByteCount(body.encoded_size() as u64), ByteCount(BODY_BYTES as u64));
            Fault::definition(format!("the mail's body takes {size} without any rows, and the limit is {limit}"))
                .help("shorten the report's title and description, or templates/mail.html and templates/mail.txt")
        })?;
    }
}

#[derive(Clone, Copy)]
struct Amount {
    /// And other blocks.
    tables: usize,
    /// Of each table.
    rows: usize,
    message_bytes: usize,
}

impl Amount {
    /// Gives up rows down to a few, then tables, then the last rows, and then the message.
    fn less(self) -> Option<Self> {
        const FEW_ROWS: usize = 5;
        Some(match self {
            Self { tables: 1.., rows, .. } if rows > FEW_ROWS => Self { rows: rows * 4 / 5, ..self },
            Self { tables: tables @ 2.., .. } => Self { tables: tables * 3 / 4, ..self },
            Self { tables: 1, rows: rows @ 2.., .. } => Self { rows: rows / 2, ..self },
            Self { tables: 1, .. } => Self { tables: 0, ..self },
            Self { message_bytes: bytes @ 1.., .. } => Self { message_bytes: bytes / 2, ..self },
            _ => return None,
        })
    }
}

struct Letter<'a> {
    document: &'a Document,
    preview: Option<&'a Preview>,
    message: &'a str,
    attachments: &'a [String],
}

impl Letter<'_> {
    fn render(&self, templates: &Templates, amount: Amount, pictures: &mut Pictures) -> Result<MailBody> {
        let (document, items) = (self.document, self.preview.map(Preview::items).unwrap_or_default());
        let shown = &items[..amount.tables.min(items.len())];
        let (mut section, mut blocks) = (None, Vec::new());
        for item in shown {
            let (own, [html, text], caption, left_out) = match item {
                Item::Part(title) => {
                    section = None;
                    blocks.push(
                        context! { title, caption => (), html => "", text => "", left_out => (), is_part => true },
                    );
                    continue;
                }
                Item::Block(block) => {
                    (&block.section, blocks::write(&block.content, amount.rows, document, pictures)?, None, None)
                }
                Item::Table(kept) => {
                    let (excerpt, table) = (Excerpt::new(kept, amount.rows, document), &kept.table);
                    let chart = table.chart.as_ref().map(|chart| pictures.chart(chart, document)).transpose()?;
                    let html = chart.unwrap_or_default() + &html::table(&excerpt, document);
                    (
                        &table.section,
                        [html, text::table(&excerpt)],
                        table.caption.as_deref(),
                        self.left_out_of(&excerpt),
                    )
                }
            };
            let is_first = section.replace(own.index) != Some(own.index);
            let title = own.title.as_deref().filter(|title| is_first && *title != document.title);
            blocks.push(
                context! { title, caption, html => Value::from_safe_string(html), text, left_out, is_part => false },
            );
        }
        let message = preview::shortened(self.message, amount.message_bytes);
        let mut attachments: Vec<String> = self.attachments.iter().take(LISTED_FILES).cloned().collect();
        if let more @ 1.. = self.attachments.len().saturating_sub(LISTED_FILES) {
            attachments.push(self.count(Word::AndMore, more as u64));
        }
        let values = context! {
            tables => blocks,
            left_out => self.preview.and_then(|preview| self.left_out(preview.beyond(shown.len()))),
            message => &*message,
            attached => document.words.fill(Word::Attached, &[("files", &attachments.join(", "))]),
            attachments,
            logo => document.logo.as_ref().and_then(|logo| pictures.image(logo)),
            logo_width => document.logo.as_ref().map(|logo| (logo.width.saturating_mul(40) / logo.height).min(logo.width).min(200)),
        };
        let render = |name| templates.render(name, document, "mail", values.clone());
        let html = render("mail.html")?;
        Ok(MailBody { text: render("mail.txt")?, pictures: pictures.in_html(&html), html })
    }

    fn count(&self, word: Word, count: u64) -> String {
        self.document.words.count(word, count, &self.document.locale, &[])
    }

    /// `4,950 more rows and 1 more column are not shown.`
    fn left_out_of(&self, excerpt: &Excerpt<'_>) -> Option<String> {
        let (words, counts) = (
            &self.document.words,
            [(Word::MoreRows, excerpt.rows_left_out), (Word::MoreColumns, excerpt.columns_left_out)],
        );
        let things = counts.into_iter().filter(|(_, count)| *count > 0).map(|(word, count)| self.count(word, count));
        let things = things.reduce(|first, second| words.fill(Word::And, &[("first", &first), ("second", &second)]))?;
        Some(words.count(Word::NotShown, counts[0].1 + counts[1].1, &self.document.locale, &[("things", &things)]))
    }

    fn left_out(&self, more: LeftOut) -> Option<String> {
        let (words, tables, rows) =
            (&self.document.words, self.count(Word::MoreTables, more.tables), self.count(Word::Rows, more.rows));
        match more {
            LeftOut { tables: 1.., .. } => {
                Some(words.fill(Word::TablesNotShown, &[("tables", &tables), ("rows", &rows)]))
            }
            _ => more.has_others.then(|| words.get(Word::RestNotShown).to_owned()),
        }
    }
}
