//! The addresses that a cell may link to.

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::fault::Warnings;

/// What would end a path segment or a query value.
const IN_PART: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~').remove(b'@');
/// What no address holds after its host.
const IN_ADDRESS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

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

/// An address as RFC 3986 writes it. What is valid already stays as it is. `None` if it has no valid host.
fn to_uri(address: &str) -> Option<String> {
    let address = address.trim();
    let scheme = SCHEMES.iter().find(|scheme| strip_prefix(address, scheme).is_some())?;
    let (scheme, mut rest) = address.split_at(scheme.len());
    let mut uri = scheme.to_owned();
    if scheme.ends_with("//") {
        let authority;
        (authority, rest) = rest.split_at(rest.find(['/', '\\', '?', '#']).unwrap_or(rest.len()));
        write_authority(authority, &mut uri)?;
    }
    for (mark, part) in ["", "#"].into_iter().zip(rest.splitn(2, '#')) {
        uri.push_str(mark);
        write_encoded(part, &mut uri);
    }
    Some(uri)
}

fn write_authority(authority: &str, uri: &mut String) -> Option<()> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
    if !authority.is_empty() && authority.bytes().all(is_plain) {
        uri.push_str(authority);
        return Some(());
    }
    let (user, server) = authority.rsplit_once('@').map_or((None, authority), |(user, server)| (Some(user), server));
    if let Some(user) = user {
        write_encoded(&user.replace('@', "%40"), uri);
        uri.push('@');
    }
    let (host, port) = server.split_at(server.rfind(':').filter(|_| !server.ends_with(']')).unwrap_or(server.len()));
    let host = url::Host::parse(host).ok()?.to_string();
    let is_valid = port.bytes().skip(1).all(|byte| byte.is_ascii_digit()) && !host.contains(['"', '`', '{', '}']);
    is_valid.then(|| uri.extend([&host, port]))
}

/// A `%` that starts no escape stands for itself.
fn write_encoded(text: &str, uri: &mut String) {
    for (index, part) in text.split('%').enumerate() {
        let is_escape = part.as_bytes().get(..2).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
        if index > 0 {
            uri.push_str(if is_escape { "%" } else { "%25" });
        }
        uri.extend(utf8_percent_encode(part, IN_ADDRESS));
    }
}

/// The text as a link. Any other kind of address is left out with a warning.
pub fn checked(text: &str, warnings: &Warnings) -> Option<String> {
    if !is_address(text) {
        if !text.trim().is_empty() {
            warnings.add("a link is left out, because it is not an http, https or mailto address");
        }
        return None;
    }
    let uri = to_uri(text);
    if uri.is_none() {
        warnings.add("a link is left out, because its host or port is not valid");
    }
    uri
}

/// The first web or mail address in running text.
pub fn find(text: &str) -> Option<String> {
    text.split_whitespace().map(without_punctuation).find_map(|word| {
        if is_address(word) {
            to_uri(word)
        } else if strip_prefix(word, "www.").is_some_and(is_domain_first) {
            to_uri(&format!("https://{word}"))
        } else if is_mail_address(word) {
            to_uri(&format!("mailto:{word}"))
        } else {
            None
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
    fn links_are_valid_uris() {
        let cases = [
            ("https://bücher.example:8443/ü", Some("https://xn--bcher-kva.example:8443/%C3%BC")),
            ("https://b%C3%BCcher.example", Some("https://xn--bcher-kva.example")),
            ("https://example.com/save-20%-now%20?a=%", Some("https://example.com/save-20%25-now%20?a=%25")),
            ("http://[::1]/?a[]={b|c}#d#e", Some("http://[::1]/?a%5B%5D=%7Bb%7Cc%7D#d%23e")),
            ("https://a@b:c@example.com/", Some("https://a%40b:c@example.com/")),
            ("mailto:kim@example.com?subject=50% off", Some("mailto:kim@example.com?subject=50%25%20off")),
            ("https://two words/", None),
            ("https://example.com:port/", None),
            ("https:///path", None),
        ];
        for (text, uri) in cases {
            let warnings = Warnings::default();
            assert_eq!((checked(text, &warnings).as_deref(), warnings.to_vec().is_empty()), (uri, uri.is_some()));
        }
    }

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
