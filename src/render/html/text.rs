//! The paragraphs of a text, for a page or a mail.

use std::sync::Arc;

use super::markup::{Site, escaped, put};
use crate::document::{Image, Paragraph, Run, Text};
use crate::project::Theme;
use crate::render::Look;

pub struct TextStyle<'s> {
    /// `None` for a mail, which links only to the web.
    pub site: Option<Site>,
    /// The theme, where each element must carry its own style.
    pub inline: Option<&'s Theme>,
    /// The address of an image. `None` shows its description.
    pub image_source: &'s mut dyn FnMut(&Arc<Image>) -> Option<String>,
}

impl TextStyle<'_> {
    /// The start of an element, without its closing `>`.
    fn open(&self, tag: &str) -> String {
        let Some(theme) = self.inline else { return format!("<{tag}") };
        let (accent, rule, muted) = (Look::accent_ink(theme), Theme::RULE, Theme::MUTED);
        let heading = |size: u8| format!("margin:16px 0 8px;font-size:{size}px;color:{accent}");
        let style = match tag {
            "h2" => heading(18),
            "h3" => heading(16),
            "h4" => heading(14),
            "ul" | "ol" => "margin:0 0 12px;padding:0 24px".to_owned(),
            "blockquote" => format!("margin:0 0 12px;padding:0 12px;border-left:3px solid {rule};color:{muted}"),
            "hr" => format!("margin:16px 0;border:0;border-top:1px solid {rule}"),
            "img" => "max-width:100%;height:auto".to_owned(),
            "a" => format!("color:{accent}"),
            _ => "margin:0 0 12px".to_owned(),
        };
        format!("<{tag} style=\"{style}\"")
    }

    fn element(&self, tag: &str, runs: &[Run], out: &mut String) {
        put!(out, "{}>", self.open(tag));
        self.runs(runs, out);
        put!(out, "</{tag}>\n");
    }

    fn runs(&self, runs: &[Run], out: &mut String) {
        for Run { text, bold, italic, link } in runs {
            let href = link
                .as_ref()
                .and_then(|link| self.site.map_or_else(|| link.web().map(str::to_owned), |site| site.href(link)));
            let mut html = escaped(text).replace('\n', "<br>\n");
            for (tag, _) in [("em", italic), ("strong", bold)].into_iter().filter(|(_, is_set)| **is_set) {
                html = format!("<{tag}>{html}</{tag}>");
            }
            match href {
                Some(href) => put!(out, "{} href=\"{}\">{html}</a>", self.open("a"), escaped(&href)),
                None => out.push_str(&html),
            }
        }
    }
}

pub fn write_text(text: &Text, style: &mut TextStyle<'_>, out: &mut String) {
    // The tags of the open lists, each with an open item.
    let mut lists: Vec<&str> = Vec::new();
    let close_to = |lists: &mut Vec<&str>, depth: usize, out: &mut String| {
        lists.drain(depth.min(lists.len())..).rev().for_each(|tag| put!(out, "</li></{tag}>\n"));
    };
    for paragraph in &text.paragraphs {
        close_to(&mut lists, if let Paragraph::Item { depth, .. } = paragraph { usize::from(*depth) } else { 0 }, out);
        match paragraph {
            Paragraph::Body(runs) => style.element("p", runs, out),
            Paragraph::Heading(level, runs) => style.element(&format!("h{}", level + 1), runs, out),
            Paragraph::Quote(runs) => style.element("blockquote", runs, out),
            Paragraph::Rule => put!(out, "{}>\n", style.open("hr")),
            Paragraph::Item { marker, runs, .. } if marker.is_empty() => style.element("p", runs, out),
            Paragraph::Item { depth, marker, runs } => {
                let number = marker.strip_suffix('.');
                let (tag, depth) = (if number.is_some() { "ol" } else { "ul" }, usize::from(*depth));
                if lists.get(depth - 1).is_some_and(|open| *open == tag) {
                    out.push_str("</li>\n");
                } else {
                    close_to(&mut lists, depth - 1, out);
                    put!(out, "{}>", style.open(tag));
                    lists.push(tag);
                }
                put!(out, "<li{}>", number.map(|number| format!(" value=\"{number}\"")).unwrap_or_default());
                style.runs(runs, out);
            }
            Paragraph::Image { image, description } => {
                put!(out, "{}>", style.open("p"));
                match (style.image_source)(image) {
                    Some(source) => {
                        let (start, width) =
                            (style.open("img"), image.width.min(style.inline.map_or(u32::MAX, |_| 600)));
                        put!(out, "{start} alt=\"{}\" width=\"{width}\" src=\"{source}\">", escaped(description));
                    }
                    None => out.push_str(&escaped(description)),
                }
                out.push_str("</p>\n");
            }
        }
    }
    close_to(&mut lists, 0, out);
}
