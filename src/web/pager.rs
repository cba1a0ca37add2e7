//! The links between the pages of a table.

use serde::Serialize;

use super::address::{Address, PAGE_SIZES, TableState};

/// Numbered links on each side of the current page.
pub const NEIGHBOURS: u64 = 2;

#[derive(Debug, Serialize)]
pub struct Pager {
    /// `1–25`, or nothing without rows.
    range: String,
    /// Unknown while there are more rows than were looked at; the page's script then asks for it.
    total: Option<String>,
    links: Vec<Link>,
    size: u64,
    sizes: Vec<u64>,
    /// The rest of the URL, which the form of filters and page size must carry.
    kept: Vec<(String, String)>,
    clear_query: Option<String>,
}

#[derive(Debug, Serialize)]
struct Link {
    /// A page's number, or `first`, `previous`, `next` or `last`.
    label: String,
    /// `None` where it would lead nowhere.
    query: Option<String>,
    is_current: bool,
}

/// The rows that are known to exist.
#[derive(Clone, Copy, Debug)]
pub enum Extent {
    Exactly(u64),
    AtLeast(u64),
}

impl Pager {
    pub fn new(state: &TableState, address: &Address, page: u64, extent: Extent) -> Self {
        let (Extent::Exactly(rows) | Extent::AtLeast(rows)) = extent;
        let last = rows.div_ceil(state.size).max(1);
        let page_key = state.key("page");
        let link = |label: &str, target: Option<String>| Link {
            label: label.to_owned(),
            query: target.map(|target| address.with(&page_key, [target]).query()),
            is_current: false,
        };
        let first_numbered = page.saturating_sub(NEIGHBOURS).min(last.saturating_sub(2 * NEIGHBOURS)).max(1);
        let numbered = (first_numbered..=last.min(first_numbered + 2 * NEIGHBOURS))
            .map(|number| Link { is_current: number == page, ..link(&number.to_string(), Some(number.to_string())) });
        let links = [
            link("first", (page > 1).then(|| "1".to_owned())),
            link("previous", (page > 1).then(|| (page - 1).to_string())),
        ]
        .into_iter()
        .chain(numbered)
        .chain([
            link("next", (page < last).then(|| (page + 1).to_string())),
            link("last", (page < last).then(|| "last".to_owned())),
        ]);

        let mut sizes = [&PAGE_SIZES[..], &[state.size]].concat();
        sizes.sort_unstable();
        sizes.dedup();
        let unfiltered = address.without(|key| key == page_key || key.starts_with(&state.key("f.")));
        let is_refined = !state.sort.is_empty() || !state.filters.is_empty();
        let range = format!("{}–{}", grouped((page - 1) * state.size + 1), grouped(rows.min(page * state.size)));
        Self {
            range: if rows == 0 { String::new() } else { range },
            total: matches!(extent, Extent::Exactly(_)).then(|| grouped(rows)),
            links: links.collect(),
            size: state.size,
            sizes,
            clear_query: is_refined.then(|| unfiltered.without(|key| key == state.key("sort")).query()),
            kept: unfiltered.without(|key| key == state.key("size")).0,
        }
    }
}

/// `1,234,567`.
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(page: u64, extent: Extent) -> String {
        let address = Address::default();
        let pager = Pager::new(&TableState::read(&address, 0).unwrap(), &address, page, extent);
        let leading = pager.links.iter().filter(|link| link.query.is_some()).map(|link| link.label.as_str());
        format!("{}: {}", pager.range, leading.collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn links_surround_the_page_and_stop_at_the_ends() {
        assert_eq!(labels(1, Extent::AtLeast(1025)), "1–25: 1 2 3 4 5 next last");
        assert_eq!(labels(41, Extent::Exactly(2000)), "1,001–1,025: first previous 39 40 41 42 43 next last");
        assert_eq!(labels(7, Extent::Exactly(151)), "151–151: first previous 3 4 5 6 7");
        assert_eq!(labels(1, Extent::Exactly(0)), ": 1");
    }
}
