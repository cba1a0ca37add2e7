//! The body of a mail: the first rows of each table, as HTML that mail programs can show and as plain text.

mod excerpt;
mod html;
mod pieces;
mod preview;
#[cfg(test)]
mod tests;
mod text;

use minijinja::{Value, context};

use self::excerpt::Excerpt;
pub use self::preview::Preview;
use super::html::templates::Templates;
use crate::document::Document;
use crate::fault::{Fault, Result};
use crate::project::ByteCount;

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
        tables: preview.map_or(0, |preview| preview.tables().len()),
        rows: preview::ROWS,
        message_bytes: message.len().min(MESSAGE_BYTES),
    };
    loop {
        let body = Letter { document, preview, message, attachments }.render(&templates, amount)?;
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
    fn render(&self, templates: &Templates, amount: Amount) -> Result<MailBody> {
        let kept = self.preview.map(Preview::tables).unwrap_or_default();
        let shown = &kept[..amount.tables.min(kept.len())];
        let mut section = None;
        let tables = shown.iter().map(|kept| {
            let (excerpt, table) = (Excerpt::new(kept, amount.rows, self.document), &kept.table);
            let is_first = section.replace(table.section.index) != Some(table.section.index);
            context! {
                title => table.section.title.as_deref().filter(|title| is_first && *title != self.document.title),
                caption => table.caption.as_deref(),
                html => Value::from_safe_string(html::table(&excerpt, self.document)),
                text => text::table(&excerpt),
                left_out => left_out(&[(excerpt.rows_left_out, "row"), (excerpt.columns_left_out, "column")]),
            }
        });
        let (more_tables, more_rows) = self.preview.map_or((0, 0), |preview| preview.beyond(shown.len()));
        let message = preview::shortened(self.message, amount.message_bytes);
        let mut attachments: Vec<String> = self.attachments.iter().take(LISTED_FILES).cloned().collect();
        if self.attachments.len() > LISTED_FILES {
            attachments.push(format!("and {} more", self.attachments.len() - LISTED_FILES));
        }
        let values = context! {
            tables => tables.collect::<Vec<_>>(),
            left_out => (more_tables > 0).then(|| format!("Not shown: {} with {}.", more(more_tables, "table"), counted(more_rows, "row"))),
            message => &*message,
            attachments,
        };
        let render = |name| templates.render(name, self.document, "mail", values.clone());
        Ok(MailBody { text: render("mail.txt")?, html: render("mail.html")? })
    }
}

/// `4,950 more rows and 1 more column are not shown.`
fn left_out(counts: &[(u64, &str)]) -> Option<String> {
    let parts: Vec<String> =
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, noun)| more(*count, noun)).collect();
    let verb = if counts.iter().map(|(count, _)| count).sum::<u64>() == 1 { "is" } else { "are" };
    (!parts.is_empty()).then(|| format!("{} {verb} not shown.", parts.join(" and ")))
}

fn more(count: u64, noun: &str) -> String {
    counted(count, &format!("more {noun}"))
}

fn counted(count: u64, noun: &str) -> String {
    let digits = indicatif::HumanCount(count);
    format!("{digits} {noun}{}", if count == 1 { "" } else { "s" })
}
