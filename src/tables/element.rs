//! The binary forms of a real number.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Float,
    Signed,
    Unsigned,
}

#[derive(Clone, Copy)]
pub struct Element {
    kind: Kind,
    pub bytes: usize,
    is_big_endian: bool,
}

impl Element {
    /// `None` for a size that isn't known.
    pub fn new(kind: Kind, bytes: usize, is_big_endian: bool) -> Option<Element> {
        let is_known = matches!(bytes, 2 | 4 | 8) || (bytes == 1 && kind != Kind::Float);
        is_known.then_some(Element { kind, bytes, is_big_endian })
    }

    pub fn decode(self, bytes: &[u8], values: &mut Vec<f64>) {
        match self.bytes {
            1 => self.decode_sized::<1>(bytes, values),
            2 => self.decode_sized::<2>(bytes, values),
            4 => self.decode_sized::<4>(bytes, values),
            _ => self.decode_sized::<8>(bytes, values),
        }
    }

    fn decode_sized<const BYTES: usize>(self, bytes: &[u8], values: &mut Vec<f64>) {
        let spare_bits = 64 - 8 * BYTES;
        for element in bytes.as_chunks::<BYTES>().0 {
            let mut padded = [0; 8];
            padded[..BYTES].copy_from_slice(element);
            let bits = if self.is_big_endian {
                u64::from_be_bytes(padded) >> spare_bits
            } else {
                u64::from_le_bytes(padded)
            };
            values.push(match (self.kind, BYTES) {
                (Kind::Unsigned, _) => bits as f64,
                (Kind::Signed, _) => ((bits << spare_bits) as i64 >> spare_bits) as f64,
                (Kind::Float, 2) => half(bits),
                (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
                (Kind::Float, _) => f64::from_bits(bits),
            });
        }
    }
}

/// IEEE 754's format of 16 bits: a sign, five of exponent and ten of fraction.
fn half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64);
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
