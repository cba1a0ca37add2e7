//! Small checked values that many keys share.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;
use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{Span, SpanRelativeTo};

use crate::fault::{Fault, Result, closest};
use crate::value::{DisplayFormat, Locale};

/// Asks for a number with a fraction as its written digits.
pub const LITERAL: &str = "$literal";

/// Makes keys of types that parse from text with `FromStr<Err = Fault>`.
macro_rules! key_from_text {
    ($($type:ty),+) => {$(
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }

        impl schemars::JsonSchema for $type {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
                <String as schemars::JsonSchema>::json_schema(generator)
            }
        }
    )+};
}
pub(crate) use key_from_text;

key_from_text!(Interval, ByteCount, Color, Secret, Zone, DisplayFormat, Locale);

/// A length of time above zero: `30s`, `10m`, `1h 30m`, `90 days`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval(pub Duration);

impl FromStr for Interval {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        const LONGEST: Duration = Duration::from_secs(100 * 366 * 86_400);
        let span = text.trim().to_lowercase().parse::<Span>().ok();
        let signed = span.and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()).ok());
        let duration = signed.and_then(|signed| Duration::try_from(signed).ok());
        duration.filter(|duration| !duration.is_zero() && *duration <= LONGEST).map(Self).ok_or_else(|| {
            Fault::definition(format!("\"{text}\" is not a length of time"))
                .help("write a number above zero and a unit, such as \"30s\", \"10m\", \"2h\" or \"90 days\"")
        })
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:#}", jiff::SignedDuration::try_from(self.0).unwrap_or(jiff::SignedDuration::MAX))
    }
}

/// A size: `200KB`, `20MB`, `1GiB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteCount(pub u64);

impl FromStr for ByteCount {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let size = text.trim().parse::<bytesize::ByteSize>();
        size.map(|size| Self(size.as_u64())).map_err(|_| {
            Fault::definition(format!("\"{text}\" is not a size")).help("write a number and a unit, such as \"20MB\"")
        })
    }
}

/// In decimal units, unless it is a whole number of MiB.
impl fmt::Display for ByteCount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0 / bytesize::MIB, self.0 % bytesize::MIB) {
            (whole @ 1.., 0) => write!(out, "{whole} MiB"),
            _ => bytesize::ByteSize(self.0).display().si().fmt(out),
        }
    }
}

/// An IANA time zone.
#[derive(Clone, Debug)]
pub struct Zone(pub TimeZone);

impl FromStr for Zone {
    type Err = Fault;

    fn from_str(name: &str) -> Result<Self> {
        TimeZone::get(name.trim()).map(Self).map_err(|_| {
            let known: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
            let city = format!("/{}", name.trim().replace(' ', "_").to_lowercase());
            let by_city = known.iter().map(String::as_str).find(|zone| zone.to_lowercase().ends_with(&city));
            let hint = match by_city.or_else(|| closest(name, known.iter().map(String::as_str))) {
                Some(zone) => format!("did you mean \"{zone}\"?"),
                None => "use an IANA name, such as \"Europe/Berlin\" or \"UTC\"".to_owned(),
            };
            Fault::definition(format!("\"{name}\" is not a time zone")).help(hint)
        })
    }
}

/// An sRGB colour: `#1f4e79`, `#fc0` or a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Color(pub [u8; 3]);

impl Color {
    pub const WHITE: Self = Self::hex(0xffffff);
    pub const BLACK: Self = Self::hex(0x000000);
    const NAMED: [(&str, u32); 14] = [
        ("black", 0x000000),
        ("white", 0xffffff),
        ("gray", 0x808080),
        ("grey", 0x808080),
        ("red", 0xc62828),
        ("orange", 0xef6c00),
        ("yellow", 0xfdd835),
        ("green", 0x2e7d32),
        ("teal", 0x00796b),
        ("blue", 0x1565c0),
        ("navy", 0x1f3a5f),
        ("purple", 0x6a1b9a),
        ("pink", 0xec407a),
        ("brown", 0x6d4c41),
    ];
    /// For series and categories, distinct also to readers with a colour vision deficiency.
    const PALETTE: [u32; 10] =
        [0x2f6690, 0xe09f3e, 0x2e7d5b, 0xb5484d, 0x7b68a6, 0x6fb1d6, 0x8a6d4b, 0xd98cb3, 0x6b7280, 0xa9b64a];

