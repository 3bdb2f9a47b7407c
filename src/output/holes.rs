//! Room for arrays in a file, which takes neither memory nor writing until it is filled.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// glibc takes a block this large straight from the system, and doesn't clear it again.
const FRESH_BYTES: usize = 33 << 20;

/// Makes blocks of zeros whose pages are never touched.
pub struct Zeros {
    /// Whether there are addresses to spare for blocks of [`FRESH_BYTES`].
    is_roomy: bool,
}

impl Zeros {
    pub fn new(blocks: usize) -> Zeros {
        let mut trial = Vec::<u8>::new();
        let is_roomy = trial.try_reserve_exact(2 * blocks * FRESH_BYTES).is_ok();
        std::hint::black_box(trial);
        Zeros { is_roomy }
    }

    pub fn take(&self, bytes: usize) -> Vec<u8> {
        let is_worth_it = self.is_roomy && bytes >= 1 << 18;
        let mut zeros = vec![0; if is_worth_it { bytes.max(FRESH_BYTES) } else { bytes }];
        zeros.truncate(bytes);
        zeros
    }
}

/// A new file in which long runs of zeros are left as holes.
pub struct Sparse(pub File);

impl Write for Sparse {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const PAGE: [u8; 4096] = [0; 4096];
        let is_zero = |page: &[u8]| *page == PAGE[..page.len()];
        if bytes.len() < PAGE.len() || !bytes.chunks(PAGE.len()).all(is_zero) {
            return self.0.write(bytes);
        }
        let end = self.0.seek(SeekFrom::Current(bytes.len() as i64))?;
        self.0.set_len(end)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
