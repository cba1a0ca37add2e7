//! Unicode line breaking over measured clusters. Widths are in thousandths of an em.

use std::ops::Range;

use crate::render::drawing::font::Cluster;

/// Splits at line ends, and also cuts a very long paragraph so that shaping it takes bounded memory.
pub fn paragraphs(string: &str) -> impl Iterator<Item = &str> {
    const LONGEST: usize = 64 << 10;
    let ends_line = |character| matches!(character, '\r' | '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}');
    string.lines().flat_map(move |line| line.split(ends_line)).flat_map(|paragraph| {
        let mut rest = Some(paragraph);
        std::iter::from_fn(move || {
            let paragraph = rest.take()?;
            if paragraph.len() <= LONGEST {
                return Some(paragraph);
            }
            let limit = paragraph.floor_char_boundary(LONGEST);
            let (head, tail) = paragraph.split_at(paragraph[..limit].rfind(' ').map_or(limit, |space| space + 1));
            rest = Some(tail);
            Some(head)
        })
    })
}

/// The bytes that a range of clusters covers.
pub fn bytes(paragraph: &str, clusters: &[Cluster], range: &Range<usize>) -> Range<usize> {
    let start_of = |index: usize| clusters.get(index).map_or(paragraph.len(), |cluster| cluster.start);
    start_of(range.start)..start_of(range.end)
}

pub fn width(clusters: &[Cluster]) -> i64 {
    clusters.iter().map(|cluster| i64::from(cluster.width)).sum()
}

pub fn widest_word(paragraph: &str, clusters: &[Cluster]) -> i64 {
    words(paragraph, clusters).map(|word| width(&clusters[trim(paragraph, clusters, word)])).max().unwrap_or(0)
}

/// Fills `lines` with ranges of clusters, and says whether a word had to be broken.
pub fn break_lines(paragraph: &str, clusters: &[Cluster], room: i64, lines: &mut Vec<Range<usize>>) -> bool {
    lines.clear();
    let (mut start, mut used, mut broke_word) = (0, 0, false);
    for word in words(paragraph, clusters) {
        let inked = trim(paragraph, clusters, word.clone());
        if word.start > start && used + width(&clusters[inked.clone()]) > room {
            lines.push(trim(paragraph, clusters, start..word.start));
            (start, used) = (word.start, 0);
        }
        for index in word {
            let width = i64::from(clusters[index].width);
            if used + width > room && index > start && index < inked.end {
                lines.push(start..index);
                (start, used, broke_word) = (index, 0, true);
            }
            used += width;
        }
    }
    lines.push(trim(paragraph, clusters, start..clusters.len()));
    broke_word
}

/// The clusters between one chance to break and the next, with their trailing spaces.
fn words<'a>(paragraph: &'a str, clusters: &'a [Cluster]) -> impl Iterator<Item = Range<usize>> + 'a {
    let mut chances = unicode_linebreak::linebreaks(paragraph).map(|(at, _)| at).peekable();
    let mut start = 0;
    (1..=clusters.len()).filter_map(move |index| {
        let may_break = clusters.get(index).is_none_or(|cluster| {
            while chances.next_if(|at| *at < cluster.start).is_some() {}
            chances.peek() == Some(&cluster.start) || opens_syllable(&paragraph[cluster.start..])
        });
        may_break.then(|| std::mem::replace(&mut start, index)..index)
    })
}

/// Thai and Lao have no spaces between words. Without a dictionary, a leading vowel is the one sure boundary.
fn opens_syllable(rest: &str) -> bool {
    rest.starts_with(|character| matches!(character, '\u{e40}'..='\u{e44}' | '\u{ec0}'..='\u{ec4}'))
}

fn trim(paragraph: &str, clusters: &[Cluster], mut range: Range<usize>) -> Range<usize> {
    while !range.is_empty() && matches!(&paragraph[bytes(paragraph, clusters, &(range.end - 1..range.end))], " " | "\t")
    {
        range.end -= 1;
    }
    range
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wrap(paragraph: &str, room: i64) -> Vec<&str> {
        let clusters: Vec<_> = paragraph.char_indices().map(|(start, _)| Cluster { start, width: 1 }).collect();
        let mut lines = Vec::new();
        break_lines(paragraph, &clusters, room, &mut lines);
        lines.iter().map(|line| &paragraph[bytes(paragraph, &clusters, line)]).collect()
    }

    #[test]
    fn lines_break_where_unicode_allows() {
        assert_eq!(wrap("to be well-read", 5), ["to be", "well-", "read"]);
        assert_eq!(wrap("on 2027-03-01", 11), ["on", "2027-03-01"]);
        assert_eq!(wrap("销售报表。好", 4), ["销售报", "表。好"]);
        assert_eq!(wrap("ภาษาไทย", 5), ["ภาษา", "ไทย"]);
    }

    #[test]
    fn a_long_word_loses_nothing() {
        assert_eq!(wrap("a bcdefg h", 4), ["a", "bcde", "fg h"]);
        assert_eq!(wrap("ab", 0), ["a", "b"]);
        let long = "é".repeat(100_000);
        assert_eq!(paragraphs(&long).collect::<String>(), long);
    }
}
