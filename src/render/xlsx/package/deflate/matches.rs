//! Finds what repeats, with one guess for each place.

use super::{Counts, DISTANCE_SYMBOLS, LITERAL_SYMBOLS, distance_symbol, length_symbol};

const WINDOW: usize = 32 << 10;
const LONGEST: usize = 258;
const HASH_BITS: u32 = 14;
/// Shorter repeats cost more than their letters and digits.
const SHORTEST: u32 = 7;

/// Bytes that stand for themselves, and then a repeat. The last of a block has the length 0.
pub struct Sequence {
    pub literals: u32,
    pub length: u16,
    pub distance: u16,
}

/// Where a few bytes were last seen, modulo 65,536. Each guess is checked.
pub struct Matcher(Box<[u16; 1 << HASH_BITS]>);

impl Default for Matcher {
    fn default() -> Self {
        Self(Box::new([0; 1 << HASH_BITS]))
    }
}

#[inline(always)]
fn word(text: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*text.get(at..)?.first_chunk()?))
}

impl Matcher {
    /// Notes the place, and gives the distance to the last one that started alike.
    #[inline(always)]
    fn swap(&mut self, word: u64, at: usize) -> usize {
        let hash = (word << (64 - 8 * SHORTEST)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - HASH_BITS);
        (at as u16).wrapping_sub(std::mem::replace(&mut self.0[hash as usize], at as u16)).into()
    }

    /// Cuts the text from `start` into sequences. They may repeat what lies before it.
    pub fn find(&mut self, text: &[u8], start: usize, sequences: &mut Vec<Sequence>) -> Counts {
        let mut counts = Counts { literals: [0; LITERAL_SYMBOLS], distances: [0; DISTANCE_SYMBOLS] };
        let (mut at, mut covered) = (start, start);
        sequences.clear();
        while let Some(here) = word(text, at) {
            let distance = self.swap(here, at);
            let there = word(text, at.wrapping_sub(distance)).filter(|_| distance.wrapping_sub(1) < WINDOW);
            let differing = here ^ there.unwrap_or(!here);
            if differing << (64 - 8 * SHORTEST) != 0 {
                counts.literals[usize::from(here as u8)] += 1;
                at += 1;
                continue;
            }
            let length = repeat_length(text, at, distance, differing);
            counts.literals[length_symbol(length).0] += 1;
            counts.distances[distance_symbol(distance).0] += 1;
            sequences.push(Sequence {
                literals: (at - covered) as u32,
                length: length as u16,
                distance: distance as u16,
            });
            at += length;
            covered = at;
        }
        text[at..].iter().for_each(|byte| counts.literals[usize::from(*byte)] += 1);
        sequences.push(Sequence { literals: (text.len() - covered) as u32, length: 0, distance: 0 });
        counts
    }
}

/// `differing` has the bits in which the first eight bytes differ.
#[inline(always)]
fn repeat_length(text: &[u8], at: usize, distance: usize, mut differing: u64) -> usize {
    let mut length = 0;
    while differing == 0 && length < LONGEST {
        length += 8;
        differing = word(text, at + length).zip(word(text, at + length - distance)).map_or(1, |(a, b)| a ^ b);
    }
    (length + differing.trailing_zeros() as usize / 8).min(LONGEST)
}
