//! Arithmetic on polynomials over GF(2), modulo the CRC-32 polynomial.
//!
//! A `u32` holds one coefficient in each bit, in reverse order as the checksum does: bit 31 is the
//! coefficient of x⁰, and bit 0 is that of x³¹. Addition is XOR.

/// The CRC-32 polynomial, without its x³² term.
const GENERATOR: u32 = 0xedb8_8320;
/// The constant polynomial 1.
const ONE: u32 = 1 << 31;

/// Multiplies `value` by x. If that produces an x³² term, subtracting the generator cancels it.
pub const fn times_x(value: u32) -> u32 {
    (value >> 1) ^ ((value & 1) * GENERATOR)
}

/// Multiplies two polynomials by shifting and adding.
pub const fn multiply(mut left: u32, mut right: u32) -> u32 {
    let mut product = 0;
    while left != 0 {
        // Multiplying by the bit avoids a branch on it, which could not be predicted.
        product ^= (left >> 31) * right;
        left <<= 1;
        right = times_x(right);
    }
    product
}

/// Raises `base` to the power `exponent` by repeated squaring.
const fn power(mut base: u32, mut exponent: u64) -> u32 {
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

/// Returns x to the power `exponent`.
pub const fn power_of_x(exponent: u64) -> u32 {
    power(times_x(ONE), exponent)
}

/// Returns x^(8 × `count`). Multiplying a remainder by this factor has the same effect as appending `count`
/// zero bytes to the data.
pub const fn byte_shift_factor(count: u64) -> u32 {
    power(power_of_x(8), count)
}
