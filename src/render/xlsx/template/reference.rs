//! The references in a formula, such as `B2`, `$A$1:$C$9`, `Data!B:B` and `'My sheet'!3:4`.

use std::fmt;
use std::ops::Range;

use crate::limits;
use crate::render::xlsx::address::{Address, Area, ROWS_ON_SHEET, column_name};

const COLUMNS: u32 = limits::COLUMNS as u32;

/// A row or a column, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub index: u32,
    pub is_absolute: bool,
}

/// One end of a reference. A whole column has no row, and a whole row no column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corner {
    pub col: Option<Line>,
    pub row: Option<Line>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reference {
    pub first: Corner,
    pub last: Option<Corner>,
}

pub struct Found {
    /// Without the sheet's name.
    pub span: Range<usize>,
    /// A sheet of another workbook, or a run of sheets, gets a name that no sheet can have.
    pub sheet: Option<String>,
    pub reference: Reference,
}

impl Corner {
    fn parse(word: &str) -> Option<Self> {
        let letters_end = word.rfind(|character: char| character.is_ascii_alphabetic()).map_or(0, |at| at + 1);
        let (letters, digits) = word.split_at(letters_end);
        let col = |letters: &str| {
            let add = |col: u32, letter: u8| letter.is_ascii_alphabetic().then(|| col * 26 + u32::from(letter & 31));
            letters.bytes().take(4).try_fold(0, add).filter(|col| (1..=COLUMNS).contains(col))
        };
        let row = |digits: &str| digits.parse().ok().filter(|row| (1..=ROWS_ON_SHEET).contains(row));
        let line = |text: &str, number: &dyn Fn(&str) -> Option<u32>| match text.strip_prefix('$') {
            _ if text.is_empty() => Some(None),
            bare => Some(Some(Line { index: number(bare.unwrap_or(text))? - 1, is_absolute: bare.is_some() })),
        };
        Some(Self { col: line(letters, &col)?, row: line(digits, &row)? }).filter(|_| !word.is_empty())
    }

    fn shape(self) -> (bool, bool) {
        (self.col.is_some(), self.row.is_some())
    }
}

impl Reference {
    pub fn parse(text: &str) -> Option<Self> {
        let Some((first, last)) = text.split_once(':') else {
            return Corner::parse(text)
                .filter(|cell| cell.shape() == (true, true))
                .map(|first| Self { first, last: None });
        };
        let (first, last) = (Corner::parse(first)?, Corner::parse(last)?);
        (first.shape() == last.shape()).then_some(Self { first, last: Some(last) })
    }

    pub fn area(self) -> Area {
        let (first, last) = (self.first, self.last.unwrap_or(self.first));
        let ends = |first: Option<Line>, last: Option<Line>, count: u32| match first.zip(last) {
            Some((first, last)) => (first.index.min(last.index), first.index.max(last.index)),
            None => (0, count - 1),
        };
        let ((top, bottom), (left, right)) =
            (ends(first.row, last.row, ROWS_ON_SHEET), ends(first.col, last.col, COLUMNS));
        Address { row: top, col: left }.to(Address { row: bottom, col: right })
    }

    /// The same columns in the rows of `area`. Whole columns stay whole.
    pub fn with_rows_of(self, area: Area) -> Self {
        let old = self.area();
        if (old.first.row, old.last.row) == (area.first.row, area.last.row) {
            return self;
        }
        let at = |corner: Corner, index: u32| Corner { row: corner.row.map(|row| Line { index, ..row }), ..corner };
        let last = self.last.or((area.last.row > area.first.row).then_some(self.first));
        Self { first: at(self.first, area.first.row), last: last.map(|last| at(last, area.last.row)) }
    }

    pub fn corners(self) -> impl Iterator<Item = Corner> {
        [self.first].into_iter().chain(self.last)
    }

    /// As it reads once its formula is copied from one cell to another.
    pub fn copied(self, from: Address, to: Address) -> Self {
        let moved = |line: Option<Line>, from: u32, to: u32, count: u32| {
            line.map(|line| {
                if line.is_absolute { line } else { Line { index: (line.index + count + to - from) % count, ..line } }
            })
        };
        let corner = |Corner { col, row }| Corner {
            col: moved(col, from.col, to.col, COLUMNS),
            row: moved(row, from.row, to.row, ROWS_ON_SHEET),
        };
        Self { first: corner(self.first), last: self.last.map(corner) }
    }
}

impl fmt::Display for Corner {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dollar = |line: Line| if line.is_absolute { "$" } else { "" };
        if let Some(col) = self.col {
            write!(out, "{}{}", dollar(col), column_name(col.index))?;
        }
        self.row.map_or(Ok(()), |row| write!(out, "{}{}", dollar(row), row.index + 1))
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.first.fmt(out)?;
        self.last.map_or(Ok(()), |last| write!(out, ":{last}"))
    }
}