    pub const fn hex(rgb: u32) -> Self {
        Self([(rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8])
    }

    /// The colour of the nth series. Past the palette's end its colours return, lighter and then darker.
    pub fn of_series(index: usize) -> Self {
        let base = Self::hex(Self::PALETTE[index % Self::PALETTE.len()]);
        match index / Self::PALETTE.len() % 3 {
            0 => base,
            1 => base.towards(Self::WHITE, 0.5),
            _ => base.towards(Self::BLACK, 0.4),
        }
    }

    /// The colour that lies `share` of the way to `other`.
    pub fn towards(self, other: Self, share: f32) -> Self {
        let mix = |from: u8, to: u8| (f32::from(from) + (f32::from(to) - f32::from(from)) * share).round() as u8;
        Self([0, 1, 2].map(|channel| mix(self.0[channel], other.0[channel])))
    }

    /// Black or white, whichever has more contrast on this colour by WCAG's measure.
    pub fn readable_text(self) -> Self {
        let [red, green, blue] = self.0.map(|channel| match f32::from(channel) / 255.0 {
            share @ ..=0.04045 => share / 12.92,
            share => ((share + 0.055) / 1.055).powf(2.4),
        });
        if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 { Self::BLACK } else { Self::WHITE }
    }
}

impl FromStr for Color {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let folded = text.trim().to_lowercase();
        let digits = folded.strip_prefix('#').unwrap_or(&folded);
        let named = Self::NAMED.iter().find(|(name, _)| *name == folded).map(|(_, rgb)| *rgb);
        let written = match digits.len() {
            _ if !digits.chars().all(|digit| digit.is_ascii_hexdigit()) => None,
            3 => u32::from_str_radix(&digits.chars().flat_map(|digit| [digit; 2]).collect::<String>(), 16).ok(),
            6 => u32::from_str_radix(digits, 16).ok(),
            _ => None,
        };
        named.or(written).map(Self::hex).ok_or_else(|| {
            let names = Self::NAMED.map(|(name, _)| name).join(", ");
            Fault::definition(format!("\"{text}\" is not a colour"))
                .help(format!("write \"#rrggbb\", or one of {names}"))
        })
    }
}

/// `#rrggbb`.
impl fmt::Display for Color {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "#{:02x}{:02x}{:02x}", self.0[0], self.0[1], self.0[2])
    }
}

/// Text that cannot be printed or serialised by accident.
#[derive(Clone, PartialEq, Eq)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    /// TOML text with stars for whatever looks like a secret. Every byte keeps its offset.
    /// It reads lines rather than TOML, because a file with broken syntax gets shown too.
    pub(super) fn mask_in(toml: &str) -> String {
        let mut masked = toml.to_owned();
        let mut offset = 0;
        for line in toml.split('\n') {
            for Range { start, end } in secrets_in(line) {
                masked.replace_range(offset + start..offset + end, &"*".repeat(end - start));
            }
            offset += line.len() + 1;
        }
        masked
    }
}

fn secrets_in(line: &str) -> Vec<Range<usize>> {
    const KEY_PARTS: [&str; 8] =
        ["pass", "pwd", "secret", "token", "authorization", "api_key", "api-key", "access_key"];
    let end = line.trim_end().trim_end_matches(['"', '\'']).len();
    let mut found = Vec::new();
    let secret_key = line.match_indices(['=', ':']).map(|(at, _)| at).find(|at| {
        let before = line[..*at].trim_end_matches([' ', '\t', '"', '\'']);
        let key = before.rsplit(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').next().unwrap_or_default();
        let key = key.to_lowercase();
        let is_secret = KEY_PARTS.iter().any(|part| key.contains(part)) || strsim::levenshtein(&key, "password") <= 2;
        is_secret && !key.ends_with("_file") && !key.ends_with("_url")
    });
    if let Some(at) = secret_key {
        found.push(line.len() - line[at + 1..].trim_start_matches([' ', '"', '\'']).len()..end);
    }
    if let Some(user) = line.find("//").map(|at| at + 2) {
        if let (Some(colon), Some(at_sign)) = (line[user..].find(':'), line.rfind('@')) {
            found.push(user + colon + 1..at_sign);
        }
        // A webhook's path is its credential.
        if line.trim_start().starts_with("url") && line.contains("http") {
            found.extend(line[user..].find('/').map(|path| user + path + 1..end));
        }
    }
    let is_reference = |text: &str| text.starts_with("${") && text.ends_with('}');
    found.retain(|range| range.start < range.end && !is_reference(&line[range.clone()]));
    found
}

impl FromStr for Secret {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self::new(text))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("<secret>")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_masked_and_offsets_kept() {
        let cases = [
            ("url = \"postgres://kim:hü@2@db/shop\"", "url = \"postgres://kim:*****@db/shop\""),
            ("url = \"mysql://db/shop?password=abc\"", "url = \"mysql://db/shop?password=***\""),
            ("pasword = 'abc'", "pasword = '***'"),
            ("token = abc", "token = ***"),
            ("url = \"https://hooks.example.com/T0/x\"", "url = \"https://hooks.example.com/****\""),
            ("password = \"${SMTP}\"", "password = \"${SMTP}\""),
            ("password_file = \"smtp.txt\"", "password_file = \"smtp.txt\""),
        ];
        for (line, masked) in cases {
            assert_eq!(Secret::mask_in(line), masked);
        }
    }

    #[test]
    fn lengths_sizes_and_colours_parse() {
        assert_eq!(" 1H 30m ".parse::<Interval>().unwrap().0, Duration::from_secs(5400));
        assert_eq!("2 weeks".parse::<Interval>().unwrap().0, Duration::from_secs(14 * 86_400));
        assert!(["10", "0s", "-1s", "1 month"].iter().all(|text| text.parse::<Interval>().is_err()));
        assert_eq!("200KB".parse::<ByteCount>().unwrap().0, 200_000);
        assert_eq!("#FC0".parse::<Color>().unwrap().to_string(), "#ffcc00");
        assert_eq!(
            (Color::hex(0xffcc00).readable_text(), Color::hex(0x1f3a5f).readable_text()),
            (Color::BLACK, Color::WHITE)
        );
        assert!("Berlin".parse::<Zone>().unwrap_err().to_string().contains("Europe/Berlin"));
    }
}
