//! The console's pages, built into the binary.

use std::sync::{Arc, LazyLock};

use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{Html, IntoResponse};
use minijinja::value::Serde;
use minijinja::{Environment, Value, context};
use serde_json::json;

use super::address::segment;
use super::pager::grouped;
use super::problem::Answer;
use crate::fault::{OrFail, Result};
use crate::project::{ByteCount, Words};
use crate::render::html::STYLESHEETS;

macro_rules! by_name {
    ($wanted:expr, $($name:literal),+) => {
        match $wanted {
            $($name => Some(include_str!(concat!("pages/", $name)).to_owned()),)+
            _ => None,
        }
    };
}

/// Compiles each page when it is first shown. Names end in `.html`, so every value is escaped.
static PAGES: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut pages = Environment::new();
    pages.set_loader(|name| {
        Ok(by_name!(
            name,
            "base.html",
            "parts.html",
            "reports.html",
            "report.html",
            "preview.html",
            "header.html",
            "runs.html",
            "runs_part.html",
            "run.html",
            "run_part.html",
            "sign_in.html",
            "audit.html",
            "catalogue.html",
            "envelope.html",
            "field.html",
            "problem.html"
        ))
    });
    pages.add_filter("segment", |text: &str| segment(text));
    pages.add_filter("grouped", grouped);
    pages.add_filter("bytes", |count: u64| ByteCount(count).to_string());
    pages.add_global("stylesheet", Value::from_safe_string(STYLESHEETS.concat() + include_str!("pages/console.css")));
    pages.add_global("script", Value::from_safe_string(include_str!("pages/console.js").to_owned()));
    pages
});

/// A page has its words as `w`.
pub fn render(name: &str, words: &Words, values: Value) -> Result<String> {
    let values = context! {
        w => Serde(words.all()),
        lang => words.language().unwrap_or("en"),
        dir => if words.is_right_to_left() { "rtl" } else { "ltr" },
        ..values
    };
    PAGES.get_template(name).and_then(|page| page.render(values)).or_fail(|| format!("cannot render {name}"))
}

pub fn random_hex() -> Result<String> {
    let mut random = [0; 16];
    getrandom::fill(&mut random).or_fail(|| "cannot get random bytes")?;
    Ok(format!("{:032x}", u128::from_le_bytes(random)))
}

/// For an answer that is no page of ours: nothing in it may run or load.
pub const INERT_POLICY: &str = "default-src 'none'; frame-ancestors 'none'; sandbox";

pub struct Page {
    pub template: &'static str,
    /// The template of the part that the page's script asks for by itself.
    pub part: Option<&'static str>,
    pub status: StatusCode,
    /// The rules of its tables.
    pub css: String,
    pub words: Arc<Words>,
    pub values: Value,
}

impl Page {
    pub fn new(template: &'static str, values: Value) -> Self {
        Self { template, part: None, status: StatusCode::OK, css: String::new(), words: Arc::default(), values }
    }

    pub fn answer(self, request: &HeaderMap) -> Answer {
        if let Some(part) = self.part.filter(|_| request.contains_key("x-part")) {
            let html = render(part, &self.words, context! { is_part => true, ..self.values })?;
            return Ok((self.status, axum::Json(json!({ "css": self.css, "html": html }))).into_response());
        }
        let nonce = random_hex()?;
        let policy = format!(
            "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; img-src data:; \
             connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
        );
        let part_style = Value::from_safe_string(self.css);
        let html = render(self.template, &self.words, context! { nonce, part_style, ..self.values })?;
        Ok((self.status, [(header::CONTENT_SECURITY_POLICY, policy)], Html(html)).into_response())
    }
}
