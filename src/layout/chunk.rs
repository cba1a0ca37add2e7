//! Numbers and values packed for a spool.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;

use crate::value::Value;

/// Text lies apart from all else, so that it is checked for UTF-8 once for a chunk and not for each value.
#[derive(Clone, Default)]
pub struct Chunk {
    pub code: Vec<u8>,
    pub text: String,
}

const NULL: u8 = 0;
const BOOL: u8 = 1;
const INT: u8 = 2;
const FLOAT: u8 = 3;
const DECIMAL: u8 = 4;
const TEXT: u8 = 5;
const BYTES: u8 = 6;
const DATE: u8 = 7;
const TIME: u8 = 8;
const DATE_TIME: u8 = 9;
const INSTANT: u8 = 10;
const DURATION: u8 = 11;
const MONEY: u8 = 12;

impl Chunk {
    pub fn size(&self) -> usize {
        self.code.len() + self.text.len()
    }

    pub fn clear(&mut self) {
        self.code.clear();
        self.text.clear();
    }

    /// Seven bits to a byte.
    #[inline]
    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.code.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.code.push(number as u8);
    }

    #[inline]
    pub fn value(&mut self, value: Value<'_>) {
        match value {
            Value::Null => self.code.push(NULL),
            Value::Bool(flag) => self.code.extend([BOOL, flag.into()]),
            Value::Int(number) => self.tag(INT).code.extend(number.to_le_bytes()),
            Value::Float(number) => self.tag(FLOAT).code.extend(number.to_le_bytes()),
            Value::Decimal(digits) => self.tag(DECIMAL).text(digits),
            Value::Text(text) => self.tag(TEXT).text(text),
            Value::Duration(text) => self.tag(DURATION).text(text),
            Value::Money(text, scale) => {
                self.tag(MONEY).text(text);
                self.code.push(scale);
            }
            Value::Bytes(bytes) => {
                self.tag(BYTES).number(bytes.len() as u64);
                self.code.extend_from_slice(bytes);
            }
            Value::Date(date) => self.tag(DATE).date(date),
            Value::Time(time) => self.tag(TIME).time(time),
            Value::DateTime(clock) => self.tag(DATE_TIME).clock(clock),
            Value::Instant(clock, offset) => {
                self.tag(INSTANT).clock(clock);
                self.code.extend(offset.seconds().to_le_bytes());
            }
        }
    }

    #[inline]
    fn tag(&mut self, tag: u8) -> &mut Self {
        self.code.push(tag);
        self
    }

    #[inline]
    fn text(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.text.push_str(text);
    }

    fn date(&mut self, date: Date) {
        let [low, high] = date.year().to_le_bytes();
        self.code.extend([low, high, date.month() as u8, date.day() as u8]);
    }

    fn time(&mut self, time: Time) {
        self.code.extend([time.hour() as u8, time.minute() as u8, time.second() as u8]);
        self.number(time.subsec_nanosecond() as u64);
    }

    fn clock(&mut self, clock: DateTime) {
        self.date(clock.date());
        self.time(clock.time());
    }
}

/// How far a chunk has been read.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    code: usize,
    text: usize,
}

impl Cursor {
    /// Where the next part will be written.
    pub fn at_end(chunk: &Chunk) -> Self {
        Self { code: chunk.code.len(), text: chunk.text.len() }
    }

    #[inline]
    pub fn is_at_end(&self, chunk: &Chunk) -> bool {
        self.code == chunk.code.len()
    }
}

/// Must ask for the same parts, in the same order, as were written.
pub struct ChunkReader<'a> {
    chunk: &'a Chunk,
    cursor: &'a mut Cursor,
}

impl<'a> ChunkReader<'a> {
    #[inline]
    pub fn new(chunk: &'a Chunk, cursor: &'a mut Cursor) -> Self {
        Self { chunk, cursor }
    }

    #[inline]
    pub fn number(&mut self) -> u64 {
        let (mut number, mut shift) = (0, 0);
        loop {
            let [byte] = self.array();
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return number;
            }
            shift += 7;
        }
    }

    #[inline]
    pub fn value(&mut self) -> Value<'a> {
        match self.array() {
            [BOOL] => Value::Bool(self.array() == [1]),
            [INT] => Value::Int(i64::from_le_bytes(self.array())),
            [FLOAT] => Value::Float(f64::from_le_bytes(self.array())),
            [DECIMAL] => Value::Decimal(self.text()),
            [TEXT] => Value::Text(self.text()),
            [DURATION] => Value::Duration(self.text()),
            [MONEY] => Value::Money(self.text(), u8::from_le_bytes(self.array())),
            [BYTES] => {
                let length = self.number() as usize;
                Value::Bytes(self.bytes(length))
            }
            [DATE] => Value::Date(self.date()),
            [TIME] => Value::Time(self.time()),
            [DATE_TIME] => Value::DateTime(self.clock()),
            [INSTANT] => Value::Instant(
                self.clock(),
                Offset::from_seconds(i32::from_le_bytes(self.array())).unwrap_or(Offset::UTC),
            ),
            _ => Value::Null,
        }
    }

    #[inline]
    fn bytes(&mut self, length: usize) -> &'a [u8] {
        self.cursor.code += length;
        &self.chunk.code[self.cursor.code - length..self.cursor.code]
    }

    #[inline]
    fn array<const N: usize>(&mut self) -> [u8; N] {
        let mut array = [0; N];
        array.copy_from_slice(self.bytes(N));
        array
    }

    #[inline]
    fn text(&mut self) -> &'a str {
        let length = self.number() as usize;
        self.cursor.text += length;
        &self.chunk.text[self.cursor.text - length..self.cursor.text]
    }

    fn date(&mut self) -> Date {
        let [low, high, month, day] = self.array();
        jiff::civil::date(i16::from_le_bytes([low, high]), month as i8, day as i8)
    }

    fn time(&mut self) -> Time {
        let [hour, minute, second] = self.array();
        jiff::civil::time(hour as i8, minute as i8, second as i8, self.number() as i32)
    }

    fn clock(&mut self) -> DateTime {
        self.date().to_datetime(self.time())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_value_comes_back() {
        let clock = jiff::civil::date(-44, 3, 15).at(23, 59, 58, 999_999_999);
        let long = "ß".repeat(9000);
        let values = [
            Value::Null,
            Value::Bool(true),
            Value::Bool(false),
            Value::Int(i64::MIN),
            Value::Float(-1e-300),
            Value::Decimal("-0.10"),
            Value::Text(""),
            Value::Text(&long),
            Value::Bytes(&[0, 255]),
            Value::Date(clock.date()),
            Value::Time(clock.time()),
            Value::DateTime(clock),
            Value::Instant(clock, Offset::from_seconds(-12_600).unwrap()),
        ];
        let (mut chunk, mut cursor) = (Chunk::default(), Cursor::default());
        values.iter().for_each(|value| chunk.value(*value));
        let mut reader = ChunkReader::new(&chunk, &mut cursor);
        assert_eq!(values.map(|_| reader.value()), values);
        assert!(cursor.is_at_end(&chunk));
    }
}
