//! The addresses of a kernel's rows, kept in step as a tile is walked. Nothing here reads them.

/// Addresses that each move on by a row at a time, through an array or around a ring.
#[derive(Default)]
pub struct Streams {
    pub addresses: Vec<usize>,
    row_steps: Vec<usize>,
    plane_steps: Vec<usize>,
    ring_ends: Vec<usize>,
    ring_lengths: Vec<usize>,
    has_rings: bool,
    moves: bool,
}

impl Streams {
    /// Starts again. Streams that will never move are much cheaper to add.
    pub fn clear(&mut self, moves: bool) {
        self.moves = moves;
        self.addresses.clear();
        self.row_steps.clear();
        self.plane_steps.clear();
        self.ring_ends.clear();
        self.ring_lengths.clear();
        self.has_rings = false;
    }

    #[inline(always)]
    fn push(
        &mut self,
        address: usize,
        [row_step, plane_step]: [usize; 2],
        ring_end: usize,
        ring_length: usize,
    ) {
        self.addresses.push(address);
        if !self.moves {
            return;
        }
        self.row_steps.push(row_step);
        self.plane_steps.push(plane_step);
        self.ring_ends.push(ring_end);
        self.ring_lengths.push(ring_length);
    }

    /// Adds an address that moves by the first step after each row, and by both after each plane.
    #[inline(always)]
    pub fn through(&mut self, address: usize, steps: [usize; 2]) {
        self.push(address, steps, 0, 0);
    }

    /// Adds an address that goes round a ring, so many rows behind one that begins at its start.
    #[inline(always)]
    pub fn around(&mut self, start: usize, rows: usize, row_bytes: usize, back: usize) {
        assert!(back < rows, "a stage reads further back than its ring holds");
        self.has_rings |= rows > 1;
        let position = if back == 0 { 0 } else { rows - back };
        self.push(
            start + position * row_bytes,
            [if rows > 1 { row_bytes } else { 0 }, 0],
            start + rows * row_bytes,
            rows * row_bytes,
        );
    }

    #[inline(always)]
    pub fn next_row(&mut self) {
        // With slices of one length the loops need no checks, and are vectorised.
        let count = self.row_steps.len();
        let (addresses, steps) = (&mut self.addresses[..count], &self.row_steps[..]);
        if !self.has_rings {
            for stream in 0..count {
                addresses[stream] = addresses[stream].wrapping_add(steps[stream]);
            }
            return;
        }
        let (ends, lengths) = (&self.ring_ends[..count], &self.ring_lengths[..count]);
        for stream in 0..count {
            let next = addresses[stream].wrapping_add(steps[stream]);
            addresses[stream] =
                next.wrapping_sub(if next == ends[stream] { lengths[stream] } else { 0 });
        }
    }

    #[inline(always)]
    pub fn move_by(&mut self, bytes: usize) {
        for address in &mut self.addresses {
            *address = address.wrapping_add(bytes);
        }
    }

    #[inline(always)]
    pub fn next_plane(&mut self) {
        for (address, step) in self.addresses.iter_mut().zip(&self.plane_steps) {
            *address = address.wrapping_add(*step);
        }
    }
}
