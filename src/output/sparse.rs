//! A new file in which long runs of zeros are left as holes.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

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
