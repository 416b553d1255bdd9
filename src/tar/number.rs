//! The numbers in a header block: octal text, or base-256 when that is too small.

/// Reads a numeric field. A blank one is zero.
pub fn parse(field: &[u8]) -> Option<i64> {
    match *field.first()? {
        first @ 0x80.. => {
            // Two's complement under the marker bit: shifting it out and back extends the sign.
            let top = i64::from((first << 1) as i8 >> 1);
            field[1..].iter().try_fold(top, |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into()))
        }
        sign @ (b'+' | b'-') => {
            let magnitude = digits(&field[1..], 64, base64_digit)?;
            Some(if sign == b'-' { -magnitude } else { magnitude })
        }
        _ => {
            // Some old writers let a terminator from the field before overflow into this one.
            let text = field.strip_prefix(b"\0").filter(|rest| rest.iter().any(u8::is_ascii_digit));
            digits(text.unwrap_or(field).trim_ascii_start(), 8, |byte| char::from(byte).to_digit(8))
        }
    }
}

fn digits(text: &[u8], base: i64, value: impl Fn(u8) -> Option<u32>) -> Option<i64> {
    text.iter()
        .take_while(|byte| !matches!(byte, 0 | b' '))
        .try_fold(0i64, |sum, &byte| sum.checked_mul(base)?.checked_add(value(byte)?.into()))
}

/// Test releases of GNU tar wrote large numbers in base 64 for a few months of 1999.
fn base64_digit(byte: u8) -> Option<u32> {
    const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    ALPHABET.iter().position(|&digit| digit == byte).map(|index| index as u32)
}

/// The greatest value that a field of `len` bytes holds in octal, before its terminator.
pub fn octal_limit(len: usize) -> i64 {
    (1 << (3 * (len - 1))) - 1
}

/// Writes `value` in octal if it fits, and otherwise in base-256.
pub fn write(field: &mut [u8], value: i64) {
    if (0..=octal_limit(field.len())).contains(&value) {
        for (place, digit) in field.iter_mut().rev().enumerate() {
            *digit = if place == 0 { 0 } else { b'0' + (value >> (3 * (place - 1)) & 7) as u8 };
        }
    } else {
        field.copy_from_slice(&i128::from(value).to_be_bytes()[16 - field.len()..]);
        field[0] |= 0x80;
    }
}

/// Reads the decimal numbers of pax records and sparse maps.
pub fn decimal(text: &[u8]) -> Option<u64> {
    let value: i64 = str::from_utf8(text).ok()?.parse().ok()?;
    value.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_that_writers_use_is_read() {
        let cases: [(&[u8], Option<i64>); 9] = [
            (b"0000644\0", Some(0o644)),
            (b"   644 \0", Some(0o644)),
            (b"00000644", Some(0o644)),
            (b"\0\0\0\0\0\0\0\0", Some(0)),
            (b"        ", Some(0)),
            (b"\x80\0\0\0\0\0\x01\0", Some(256)),
            (b"\xff\xff\xff\xff\xff\xff\xff\xfe", Some(-2)),
            (b"+BA\0\0\0\0\0", Some(64)),
            (b"0000099\0", None),
        ];
        for (field, expected) in cases {
            assert_eq!(parse(field), expected, "{field:?}");
        }
        assert_eq!(parse(b"\x80\x01\0\0\0\0\0\0\0\0\0\0"), None, "over 63 bits");
    }

    #[test]
    fn numbers_on_both_sides_of_the_octal_limit_come_back() {
        for value in [0, 1, -1, (1 << 33) - 1, 1 << 33, i64::MAX, i64::MIN] {
            let mut field = [0; 12];
            write(&mut field, value);
            assert_eq!(parse(&field), Some(value));
            assert_eq!(field[0] < 0x80, (0..1 << 33).contains(&value));
        }
    }
}
