//! Builds length-limited Huffman codes from symbol counts.
//!
//! A DEFLATE code is determined by its codeword lengths alone, so [`code_lengths`] never assigns bits to the
//! branches of a tree. It sorts the symbols by count, uses Huffman's algorithm to learn how many codewords
//! each length should have, enforces the length limit, and hands the longest codewords to the rarest
//! symbols. [`canonical_codewords`] then turns the lengths into codewords.

use crate::deflate::format::{LITLEN_SYMBOLS, MAX_CODE_BITS, reverse_codeword};

/// A leaf of the tree is packed as `count << SYMBOL_BITS | symbol`, so sorting leaves sorts them by count.
const SYMBOL_BITS: u32 = 9;

/// How many codewords there are of each length.
type LengthCounts = [u32; MAX_CODE_BITS + 1];

/// The codeword length of each symbol: at most `max_length`, and 0 for a symbol that never occurs. The
/// counts must add up to less than 2^23.
///
/// The code is always complete, meaning that every sequence of bits starts with a codeword, because some
/// decoders reject any other. A complete code has at least two codewords, so if fewer than two symbols
/// occur, unused symbols get one too.
pub fn code_lengths<const N: usize>(counts: &[u32; N], max_length: usize) -> [u8; N] {
    let mut leaves = [0; LITLEN_SYMBOLS + 1];
    let mut leaf_count = 0;
    for (symbol, &count) in counts.iter().enumerate() {
        // To avoid a branch, the leaf of an unused symbol is written too, and overwritten by the next.
        leaves[leaf_count] = (count << SYMBOL_BITS) | symbol as u32;
        leaf_count += usize::from(count != 0);
    }
    let symbol_of = |leaf: u32| (leaf % (1 << SYMBOL_BITS)) as usize;
    let mut lengths = [0; N];
    if leaf_count < 2 {
        let second_symbol = if leaf_count == 1 { symbol_of(leaves[0]).max(1) } else { 1 };
        lengths[0] = 1;
        lengths[second_symbol] = 1;
        return lengths;
    }

    leaves[..leaf_count].sort_unstable();
    leaves[leaf_count] = u32::MAX;
    let mut length_counts = count_leaf_depths(&leaves[..=leaf_count], max_length);
    fix_oversubscription(&mut length_counts, max_length);

    let mut unassigned = &leaves[..leaf_count];
    for length in (1..=max_length).rev() {
        let (rarest, others) = unassigned.split_at(length_counts[length] as usize);
        for &leaf in rarest {
            lengths[symbol_of(leaf)] = length as u8;
        }
        unassigned = others;
    }
    lengths
}

/// Builds the Huffman tree and counts its leaves at each depth. Leaves deeper than `max_length` are counted
/// at `max_length`. `leaves` must be sorted, and end with a sentinel that is heavier than any real leaf.
fn count_leaf_depths(leaves: &[u32], max_length: usize) -> LengthCounts {
    // Each internal node joins the two lightest items that have no parent yet. Nodes are created in order
    // of weight, so no heap is needed: the lightest item is either the next leaf or the next node.
    let node_count = leaves.len() - 2;
    let mut weights = [u32::MAX; LITLEN_SYMBOLS];
    let mut parents = [0u16; LITLEN_SYMBOLS];
    let mut next_leaf = 0;
    let mut next_node = 0;
    for new_node in 0..node_count {
        let mut weight = 0;
        for _ in 0..2 {
            let leaf_weight = leaves[next_leaf] >> SYMBOL_BITS;
            let node_weight = weights[next_node];
            // The choice is deliberately branchless. If the leaf is taken, the parent that is recorded here
            // is wrong, but it is overwritten when the node is taken.
            parents[next_node] = new_node as u16;
            weight += leaf_weight.min(node_weight);
            next_leaf += usize::from(leaf_weight <= node_weight);
            next_node += usize::from(leaf_weight > node_weight);
        }
        weights[new_node] = weight;
    }

    // The root is the last node, and every parent comes after its children.
    let mut depths = [0u8; LITLEN_SYMBOLS];
    let mut nodes_at_depth = [0; MAX_CODE_BITS + 1];
    for node in (0..node_count - 1).rev() {
        depths[node] = depths[usize::from(parents[node])] + 1;
        nodes_at_depth[usize::from(depths[node]).min(max_length)] += 1;
    }
    nodes_at_depth[0] = 1;

    // Every internal node has two children, and the children that are not internal nodes are leaves.
    let mut length_counts = [0; _];
    for depth in 1..max_length {
        length_counts[depth] = 2 * nodes_at_depth[depth - 1] - nodes_at_depth[depth];
    }
    length_counts[max_length] = node_count as u32 + 1 - length_counts.iter().sum::<u32>();
    length_counts
}

