//! Arithmetic modulo the CRC-32 polynomial.
//!
//! Polynomials are held bit-reversed, as the checksum is: bit 31 is x⁰ and bit 0 is x³¹.

/// The divisor, without its x³² term.
const DIVISOR: u32 = 0xedb8_8320;
const ONE: u32 = 1 << 31;

pub const fn times_x(value: u32) -> u32 {
    (value >> 1) ^ ((value & 1) * DIVISOR)
}

pub const fn multiply(mut left: u32, mut right: u32) -> u32 {
    let mut product = 0;
    while left != 0 {
        product ^= (left >> 31) * right;
        left <<= 1;
        right = times_x(right);
    }
    product
}

pub const fn power(mut base: u32, mut exponent: u64) -> u32 {
    let mut result = ONE;
    while exponent != 0 {
        if exponent & 1 == 1 {
            result = multiply(result, base);
        }
        base = multiply(base, base);
        exponent >>= 1;
    }
    result
}

/// x to the power `exponent`.
pub const fn x_to_the(exponent: u64) -> u32 {
    power(times_x(ONE), exponent)
}

/// The factor that moves a remainder past `count` bytes.
pub const fn shift_by_bytes(count: u64) -> u32 {
    power(x_to_the(8), count)
}
