//! Builds length-limited Huffman codes from symbol counts.

use crate::deflate::format::{LITLEN_SYMBOLS, MAX_CODE_BITS, reverse_codeword};

/// A leaf is its count above its symbol, so that sorting leaves sorts by count.
const SYMBOL_BITS: u32 = 9;

/// How many codewords there are of each length.
type Census = [u32; MAX_CODE_BITS + 1];

/// The codeword length of each symbol, at most `limit`, and 0 for one that never occurs.
///
/// The code is always complete, since some decoders refuse any other: where fewer than two
/// symbols occur, unused ones make up the number. Counts must add up to less than 2^23.
pub fn code_lengths<const N: usize>(counts: &[u32; N], limit: usize) -> [u8; N] {
    let mut leaves = [0; LITLEN_SYMBOLS + 1];
    let mut used = 0;
    for (symbol, &count) in counts.iter().enumerate() {
        leaves[used] = count << SYMBOL_BITS | symbol as u32;
        used += usize::from(count != 0);
    }
    let symbol = |leaf: u32| (leaf % (1 << SYMBOL_BITS)) as usize;
    let mut lengths = [0; N];
    if used < 2 {
        lengths[0] = 1;
        lengths[if used == 1 { symbol(leaves[0]).max(1) } else { 1 }] = 1;
        return lengths;
    }

    leaves[..used].sort_unstable();
    leaves[used] = u32::MAX;
    let mut census = tree_census(&leaves[..=used], limit);
    repay_overflow(&mut census, limit);
    // The rarest symbols get the longest codewords.
    let mut rest = &leaves[..used];
    for length in (1..=limit).rev() {
        let own;
        (own, rest) = rest.split_at(census[length] as usize);
        own.iter().for_each(|&leaf| lengths[symbol(leaf)] = length as u8);
    }
    lengths
}

/// Builds Huffman's tree over sorted leaves, which end in one heavier than any, and counts the
/// leaves at each depth. Those deeper than `limit` are counted at `limit`.
fn tree_census(leaves: &[u32], limit: usize) -> Census {
    // Nodes are made in order of weight, so the lightest is always first in one of two queues.
    let nodes = leaves.len() - 2;
    let mut weights = [u32::MAX; LITLEN_SYMBOLS];
    let mut parents = [0u16; LITLEN_SYMBOLS];
    let (mut leaf, mut node) = (0, 0);
    for made in 0..nodes {
        let mut sum = 0;
        for _ in 0..2 {
            let (leaf_weight, node_weight) = (leaves[leaf] >> SYMBOL_BITS, weights[node]);
            // If the node is not taken now, this is overwritten when it is.
            parents[node] = made as u16;
            sum += leaf_weight.min(node_weight);
            leaf += usize::from(leaf_weight <= node_weight);
            node += usize::from(leaf_weight > node_weight);
        }
        weights[made] = sum;
    }

    let mut depths = [0u8; LITLEN_SYMBOLS];
    let mut inner = [0; MAX_CODE_BITS + 1];
    for node in (0..nodes - 1).rev() {
        depths[node] = depths[usize::from(parents[node])] + 1;
        inner[usize::from(depths[node]).min(limit)] += 1;
    }
    inner[0] = 1;
    let mut census = [0; _];
    for depth in 1..limit {
        census[depth] = 2 * inner[depth - 1] - inner[depth];
    }
    census[limit] = nodes as u32 + 1 - census.iter().sum::<u32>();
    census
}

/// Codewords that were cut to `limit` take more than their share of the code space. Each turn
/// frees one longest codeword's worth, by pairing it with the deepest leaf that can move down.
fn repay_overflow(census: &mut Census, limit: usize) {
    let space: u32 = (1..=limit).map(|length| census[length] << (limit - length)).sum();
    for _ in 1 << limit..space {
        let Some(length) = (1..limit).rfind(|&length| census[length] != 0) else { return };
        census[length] -= 1;
        census[length + 1] += 2;
        census[limit] -= 1;
    }
}

/// The canonical codewords for `lengths` (RFC 1951, section 3.2.2), as the stream has them.
pub fn codewords<const N: usize>(lengths: &[u8; N]) -> [u16; N] {
    let used =
        || lengths.iter().map(|&length| usize::from(length)).enumerate().filter(|&(_, length)| length != 0);
    let mut census: Census = [0; _];
    used().for_each(|(_, length)| census[length] += 1);
    let mut next: Census = [0; _];
    for length in 1..MAX_CODE_BITS {
        next[length + 1] = (next[length] + census[length]) << 1;
    }
    let mut codewords = [0; N];
    for (symbol, length) in used() {
        codewords[symbol] = reverse_codeword(next[length] as u16, length);
        next[length] += 1;
    }
    codewords
}

/// The bits that symbols with these counts take under these codeword lengths.
pub fn coded_bits(counts: &[u32], lengths: &[u8]) -> u32 {
    counts.iter().zip(lengths).map(|(&count, &length)| count * u32::from(length)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cmp::Reverse;
    use std::collections::BinaryHeap;

    /// The cost of the unlimited optimum is the sum of the weights of its inner nodes.
    fn optimum(counts: &[u32]) -> u32 {
        let mut heap: BinaryHeap<_> =
            counts.iter().filter(|&&count| count != 0).map(|&n| Reverse(n)).collect();
        let mut bits = 0;
        while let (Some(Reverse(first)), Some(Reverse(second))) = (heap.pop(), heap.pop()) {
            bits += first + second;
            heap.push(Reverse(first + second));
        }
        bits
    }

    #[test]
    fn codes_are_complete_within_the_limit_and_optimal_below_it() {
        let mut rng = fastrand::Rng::with_seed(3);
        for turn in 0..3000 {
            let (mut counts, limit) = ([0; 100], [7, 15][turn % 2]);
            for _ in 0..turn % 120 {
                let scale = 1 << rng.u32(1..17);
                counts[rng.usize(..100)] = rng.u32(..scale);
            }
            let lengths = code_lengths(&counts, limit);
            let space: u32 = lengths.iter().filter(|&&bits| bits != 0).map(|&bits| 1 << (15 - bits)).sum();
            assert_eq!(space, 1 << 15);
            assert!(counts.iter().zip(lengths).all(|(&count, bits)| count == 0 || bits != 0));
            let longest = usize::from(*lengths.iter().max().unwrap());
            assert!(longest <= limit);
            if (2..limit).contains(&longest) {
                assert_eq!(coded_bits(&counts, &lengths), optimum(&counts));
            }
        }
    }
}
