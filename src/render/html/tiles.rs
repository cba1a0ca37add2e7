//! A row of tiles.

use super::markup::{Site, escaped, put};
use crate::document::Tile;

pub fn write(tiles: &[Tile], site: Site, out: &mut String) {
    for Tile { title, text, change, link, .. } in tiles {
        put!(out, "<dl><dt>{}</dt><dd class=\"figure\">", escaped(title));
        match link.as_ref().and_then(|link| site.href(link)) {
            Some(href) => put!(out, "<a href=\"{}\">{}</a></dd>", escaped(&href), escaped(text)),
            None => put!(out, "{}</dd>", escaped(text)),
        }
        if let Some(change) = change {
            let verdict = change.is_good.map_or("", |is_good| if is_good { " good" } else { " bad" });
            put!(out, "<dd class=\"change{verdict}\">{}</dd>", escaped(&change.text));
        }
        out.push_str("</dl>\n");
    }
}
