//! The addresses that a cell may link to.

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::fault::Warnings;

/// What would end a path segment or a query value.
const IN_PART: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~').remove(b'@');
/// What no address holds.
const IN_ADDRESS: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\').add(b'`');

const SCHEMES: [&str; 3] = ["https://", "http://", "mailto:"];

fn strip_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    text.split_at_checked(prefix.len()).filter(|(head, _)| head.eq_ignore_ascii_case(prefix)).map(|(_, rest)| rest)
}

pub fn is_address(text: &str) -> bool {
    SCHEMES.iter().any(|scheme| strip_prefix(text.trim(), scheme).is_some_and(|rest| !rest.is_empty()))
}

pub fn names_scheme(template: &str) -> bool {
    let template = template.to_ascii_lowercase();
    SCHEMES.iter().any(|scheme| template.contains(scheme))
}

/// Appends a value so that it stays one part of an address.
pub fn write_part(text: &str, out: &mut String) {
    out.extend(utf8_percent_encode(text, IN_PART));
}

fn encoded(address: &str) -> String {
    utf8_percent_encode(address.trim(), IN_ADDRESS).collect()
}

/// The text as a link. Any other kind of address is left out with a warning.
pub fn checked(text: &str, warnings: &Warnings) -> Option<String> {
    if !is_address(text) && !text.trim().is_empty() {
        warnings.add("a link is left out, because it is not an http, https or mailto address");
    }
    is_address(text).then(|| encoded(text))
}

/// The first web or mail address in running text.
pub fn find(text: &str) -> Option<String> {
    text.split_whitespace().map(without_punctuation).find_map(|word| {
        if is_address(word) {
            Some(encoded(word))
        } else if strip_prefix(word, "www.").is_some_and(is_domain_first) {
            Some(format!("https://{}", encoded(word)))
        } else {
            is_mail_address(word).then(|| format!("mailto:{}", encoded(word)))
        }
    })
}

fn without_punctuation(word: &str) -> &str {
    let word = word.trim_start_matches(['(', '[', '<', '"', '\'']);
    let word = word.trim_end_matches(['.', ',', ';', ':', '!', '?', ']', '>', '"', '\'']);
    if word.contains('(') { word } else { word.trim_end_matches([')', '.']) }
}

fn is_domain_first(text: &str) -> bool {
    text.split(['/', '?', '#', ':']).next().is_some_and(is_domain)
}

fn is_domain(text: &str) -> bool {
    let is_label = |label: &str| !label.is_empty() && label.chars().all(|c| c.is_alphanumeric() || c == '-');
    text.contains('.') && text.split('.').all(is_label)
}

fn is_mail_address(word: &str) -> bool {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "._+-'".contains(c));
    word.split_once('@').is_some_and(|(name, domain)| is_name(name) && is_domain(domain))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_found_in_running_text() {
        let cases = [
            ("see (https://example.com/a?b=1).", Some("https://example.com/a?b=1")),
            ("https://example.com/Rust_(language)", Some("https://example.com/Rust_(language)")),
            ("WWW.example.com/ü", Some("https://WWW.example.com/%C3%BC")),
            ("Kim <kim@example.com>", Some("mailto:kim@example.com")),
            ("javascript:alert(1) ftp://example.com http:// 3@4 www.", None),
        ];
        for (text, link) in cases {
            assert_eq!(find(text).as_deref(), link, "{text}");
        }
    }
}
