//! The encodings of numbers in a tar.
//!
//! The first byte of a numeric header field selects one of three encodings. An 8-byte field looks like this:
//!
//! ```text
//! encoding  bytes                     value
//! octal     "0000644\0"               0o644
//! base-256  80 00 00 00 00 2d c6 c0   3,000,000
//!           ff ff ff ff ff ff ff fe   -2
//! base-64   "+BA\0\0\0\0\0"           64
//! ```
//!
//! Octal is the standard: ASCII digits that end at a space or a NUL (POSIX.1-2017, pax, "ustar Interchange
//! Format"). Early writers padded it with leading spaces. It limits a size to less than 8 GiB and a uid to
//! 2,097,151, and has no negative times.
//!
//! GNU tar and star lift those limits with base-256: the top bit of the first byte is set, and the other
//! bits are a big-endian two's complement integer (GNU tar manual, "Large or Negative Values").
//!
//! Test releases of GNU tar wrote a sign and base-64 digits instead, for a few months of 1999 (tar(5), "Other
//! Extensions").
//!
//! Outside the header, in pax records and the sparse maps that go with them, numbers are decimal text.

/// The bit of a field's first byte that marks base-256.
const BASE_256_MARKER: u8 = 0x80;

/// Parses a numeric header field. A blank field is zero. Returns `None` if it is malformed or overflows.
pub fn parse(field: &[u8]) -> Option<i64> {
    let (&first, rest) = field.split_first()?;
    match first {
        BASE_256_MARKER.. => {
            // Shifting the marker bit out, and shifting back as a signed byte, extends the sign over it.
            let top = i64::from((first << 1) as i8 >> 1);
            rest.iter().try_fold(top, |value, &byte| value.checked_mul(256)?.checked_add(byte.into()))
        }
        b'+' => parse_digits(rest, 64, base64_digit),
        b'-' => parse_digits(rest, 64, base64_digit).map(|magnitude| -magnitude),
        // Some old writers let the terminating NUL of the previous field overflow into this one.
        0 if rest.iter().any(u8::is_ascii_digit) => parse_octal(rest),
        _ => parse_octal(field),
    }
}

fn parse_octal(text: &[u8]) -> Option<i64> {
    parse_digits(text.trim_ascii_start(), 8, |byte| char::from(byte).to_digit(8))
}

/// Parses the digits before the first NUL or space.
fn parse_digits(text: &[u8], base: i64, digit_value: impl Fn(u8) -> Option<u32>) -> Option<i64> {
    text.iter()
        .take_while(|byte| !matches!(byte, 0 | b' '))
        .try_fold(0i64, |value, &byte| value.checked_mul(base)?.checked_add(digit_value(byte)?.into()))
}

fn base64_digit(byte: u8) -> Option<u32> {
    const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    ALPHABET.iter().position(|&digit| digit == byte).map(|index| index as u32)
}

/// The largest value that a field of `len` bytes can hold in octal, with its last byte as the terminator.
pub fn max_octal(len: usize) -> i64 {
    (1 << (3 * (len - 1))) - 1
}

pub fn fits_in_octal(value: i64, len: usize) -> bool {
    (0..=max_octal(len)).contains(&value)
}

/// Fills `field` with `value`, in octal if it fits and otherwise in base-256.
pub fn write(field: &mut [u8], value: i64) {
    let len = field.len();
    if fits_in_octal(value, len) {
        for (place, digit) in field[..len - 1].iter_mut().rev().enumerate() {
            *digit = b'0' + ((value >> (3 * place)) & 7) as u8;
        }
        field[len - 1] = 0;
    } else {
        // A field can be wider than an `i64`, so the sign is extended first.
        let extended = i128::from(value).to_be_bytes();
        field.copy_from_slice(&extended[extended.len() - len..]);
        field[0] |= BASE_256_MARKER;
    }
}

/// Parses decimal text. The value must lie between 0 and `i64::MAX`, so that the sum of two cannot overflow.
pub fn parse_decimal(text: &[u8]) -> Option<u64> {
    let value: i64 = str::from_utf8(text).ok()?.parse().ok()?;
    value.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_that_writers_use_is_parsed() {
        let cases: [(&str, &[u8], Option<i64>); _] = [
            ("GNU tar", b"0000644\0", Some(0o644)),
            ("bsdtar, mode", b"000644 \0", Some(0o644)),
            ("bsdtar, size", b"00000000003 ", Some(3)),
            ("Seventh Edition tar", b"   644 \0", Some(0o644)),
            ("no terminator", b"00000644", Some(0o644)),
            ("after the previous field's terminator", b"\x00000644\0", Some(0o644)),
            ("GNU tar -H gnu, unused devmajor", b"\0\0\0\0\0\0\0\0", Some(0)),
            ("only spaces", b"        ", Some(0)),
            ("GNU tar --owner=:3000000", b"\x80\0\0\0\0\x2d\xc6\xc0", Some(3_000_000)),
            ("GNU tar --mtime=@-2", b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xfe", Some(-2)),
            ("GNU tar of 1999", b"+BA\0\0\0\0\0", Some(64)),
            ("GNU tar of 1999, negative", b"-BA\0\0\0\0\0", Some(-64)),
            ("not octal", b"0000099\0", None),
            ("over 63 bits", b"\x80\x01\0\0\0\0\0\0\0\0\0\0", None),
        ];
        for (case, field, expected) in cases {
            assert_eq!(parse(field), expected, "{case}");
        }
    }

    #[test]
    fn numbers_on_both_sides_of_the_octal_limit_round_trip() {
        for value in [0, 1, -1, (1 << 33) - 1, 1 << 33, i64::MAX, i64::MIN] {
            let mut field = [0; 12];
            write(&mut field, value);
            assert_eq!(parse(&field), Some(value));
            assert_eq!(field[0] < BASE_256_MARKER, (0..1 << 33).contains(&value));
        }
    }
}
