//! A session's settings. Trino keeps none, so they go with each statement, and its answers say what has changed.

use indexmap::IndexMap;
use reqwest::RequestBuilder;
use reqwest::header::HeaderMap;

/// Each header that changes a single setting, and the header that carries it back.
const SINGLE: [(&str, &str); 4] = [
    ("x-trino-set-catalog", CATALOG),
    ("x-trino-set-schema", SCHEMA),
    ("x-trino-set-path", "x-trino-path"),
    ("x-trino-set-authorization-user", "x-trino-user"),
];
/// The same for lists of `name=value`, with the header that takes a name out.
const LISTS: [(&str, &str, &str); 3] = [
    ("x-trino-set-session", "x-trino-clear-session", "x-trino-session"),
    ("x-trino-set-role", "x-trino-clear-role", "x-trino-role"),
    ("x-trino-added-prepare", "x-trino-deallocated-prepare", "x-trino-prepared-statement"),
];
pub const CATALOG: &str = "x-trino-catalog";
pub const SCHEMA: &str = "x-trino-schema";

/// Values by their header, and in a list by their name.
#[derive(Default)]
pub struct SessionHeaders(IndexMap<(&'static str, String), String>);

impl SessionHeaders {
    pub fn set(&mut self, header: &'static str, value: Option<&str>) {
        if let Some(value) = value.filter(|value| !value.is_empty()) {
            self.0.insert((header, String::new()), value.to_owned());
        }
    }

    pub fn get(&self, header: &'static str) -> Option<&str> {
        self.0.get(&(header, String::new())).map(String::as_str)
    }

    pub fn add_to(&self, request: RequestBuilder) -> RequestBuilder {
        self.0.iter().fold(request, |request, ((header, _), value)| request.header(*header, value.as_bytes()))
    }

    pub fn update(&mut self, answer: &HeaderMap) {
        let values = |header: &'static str| answer.get_all(header).iter().filter_map(|value| value.to_str().ok());
        for (changes, carries) in SINGLE {
            self.set(carries, values(changes).next_back());
        }
        for (adds, removes, carries) in LISTS {
            for pair in values(adds) {
                self.0.insert((carries, pair.split('=').next().unwrap_or_default().to_owned()), pair.to_owned());
            }
            for name in values(removes) {
                self.0.shift_remove(&(carries, name.to_owned()));
            }
        }
    }
}