pub fn parse_area(text: &str) -> Option<Area> {
    Reference::parse(text.trim()).map(Reference::area)
}

/// In order. Text in quotes and the columns of tables are no references.
pub fn find(formula: &str) -> Vec<Found> {
    let is_in_word =
        |character: char| character.is_alphanumeric() || "_.$\\".contains(character) || !character.is_ascii();
    let word_end = |start: usize| formula[start..].find(|c| !is_in_word(c)).map_or(formula.len(), |at| start + at);
    let (mut found, mut at, mut sheet) = (Vec::new(), 0, None);
    while let Some(character) = formula[at..].chars().next() {
        let (start, own_sheet) = (at, sheet.take());
        at = match character {
            '"' | '\'' => after_quoted(formula, start, character),
            '[' => after_brackets(formula, start),
            _ if is_in_word(character) => word_end(start),
            _ => start + 1,
        };
        if formula[at..].starts_with('!') {
            let name = &formula[start..at];
            let quoted = name.strip_prefix('\'').and_then(|name| name.strip_suffix('\''));
            let name = quoted.map_or(name.to_owned(), |name| name.replace("''", "'"));
            sheet = Some(if formula[..start].ends_with([']', ':']) { format!(":{name}") } else { name });
            at += 1;
        } else if is_in_word(character) {
            let range_end = formula[at..].starts_with(':').then(|| word_end(at + 1));
            let parse = |end: usize| {
                Some((
                    end,
                    Reference::parse(&formula[start..end]).filter(|_| !formula[end..].starts_with(['(', '[', '!']))?,
                ))
            };
            if let Some((end, reference)) = range_end.and_then(parse).or_else(|| parse(at)) {
                found.push(Found { span: start..end, sheet: own_sheet, reference });
                at = end;
            }
        }
    }
    found
}

/// A doubled quote stands for one.
fn after_quoted(formula: &str, start: usize, quote: char) -> usize {
    let mut at = start + 1;
    while let Some(length) = formula[at..].find(quote) {
        at += length + 1;
        if !formula[at..].starts_with(quote) {
            return at;
        }
        at += 1;
    }
    formula.len()
}

/// Within brackets, `'` makes the next character plain.
fn after_brackets(formula: &str, start: usize) -> usize {
    let (mut characters, mut depth) = (formula[start..].char_indices(), 0);
    while let Some((at, character)) = characters.next() {
        match character {
            '\'' => drop(characters.next()),
            '[' => depth += 1,
            ']' if depth == 1 => return start + at + 1,
            ']' => depth -= 1,
            _ => {}
        }
    }
    formula.len()
}

/// The formula with each reference replaced.
pub fn rewrite(formula: &str, replace: impl Fn(&Found) -> Reference) -> String {
    let (mut out, mut done) = (String::new(), 0);
    for found in find(formula) {
        let reference = replace(&found);
        if reference != found.reference {
            out.extend([&formula[done..found.span.start], &reference.to_string()]);
            done = found.span.end;
        }
    }
    out + &formula[done..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_references_move_when_a_formula_is_copied() {
        let (from, to) = (Address { row: 0, col: 0 }, Address { row: 2, col: 1 });
        for (formula, copied) in [
            ("A1+$A1*A$1-$A$1", "B3+$A3*B$1-$A$1"),
            ("SUM(B$2:B2,C:C,3:4)", "SUM(C$2:C4,D:D,5:6)"),
            ("LOG10(A1)&\"A1\"\"B2\"&1.5E3", "LOG10(B3)&\"A1\"\"B2\"&1.5E3"),
            ("'It''s A1'!A1+Q1!A1+[1]Data!A1", "'It''s A1'!B3+Q1!B3+[1]Data!B3"),
            ("Sales[[#This Row],[Q1 '] A1]]+Rate_A1+XFE1+#REF!", "Sales[[#This Row],[Q1 '] A1]]+Rate_A1+XFE1+#REF!"),
            ("A1:INDEX(A:A,2)", "B3:INDEX(B:B,2)"),
        ] {
            assert_eq!(rewrite(formula, |found| found.reference.copied(from, to)), copied);
        }
    }

    #[test]
    fn a_reference_knows_its_sheet() {
        let sheets = find("A1+'It''s'!A1+Größe!A1:B2+[1]Data!A1+One:Two!A1").into_iter().map(|found| found.sheet);
        let expected = [None, Some("It's"), Some("Größe"), Some(":Data"), Some(":Two")];
        assert_eq!(sheets.collect::<Vec<_>>(), expected.map(|name| name.map(String::from)));
    }
}
