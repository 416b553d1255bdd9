//! The replacement of an `s` command.
//!
//! | written | meaning |
//! | --- | --- |
//! | `&`, `\0` | the whole match |
//! | `\1`, `\2`… | a group; all the digits count, so `\10` is the tenth |
//! | `\U`, `\L` | capitals or small letters from here until `\E` |
//! | `\u`, `\l` | the same, for the next character only |
//! | `\a` `\b` `\f` `\n` `\r` `\t` `\v` | C's control characters |
//! | `\&`, `\\`, and a backslash before the delimiter | that character |
//!
//! As in GNU tar, any other backslash stays, and only ASCII letters change their case.

use super::ExpressionError;
use super::posix_regex::Groups;

#[derive(Clone)]
pub struct Replacement(Vec<Piece>);

#[derive(Clone, Copy)]
enum Piece {
    Byte(u8),
    Group(usize),
    Case(Option<LetterCase>),
    CaseOfNext(LetterCase),
}

#[derive(Clone, Copy)]
enum LetterCase {
    Upper,
    Lower,
}

impl Replacement {
    pub fn parse(mut text: &[u8], delimiter: u8, group_count: usize) -> Result<Self, ExpressionError> {
        let mut pieces = Vec::new();
        while !text.is_empty() {
            let (piece, len) = match *text {
                [b'&', ..] => (Piece::Group(0), 1),
                [b'\\', b'0'..=b'9', ..] => {
                    let len = 1 + text[1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                    match String::from_utf8_lossy(&text[1..len]).parse() {
                        Ok(number) if number <= group_count => (Piece::Group(number), len),
                        _ => return Err(ExpressionError::NoSuchGroup),
                    }
                }
                [b'\\', letter, ..] if let Some(piece) = escaped_piece(letter, delimiter) => (piece, 2),
                _ => (Piece::Byte(text[0]), 1),
            };
            pieces.push(piece);
            text = &text[len..];
        }
        Ok(Self(pieces))
    }

    /// Appends the replacement for one match in `name`.
    pub fn expand(&self, name: &[u8], groups: &Groups, output: &mut Vec<u8>) {
        let (mut case, mut case_of_next) = (None, None);
        for piece in &self.0 {
            let start = output.len();
            match *piece {
                Piece::Byte(byte) => output.push(byte),
                Piece::Group(number) => output.extend(&name[groups[number].clone().unwrap_or_default()]),
                Piece::Case(new_case) => case = new_case,
                Piece::CaseOfNext(new_case) => case_of_next = Some(new_case),
            }
            for byte in &mut output[start..] {
                match case_of_next.take().or(case) {
                    Some(LetterCase::Upper) => byte.make_ascii_uppercase(),
                    Some(LetterCase::Lower) => byte.make_ascii_lowercase(),
                    None => {}
                }
            }
        }
    }
}

fn escaped_piece(letter: u8, delimiter: u8) -> Option<Piece> {
    Some(match letter {
        b'U' => Piece::Case(Some(LetterCase::Upper)),
        b'L' => Piece::Case(Some(LetterCase::Lower)),
        b'E' => Piece::Case(None),
        b'u' => Piece::CaseOfNext(LetterCase::Upper),
        b'l' => Piece::CaseOfNext(LetterCase::Lower),
        b'a' => Piece::Byte(0x07),
        b'b' => Piece::Byte(0x08),
        b't' => Piece::Byte(b'\t'),
        b'n' => Piece::Byte(b'\n'),
        b'v' => Piece::Byte(0x0b),
        b'f' => Piece::Byte(0x0c),
        b'r' => Piece::Byte(b'\r'),
        _ if [b'\\', b'&', delimiter].contains(&letter) => Piece::Byte(letter),
        _ => return None,
    })
}
