//! One self-contained HTML page.
//!
//! A Jinja template makes the page's frame, and `body` writes the blocks straight into it: `table` with its `roadmap`
//! and `labels`, `text`, `tiles` and `svg`. The markup has classes but no `style` attributes, so the console can show
//! the same blocks, as a [`Fragment`], under a strict security policy.

mod body;
mod fragment;
pub(super) mod labels;
pub(super) mod markup;
mod page;
mod roadmap;
mod spans;
mod styles;
mod svg;
mod table;
pub(super) mod templates;
#[cfg(test)]
mod tests;
pub(super) mod text;
mod tiles;

pub use fragment::Fragment;
pub use page::open;
pub use spans::MOST_COLUMNS as WIDEST_SPAN;
pub use templates::{STYLESHEETS, TEMPLATES, check_templates};
