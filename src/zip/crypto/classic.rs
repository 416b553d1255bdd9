//! ZipCrypto: a stream cipher whose three keys are stirred by each byte of plain text.

use crate::crc32::divide_byte;

/// Random bytes before the data. The last is known, and shows most wrong passwords.
pub const HEADER_BYTES: usize = 12;

#[derive(Clone)]
pub struct Keys([u32; 3]);

impl Keys {
    pub fn new(password: &[u8]) -> Self {
        let mut keys = Self([0x1234_5678, 0x2345_6789, 0x3456_7890]);
        password.iter().for_each(|&byte| keys.stir(byte));
        keys
    }

    /// The keys after `header`, if it ends in `check_byte` under this password.
    pub fn open(password: &[u8], mut header: [u8; HEADER_BYTES], check_byte: u8) -> Option<Self> {
        let mut keys = Self::new(password);
        keys.decrypt(&mut header);
        (header[HEADER_BYTES - 1] == check_byte).then_some(keys)
    }

    fn stir(&mut self, plain: u8) {
        let [first, second, third] = &mut self.0;
        *first = divide_byte(*first, plain);
        *second = second.wrapping_add(*first & 0xff).wrapping_mul(134_775_813).wrapping_add(1);
        *third = divide_byte(*third, (*second >> 24) as u8);
    }

    fn mask(&self) -> u8 {
        let low = self.0[2] as u16 | 2;
        (low.wrapping_mul(low ^ 1) >> 8) as u8
    }

    pub fn decrypt(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            *byte ^= self.mask();
            self.stir(*byte);
        }
    }

    pub fn encrypt(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            let plain = *byte;
            *byte ^= self.mask();
            self.stir(plain);
        }
    }
}
