//! Text, tiles and charts in a mail, each as HTML and as plain text with the same figures.

use super::pictures::Pictures;
use super::text::one_line;
use crate::document::{Chart, Content, Document, Paragraph, Run, Text, Tile};
use crate::fault::Result;
use crate::project::{Theme, Word};
use crate::render::Look;
use crate::render::html::markup::{align_name, escaped, put};
use crate::render::html::text::{TextStyle, write_text};
use crate::value::Value;

/// The HTML and the text of a block. `rows` is the most categories that the text of a chart lists.
pub fn write(content: &Content, rows: usize, document: &Document, pictures: &mut Pictures) -> Result<[String; 2]> {
    Ok(match content {
        Content::Text(text) => [text_html(text, document, pictures), plain_text(text)],
        Content::Tiles(tiles) => {
            [tiles_html(tiles, document), tiles.iter().map(plain_tile).collect::<Vec<_>>().join("\n")]
        }
        Content::Chart(chart) => [pictures.chart(chart, document)?, plain_chart(chart, rows, document)],
    })
}

fn text_html(text: &Text, document: &Document, pictures: &mut Pictures) -> String {
    let mut out =
        text.align.map_or("<div>".to_owned(), |align| format!("<div style=\"text-align:{}\">", align_name(align)));
    let image_source = &mut |image: &_| pictures.image(image);
    write_text(text, &mut TextStyle { site: None, inline: Some(&document.theme), image_source }, &mut out);
    out + "</div>"
}

fn plain_text(text: &Text) -> String {
    let joined = |runs: &[Run]| {
        let run = |run: &Run| match run.link.as_ref().and_then(|link| link.web()) {
            Some(address) if !address.ends_with(&run.text) => format!("{} ({address})", run.text),
            _ => run.text.clone(),
        };
        runs.iter().map(run).collect::<String>()
    };
    let mut out = String::new();
    for (index, paragraph) in text.paragraphs.iter().enumerate() {
        let is_item = |at: usize| matches!(text.paragraphs[at], Paragraph::Item { .. });
        out.push_str(if index == 0 {
            ""
        } else if is_item(index) && is_item(index - 1) {
            "\n"
        } else {
            "\n\n"
        });
        out += &match paragraph {
            Paragraph::Body(runs) | Paragraph::Heading(_, runs) => joined(runs),
            Paragraph::Item { depth, marker, runs } => {
                format!("{}{marker:1} {}", "  ".repeat(usize::from(*depth) - 1), joined(runs))
            }
            Paragraph::Quote(runs) => format!("> {}", joined(runs).replace('\n', "\n> ")),
            Paragraph::Rule => "-".repeat(40),
            Paragraph::Image { description, .. } => description.clone(),
        };
    }
    out.trim_start().to_owned()
}

/// Tables that float are the one thing that wraps in every mail program. Two fit side by side on a phone.
fn tiles_html(tiles: &[Tile], document: &Document) -> String {
    let (side, mut out) = (if document.words.is_right_to_left() { "right" } else { "left" }, String::new());
    let (muted, rule, has_changes) = (Theme::MUTED, Theme::RULE, tiles.iter().any(|tile| tile.change.is_some()));
    out.push_str(
        "<table role=\"presentation\" width=\"100%\" cellpadding=\"0\" cellspacing=\"0\" border=\"0\"><tr><td>",
    );
    for Tile { title, text, change, link, .. } in tiles {
        put!(
            &mut out,
            "<table role=\"presentation\" align=\"{side}\" width=\"156\" cellpadding=\"0\" cellspacing=\"0\" border=\"0\" "
        );
        put!(
            &mut out,
            "style=\"margin:0 6px 6px 0\"><tr><td style=\"padding:10px 12px;border:1px solid {rule};border-radius:6px\">"
        );
        put!(&mut out, "<div style=\"font-size:12px;color:{muted}\">{}</div>", escaped(title));
        let figure = match link.as_ref().and_then(|link| link.web()) {
            Some(address) => {
                format!("<a href=\"{}\" style=\"color:{}\">{}</a>", escaped(address), Theme::INK, escaped(text))
            }
            None => escaped(text),
        };
        put!(&mut out, "<div style=\"font-size:22px;font-weight:bold\">{figure}</div>");
        if has_changes {
            let color = change
                .as_ref()
                .and_then(|change| change.is_good)
                .map_or(muted, |is_good| if is_good { Look::GOOD } else { Look::BAD });
            let text = change.as_ref().map_or("&nbsp;".to_owned(), |change| escaped(&change.text));
            put!(&mut out, "<div style=\"font-size:13px;color:{color}\">{text}</div>");
        }
        out.push_str("</td></tr></table>\n");
    }
    out + "</td></tr></table>"
}

fn plain_tile(tile: &Tile) -> String {
    let change = tile.change.as_ref().map(|change| format!(" ({})", change.text));
    one_line(&format!("{}: {}{}", tile.title, tile.text, change.unwrap_or_default()))
}

fn plain_chart(chart: &Chart, rows: usize, document: &Document) -> String {
    let line = |(at, category): (usize, &String)| {
        let figures = chart.series.iter().filter_map(|series| {
            let mut text = if chart.series.len() > 1 { format!("{} ", series.name) } else { String::new() };
            series.format.write(Value::Float(series.values[at]?), &document.locale, &mut text);
            Some(text)
        });
        one_line(&format!("{category}: {}", figures.collect::<Vec<_>>().join("; ")))
    };
    let names = chart.series.iter().map(|series| series.name.as_str()).collect::<Vec<_>>().join(", ");
    let mut lines = vec![one_line(&document.words.fill(Word::Chart, &[("names", &names)]))];
    lines.extend(chart.categories.iter().enumerate().take(rows).map(line));
    let more = chart.categories.len().saturating_sub(rows) as u64;
    lines.extend((more > 0).then(|| document.words.count(Word::AndMore, more, &document.locale, &[])));
    lines.join("\n")
}
