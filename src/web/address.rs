//! The state of a report's page, which lives in its URL.
//!
//! `p.NAME` is a parameter. Keys that start with `t0.` belong to the first section: `page`, `size`, `sort`
//! (repeated, with `-` before a field for descending), `f.FIELD` (a filter) and `shift` (a timeline's window).

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::form_urlencoded;

use super::problem::{Answer, Problem};

pub const PAGE_SIZES: [u64; 6] = [10, 25, 50, 100, 250, 1000];
const DEFAULT_PAGE_SIZE: u64 = 25;
const LARGEST_PAGE: u64 = PAGE_SIZES[PAGE_SIZES.len() - 1];

/// One segment of a path.
pub fn segment(text: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, ESCAPED).to_string()
}

/// The pairs of a query string or a form. An empty field is not given.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Address(pub Vec<(String, String)>);

impl Address {
    pub fn parse(query: &str) -> Self {
        Self(form_urlencoded::parse(query.as_bytes()).into_owned().filter(|(_, value)| !value.is_empty()).collect())
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().rev().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    pub fn number<T: std::str::FromStr>(&self, key: &str) -> Answer<Option<T>> {
        let parse = |text: &str| {
            text.trim().parse().map_err(|_| Problem::field(key, format!("\"{text}\" is not a number that it takes")))
        };
        self.get(key).map(parse).transpose()
    }

    /// The pairs whose key has this prefix, without it.
    pub fn under<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.0.iter().filter_map(move |(key, value)| Some((key.strip_prefix(prefix)?, value.as_str())))
    }

    pub fn without(&self, drop: impl Fn(&str) -> bool) -> Self {
        Self(self.0.iter().filter(|(key, _)| !drop(key)).cloned().collect())
    }

    /// With these values in place of the key's own.
    pub fn with<V: ToString>(&self, key: &str, values: impl IntoIterator<Item = V>) -> Self {
        let mut changed = self.without(|name| name == key);
        changed.0.extend(values.into_iter().map(|value| (key.to_owned(), value.to_string())));
        changed
    }

    /// Never empty, since a report's page with no query at all brings back its remembered state.
    pub fn query(&self) -> String {
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish();
        if query.is_empty() { "reset".to_owned() } else { query }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Page {
    /// From 1.
    Number(u64),
    Last,
}

/// What the URL says of one section. Its fields are not yet known to be columns.
#[derive(Clone, Debug, PartialEq)]
pub struct TableState {
    /// `t0`.
    pub id: String,
    pub page: Page,
    pub size: u64,
    /// A field, and whether it descends.
    pub sort: Vec<(String, bool)>,
    pub filters: Vec<(String, String)>,
    pub shift: i32,
    pub shift_days: i32,
}

impl TableState {
    pub fn read(address: &Address, index: usize) -> Answer<Self> {
        let id = format!("t{index}");
        let key = |name: &str| format!("{id}.{name}");
        let page = match address.get(&key("page")) {
            Some("last") => Page::Last,
            _ => Page::Number(address.number::<std::num::NonZeroU64>(&key("page"))?.map_or(1, u64::from)),
        };
        let size = address.number(&key("size"))?.unwrap_or(DEFAULT_PAGE_SIZE);
        if !(1..=LARGEST_PAGE).contains(&size) {
            return Err(Problem::field(&key("size"), format!("a page has 1 to {LARGEST_PAGE} rows")));
        }
        let (mut sort, mut filters) = (Vec::new(), Vec::new());
        for (name, value) in address.under(&key("")) {
            match (name, name.strip_prefix("f.")) {
                ("sort", _) => sort.push((value.strip_prefix('-').unwrap_or(value).to_owned(), value.starts_with('-'))),
                (_, Some(field)) => filters.push((field.to_owned(), value.to_owned())),
                ("page" | "size" | "shift" | "shift_days", _) => {}
                _ => return Err(Problem::field(&key(name), "a table takes page, size, sort, f.FIELD and shift")),
            }
        }
        let shift = address.number::<i16>(&key("shift"))?.unwrap_or(0).into();
        let shift_days = address.number::<i16>(&key("shift_days"))?.unwrap_or(0).into();
        Ok(Self { id, page, size, sort, filters, shift, shift_days })
    }

    pub fn key(&self, name: &str) -> String {
        format!("{}.{name}", self.id)
    }

    /// The order after a click on a header. The field goes from ascending to descending to unsorted, and keeps its
    /// rank; a new one comes first, and the earlier ones settle its ties.
    pub fn sort_after_click(&self, field: &str) -> Vec<String> {
        let mut sort = self.sort.clone();
        match sort.iter().position(|(name, _)| name == field) {
            None => sort.insert(0, (field.to_owned(), false)),
            Some(rank) if sort[rank].1 => drop(sort.remove(rank)),
            Some(rank) => sort[rank].1 = true,
        }
        sort.into_iter().map(|(name, descends)| if descends { format!("-{name}") } else { name }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_keep_their_state_apart() {
        let address = Address::parse("t1.page=3&t1.sort=-a&t1.sort=b&t1.f.c=x%26y&t1.f.d=&t10.page=last");
        let [first, second] = [0, 1].map(|index| TableState::read(&address, index).unwrap());
        assert_eq!((first.page, first.sort.len()), (Page::Number(1), 0));
        assert_eq!((second.page, second.filters.clone()), (Page::Number(3), vec![("c".into(), "x&y".into())]));
        assert_eq!(second.sort_after_click("a"), ["b"]);
        assert_eq!(second.sort_after_click("b"), ["-a", "-b"]);
        assert_eq!(second.sort_after_click("c"), ["c", "-a", "b"]);
    }

    #[test]
    fn bad_state_names_its_key() {
        for key in ["t0.page=0", "t0.page=x", "t0.size=1001", "t0.shift=99999", "t0.colour=red"] {
            let problem = TableState::read(&Address::parse(key), 0).unwrap_err();
            assert_eq!(problem.field.as_deref(), key.split('=').next());
        }
    }
}
