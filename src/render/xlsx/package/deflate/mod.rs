//! A quick deflate (RFC 1951) for rows of markup, which repeat the rows above them.
//!
//! zlib indexes every byte, also inside a repeat, and most bytes here are inside one. `matches` steps over them, and
//! `huffman` makes the codes in which a block is written.

mod huffman;
mod matches;

use huffman::{Bits, Code};
use matches::{Matcher, Sequence};

const END_OF_BLOCK: usize = 256;
const LITERAL_SYMBOLS: usize = 286;
const DISTANCE_SYMBOLS: usize = 30;
/// Each block has codes of its own, and its sequences stay in the processor's cache.
const BLOCK_BYTES: usize = 128 << 10;

/// Blocks that end on a byte and are not final, so that other such blocks may follow. `plain` is under 4 GB.
pub fn quickly(plain: &[u8]) -> Vec<u8> {
    let (mut matcher, mut sequences, mut bits) = (Matcher::default(), Vec::new(), Bits::default());
    for start in (0..plain.len()).step_by(BLOCK_BYTES) {
        let end = plain.len().min(start + BLOCK_BYTES);
        let counts = matcher.find(&plain[..end], start, &mut sequences);
        write_block(&plain[start..end], &sequences, counts, &mut bits);
    }
    // An empty stored block reaches the next byte.
    bits.reserve(1);
    bits.put(0, 3);
    let mut bytes = bits.into_bytes();
    bytes.extend([0, 0, 0xff, 0xff]);
    bytes
}

/// How often each symbol of the two alphabets occurs.
struct Counts {
    literals: [u32; LITERAL_SYMBOLS],
    distances: [u32; DISTANCE_SYMBOLS],
}

/// A number as its symbol, and the count and value of the extra bits.
type Symbol = (usize, u32, u32);

/// Symbols come in groups of `1 << shift`, and each group takes one more extra bit.
#[inline(always)]
const fn graded(number: u32, shift: u32) -> Symbol {
    let extra = (number | 1 << shift).ilog2() - shift;
    (((extra << shift) + (number >> extra)) as usize, extra, number & ((1 << extra) - 1))
}

#[inline(always)]
const fn length_symbol(length: usize) -> Symbol {
    let (symbol, extra, rest) = if length == 258 { (28, 0, 0) } else { graded(length as u32 - 3, 2) };
    (END_OF_BLOCK + 1 + symbol, extra, rest)
}

#[inline(always)]
const fn distance_symbol(distance: usize) -> Symbol {
    graded(distance as u32 - 1, 1)
}

fn write_block(plain: &[u8], sequences: &[Sequence], mut counts: Counts, bits: &mut Bits) {
    counts.literals[END_OF_BLOCK] = 1;
    let (literals, distances) = (huffman::codes(&counts.literals, 15), huffman::codes(&counts.distances, 15));
    // No byte takes more than 15 bits, and the header is under 1 KB.
    bits.reserve(plain.len() * 2 + 1024);
    huffman::write_header(&literals, &distances, bits);
    let with_extra = |code: Code, (_, extra, rest): Symbol| (code.bits | rest << code.length, code.length + extra);
    let lengths: [(u32, u32); 256] = std::array::from_fn(|index| {
        let symbol = length_symbol(index + 3);
        with_extra(literals[symbol.0], symbol)
    });
    let mut rest = plain;
    for sequence in sequences {
        let (own, after) = rest.split_at(sequence.literals as usize);
        for byte in own {
            let code = literals[usize::from(*byte)];
            bits.put(code.bits.into(), code.length);
        }
        rest = &after[usize::from(sequence.length)..];
        if sequence.length > 0 {
            let (length, length_bits) = lengths[usize::from((sequence.length - 3) as u8)];
            let symbol = distance_symbol(sequence.distance.into());
            let (distance, distance_bits) = with_extra(distances[symbol.0], symbol);
            bits.put(u64::from(length) | u64::from(distance) << length_bits, length_bits + distance_bits);
        }
    }
    bits.put(literals[END_OF_BLOCK].bits.into(), literals[END_OF_BLOCK].length);
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use proptest::prelude::*;

    use super::*;

    /// Joined and ended as the blocks of a sheet are, and read by another's code.
    fn inflated(blocks: &[&[u8]]) -> Vec<u8> {
        let (stream, mut plain) = ([&blocks.concat()[..], &[3, 0]].concat(), Vec::new());
        flate2::read::DeflateDecoder::new(&stream[..]).read_to_end(&mut plain).unwrap();
        plain
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(48))]

        /// Each step adds noise, and then a copy from some way back.
        #[test]
        fn any_bytes_come_back(steps in prop::collection::vec(
            (prop::collection::vec(any::<u8>(), 0..40), prop_oneof![1..300_usize, 32_760..32_775_usize, 1..70_000_usize], 0..600_usize),
            0..700,
        )) {
            let mut plain = Vec::new();
            for (noise, distance, length) in steps {
                plain.extend(noise);
                let start = plain.len().saturating_sub(distance);
                (start..start + length.min(plain.len() * length)).for_each(|at| plain.push(plain[at]));
            }
            let deflated = quickly(&plain);
            prop_assert!(inflated(&[&deflated, &deflated]) == plain.repeat(2));
        }
    }

    #[test]
    fn no_code_is_too_long_for_the_rarest_symbol() {
        let mut counts = [1_u32; 30];
        (2..counts.len()).for_each(|at| counts[at] = counts[at - 1] + counts[at - 2]);
        for longest in [7, 15] {
            let lengths = huffman::codes(&counts, longest).map(|code| code.length);
            assert!(lengths.iter().all(|length| (1..=longest).contains(length)), "{lengths:?}");
            assert_eq!(lengths.iter().map(|length| 1 << (longest - length)).sum::<u32>(), 1 << longest);
        }
    }

    #[test]
    fn rows_shrink_and_nothing_stays_nothing() {
        let rows: String = (0..9000).map(|row| format!("<row r=\"{row}\"><c t=\"s\"><v>7</v></c></row>")).collect();
        let deflated = quickly(rows.as_bytes());
        assert!(deflated.len() < rows.len() / 8 && inflated(&[&quickly(b""), &deflated]) == rows.as_bytes());
    }
}
