//! One self-contained HTML page.
//!
//! A Jinja template makes the page's frame, and `table` writes the rows straight into it. The markup has classes but
//! no `style` attributes, so the console can show the same tables, as a [`Fragment`], under a strict security policy.

pub(super) mod blocks;
mod fragment;
pub(super) mod markup;
mod page;
mod spans;
mod styles;
mod svg;
mod table;
pub(super) mod templates;
#[cfg(test)]
mod tests;

pub use fragment::Fragment;
pub use page::open;
pub use spans::MOST_COLUMNS as WIDEST_SPAN;
pub use templates::{STYLESHEET, TEMPLATES, check_templates};