/// Makes the lengths those of a valid prefix code again, after some were cut to `max_length`.
///
/// A codeword of length `n` uses `2^-n` of the code space, and the total must not exceed 1 (Kraft's
/// inequality). Each step moves the deepest leaf that is not yet at `max_length` one level down, and makes a
/// leaf from `max_length` its sibling. That frees the space of one codeword of `max_length`.
fn fix_oversubscription(length_counts: &mut LengthCounts, max_length: usize) {
    let available_space = 1 << max_length;
    let used_space: u32 = (1..=max_length).map(|length| length_counts[length] << (max_length - length)).sum();
    for _ in available_space..used_space {
        let Some(length) = (1..max_length).rfind(|&length| length_counts[length] != 0) else { return };
        length_counts[length] -= 1;
        length_counts[length + 1] += 2;
        length_counts[max_length] -= 1;
    }
}

/// The codewords of the canonical code with these lengths (RFC 1951, section 3.2.2), in which codewords of
/// one length are consecutive numbers in symbol order. They are returned with their bits reversed, ready to
/// be written lowest bit first.
pub fn canonical_codewords<const N: usize>(lengths: &[u8; N]) -> [u16; N] {
    let used_symbols =
        || lengths.iter().map(|&length| usize::from(length)).enumerate().filter(|&(_, length)| length != 0);
    let mut length_counts: LengthCounts = [0; _];
    used_symbols().for_each(|(_, length)| length_counts[length] += 1);

    let mut next_codeword = [0u32; MAX_CODE_BITS + 1];
    for length in 1..MAX_CODE_BITS {
        next_codeword[length + 1] = (next_codeword[length] + length_counts[length]) << 1;
    }
    let mut codewords = [0; N];
    for (symbol, length) in used_symbols() {
        codewords[symbol] = reverse_codeword(next_codeword[length] as u16, length);
        next_codeword[length] += 1;
    }
    codewords
}

/// The total bits of symbols that occur `counts` times and take `lengths` bits each.
pub fn coded_bits(counts: &[u32], lengths: &[u8]) -> u32 {
    counts.iter().zip(lengths).map(|(&count, &length)| count * u32::from(length)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cmp::Reverse;
    use std::collections::BinaryHeap;

    /// The bits that an optimal code without a length limit spends, by the textbook form of Huffman's
    /// algorithm. They are the sum of the weights of the tree's internal nodes.
    fn optimal_bits(counts: &[u32]) -> u32 {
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
        for round in 0..3000 {
            let mut counts = [0; 100];
            let limit = [7, 15][round % 2];
            for _ in 0..round % 120 {
                let scale = 1 << rng.u32(1..17);
                counts[rng.usize(..100)] = rng.u32(..scale);
            }
            let lengths = code_lengths(&counts, limit);
            let kraft_sum: u32 =
                lengths.iter().filter(|&&bits| bits != 0).map(|&bits| 1 << (15 - bits)).sum();
            assert_eq!(kraft_sum, 1 << 15);
            assert!(counts.iter().zip(lengths).all(|(&count, bits)| count == 0 || bits != 0));
            let longest = usize::from(*lengths.iter().max().unwrap());
            assert!(longest <= limit);
            if (2..limit).contains(&longest) {
                assert_eq!(coded_bits(&counts, &lengths), optimal_bits(&counts));
            }
        }
    }
}
