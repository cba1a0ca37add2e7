//! Huffman codes, the header that lists them, and the bits in which both are written.

#[derive(Clone, Copy, Default)]
pub struct Code {
    /// With the first bit lowest.
    pub bits: u32,
    /// 0 for a symbol that does not occur.
    pub length: u32,
}

#[derive(Default)]
pub struct Bits {
    out: Vec<u8>,
    /// The bytes of `out` that are complete. The rest is room.
    end: usize,
    waiting: u64,
    count: u32,
}

impl Bits {
    pub fn reserve(&mut self, bytes: usize) {
        self.out.resize(self.out.len().max(self.end + bytes + 16), 0);
    }

    /// At most 56 bits, for which room has been reserved.
    #[inline(always)]
    pub fn put(&mut self, bits: u64, count: u32) {
        self.waiting |= bits << self.count;
        self.count += count;
        self.out[self.end..][..8].copy_from_slice(&self.waiting.to_le_bytes());
        self.end += self.count as usize / 8;
        self.waiting >>= self.count & !7;
        self.count &= 7;
    }

    /// Fills the last byte with zeros.
    pub fn into_bytes(mut self) -> Vec<u8> {
        self.out.truncate(self.end + usize::from(self.count > 0));
        self.out
    }
}

/// The canonical codes for symbols that occur so often, none of them longer than `longest`.
pub fn codes<const N: usize>(counts: &[u32; N], longest: u32) -> [Code; N] {
    // Readers want a complete code, which takes two symbols.
    let mut used: Vec<(u32, usize)> =
        (0..N).filter(|at| counts[*at] > 0 || *at < 2).map(|at| (counts[at], at)).collect();
    used.sort_unstable();
    // Counts that are more alike give a flatter tree.
    let mut flattened = (0..u32::BITS).map(|shift| depths(used.iter().map(|(count, _)| (count >> shift).max(1))));
    let depths = flattened.find(|depths| depths[0] <= longest).unwrap_or_default();
    let (mut codes, mut next) = ([Code::default(); N], [0_u32; 17]);
    for ((_, symbol), length) in used.into_iter().zip(depths) {
        codes[symbol].length = length;
        next[length as usize + 1] += 1;
    }
    (1..next.len()).for_each(|length| next[length] = (next[length] + next[length - 1]) << 1);
    for code in codes.iter_mut().filter(|code| code.length > 0) {
        code.bits = next[code.length as usize].reverse_bits() >> (u32::BITS - code.length);
        next[code.length as usize] += 1;
    }
    codes
}

/// The depth of each leaf, for weights that ascend. The first is the deepest.
fn depths(weights: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut weights: Vec<u32> = weights.collect();
    let leaves = weights.len();
    let mut parents = vec![0; 2 * leaves - 1];
    // Inner nodes are made in ascending order too, so the lightest node heads one of the two queues.
    let (mut leaf, mut inner) = (0, leaves);
    for parent in leaves..parents.len() {
        let mut sum = 0;
        for _ in 0..2 {
            let takes_leaf = leaf < leaves && (inner == parent || weights[leaf] <= weights[inner]);
            let child = if takes_leaf { &mut leaf } else { &mut inner };
            (parents[*child], sum) = (parent, sum + weights[*child]);
            *child += 1;
        }
        weights.push(sum);
    }
    let mut depths = vec![0; parents.len()];
    (0..parents.len() - 1).rev().for_each(|node| depths[node] = depths[parents[node]] + 1);
    depths.truncate(leaves);
    depths
}

/// Starts a block that is not final, and has these codes.
pub fn write_header(literals: &[Code], distances: &[Code], bits: &mut Bits) {
    const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
    let lengths: Vec<u32> = literals.iter().chain(distances).map(|code| code.length).collect();
    // Each with the count and the value of its extra bits. Only runs of zeros are worth shortening.
    let mut symbols = Vec::new();
    for run in lengths.chunk_by(|one, next| one == next).flat_map(|run| run.chunks(138)) {
        match (run[0], run.len()) {
            (0, count @ 11..) => symbols.push((18, 7, count - 11)),
            (0, count @ 3..) => symbols.push((17, 3, count - 3)),
            _ => symbols.extend(run.iter().map(|length| (*length as usize, 0, 0))),
        }
    }
    let mut counts = [0; ORDER.len()];
    symbols.iter().for_each(|(symbol, ..)| counts[*symbol] += 1);
    let codes = codes(&counts, 7);
    for (value, count) in [(0b100, 3), (literals.len() - 257, 5), (distances.len() - 1, 5), (ORDER.len() - 4, 4)] {
        bits.put(value as u64, count);
    }
    ORDER.iter().for_each(|symbol| bits.put(codes[*symbol].length.into(), 3));
    for (symbol, extra, rest) in symbols {
        bits.put(codes[symbol].bits.into(), codes[symbol].length);
        bits.put(rest as u64, extra);
    }
}
