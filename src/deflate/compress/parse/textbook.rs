//! LZ77 as a textbook gives it: slow, and simple enough to be checked by reading.
//!
//! This parser is compiled only for the tests, which use it as an oracle for the fast parsers. It takes time
//! in proportion to the length of the data times the size of the window.

use crate::deflate::compress::token::Token;
use crate::deflate::format::{MAX_MATCH, MIN_MATCH, WINDOW_SIZE};

/// An instruction to copy `length` bytes, starting `distance` bytes back in the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    pub length: usize,
    pub distance: usize,
}

/// Parses greedily: takes the longest match at each position, or a literal if there is no match.
pub fn parse(data: &[u8]) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut position = 0;
    while position < data.len() {
        if let Some(Match { length, distance }) = longest_match(data, position) {
            tokens.push(Token::new_match(length as u32, distance as u32 - 1));
            position += length;
        } else {
            tokens.push(Token::literal(data[position]));
            position += 1;
        }
    }
    tokens
}

/// Finds the longest match at `position` by trying every distance. Among equally long matches it returns the
/// nearest, because a shorter distance tends to take fewer bits.
///
/// A match may be longer than its distance. It then copies bytes that it has itself produced, which is how
/// LZ77 expresses a run.
pub fn longest_match(data: &[u8], position: usize) -> Option<Match> {
    let max_length = MAX_MATCH.min(data.len() - position);
    let mut best = None;
    let mut length_to_beat = MIN_MATCH - 1;
    for distance in 1..=WINDOW_SIZE.min(position) {
        let mut length = 0;
        while length < max_length && data[position + length] == data[position - distance + length] {
            length += 1;
        }
        if length > length_to_beat {
            best = Some(Match { length, distance });
            length_to_beat = length;
        }
        if length == max_length {
            break;
        }
    }
    best
}

/// The inverse of any parser: the bytes that `tokens` stand for. Panics if a distance reaches outside the
/// window, or before the first byte.
pub fn expand(tokens: &[Token]) -> Vec<u8> {
    let mut data = Vec::new();
    for token in tokens {
        if token.is_match() {
            let distance = token.distance_minus_one() as usize + 1;
            assert!(distance <= WINDOW_SIZE.min(data.len()), "distance {distance} at {}", data.len());
            for _ in 0..token.length() {
                data.push(data[data.len() - distance]);
            }
        } else {
            data.push(token.litlen_value() as u8);
        }
    }
    data
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_match_is_the_nearest_one_that_deflate_can_express() {
        let repeat_at = |distance: usize| [b"abc", &vec![0; distance - 3][..], b"abc"].concat();
        let found = |length, distance| Some(Match { length, distance });
        let cases: [(&str, &[u8], usize, Option<Match>); 7] = [
            ("two bytes are too short", b"ab-ab", 3, None),
            ("longer beats nearer", b"abcd-abc-abcd", 9, found(4, 9)),
            ("nearer wins a tie", b"abc-abc+abc=", 8, found(3, 4)),
            ("a run overlaps itself", b"aaaaaa", 1, found(5, 1)),
            ("the length is limited", &[7; 300], 1, found(MAX_MATCH, 1)),
            ("the far end of the window", &repeat_at(WINDOW_SIZE), WINDOW_SIZE, found(3, WINDOW_SIZE)),
            ("beyond the window", &repeat_at(WINDOW_SIZE + 1), WINDOW_SIZE + 1, None),
        ];
        for (name, data, position, expected) in cases {
            assert_eq!(longest_match(data, position), expected, "{name}");
        }
    }
}
