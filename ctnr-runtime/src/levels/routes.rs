//! Carries values from the patches of a level to whoever wants them, on any process.
//!
//! All that is wanted of an array is first packed into one parcel. The parts for other processes are
//! then exchanged, and each want is unpacked from it. Arrays are the units of work for threads.

use super::images::{Map, images};
use super::share::Share;
use super::{Level, Piece};
use crate::grid::Grid;
use crate::patch::Layout;
use crate::ranks::Ranks;
use crate::region::Region;
use crate::threads::is_worth_sharing;
use ctnr_ir::Slot;
use rayon::prelude::*;
use std::ops::Range;

/// Copying a number takes about as long as so many operations of a kernel.
const WORK_OF_A_COPY: usize = 16;

/// Some elements that a process wants, and where they come from.
pub struct Want {
    pub rank: usize,
    /// What the process knows their destination by.
    pub target: usize,
    pub region: Region,
    pub map: Map,
}

impl Want {
    /// The wants for a region that may lie on images of the grid.
    pub fn anywhere(
        grid: &Grid,
        home: [bool; 4],
        (rank, target): (usize, usize),
        region: Region,
    ) -> Vec<Want> {
        let want = |(region, map)| Want { rank, target, region, map };
        images(grid, home, region).into_iter().map(want).collect()
    }
}

/// The part of a want that one patch holds.
struct Leg {
    /// The patch that it is packed from, or the target that it is unpacked to.
    end: usize,
    region: Region,
    map: Map,
    /// Where it starts in a parcel.
    start: usize,
}

/// What goes to one process and comes from another at the same time.
struct Round {
    sent: (usize, Range<usize>),
    received: (usize, Range<usize>),
}

#[derive(Default)]
pub struct Routes {
    packed: Vec<Leg>,
    unpacked: Vec<Leg>,
    rounds: Vec<Round>,
    len: usize,
}

/// The parcels of the arrays that were carried last, and room for messages.
#[derive(Default)]
pub struct Mail {
    pub parcels: Vec<Vec<f64>>,
    messages: [Vec<f64>; 2],
}

/// Where the elements of a region lie in an array.
#[derive(Clone, Copy)]
pub struct Strided {
    pub first: usize,
    pub steps: [isize; 3],
}

impl Strided {
    pub fn in_patch(layout: &Layout, first: [isize; 3]) -> Strided {
        Strided { first: layout.index(first), steps: layout.strides.map(|stride| stride as isize) }
    }

    pub fn dense(first: usize, region: Region) -> Strided {
        let [x, y, _] = region.size().map(|size| size as isize);
        Strided { first, steps: [1, x, x * y] }
    }

    /// The same, beginning so many elements further along each axis.
    fn skipping(self, cells: [isize; 3]) -> Strided {
        let distance = (0..3).map(|axis| cells[axis] * self.steps[axis]).sum();
        Strided { first: self.first.wrapping_add_signed(distance), ..self }
    }
}

/// Copies a box of elements, with a sign.
#[inline(always)]
pub fn copy(size: [usize; 3], sign: f64, from: (&[f64], Strided), to: (&mut [f64], Strided)) {
    let (source, target) = (from.0, to.0);
    let [width, height, depth] = size;
    for z in 0..depth as isize {
        let [from, to] = [from.1, to.1].map(|place| place.skipping([0, 0, z]));
        let (mut read, mut write) = (from.first, to.first);
        for _ in 0..height {
            if from.steps[0] == 1 && to.steps[0] == 1 && width >= 8 {
                for (new, old) in target[write..][..width].iter_mut().zip(&source[read..][..width])
                {
                    *new = sign * old;
                }
            } else {
                for x in 0..width as isize {
                    target[write.wrapping_add_signed(x * to.steps[0])] =
                        sign * source[read.wrapping_add_signed(x * from.steps[0])];
                }
            }
            read = read.wrapping_add_signed(from.steps[1]);
            write = write.wrapping_add_signed(to.steps[1]);
        }
    }
}

/// Does something to each of some items, on all threads if so many numbers in all are worth that.
pub fn for_each<T: Send>(items: Vec<T>, numbers: usize, work: impl Fn(T) + Sync + Send) {
    if is_worth_sharing(numbers * WORK_OF_A_COPY) {
        items.into_par_iter().with_max_len(1).for_each(work);
    } else {
        items.into_iter().for_each(work);
    }
}

pub fn layouts(pieces: &[Piece]) -> Vec<Layout> {
    pieces.iter().map(|piece| piece.patch.domain().layout).collect()
}

/// For each slot, its array in each patch.
pub fn arrays<'a>(pieces: &'a mut [Piece], slots: &[Slot]) -> Vec<Vec<&'a mut [f64]>> {
    let mut arrays: Vec<Vec<&mut [f64]>> = slots.iter().map(|_| Vec::new()).collect();
    for piece in pieces {
        let wanted: Vec<usize> = slots.iter().map(|&slot| piece.patch.buffer(slot)).collect();
        let mut buffers: Vec<_> = piece.patch.store_mut().buffers.iter_mut().map(Some).collect();
        for (own, buffer) in arrays.iter_mut().zip(wanted) {
            own.push(buffers[buffer].take().expect("slots have arrays of their own").values_mut());
        }
    }
    arrays
}

impl Routes {
    /// Every process must give the same wants, in the same order. What no share has is left out.
    pub fn new(wants: &[Want], shares: &[Share], ranks: &dyn Ranks) -> Routes {
        let (own, count) = (ranks.rank(), ranks.count());
        let mut routes = Routes::default();
        for distance in 0..count {
            let (to, from) = ((own + distance) % count, (own + count - distance) % count);
            let start = routes.len;
            let sent = legs(wants, shares, [own, to], &mut routes.len, |patch, _| patch);
            let middle = routes.len;
            routes.packed.extend(sent);

            // What a process wants of itself is unpacked from where it was packed.
            if distance == 0 {
                routes.len = start;
            }
            let received = legs(wants, shares, [from, own], &mut routes.len, |_, want| want.target);
            routes.unpacked.extend(received);
            if distance > 0 && routes.len > start {
                let (sent, received) = ((to, start..middle), (from, middle..routes.len));
                routes.rounds.push(Round { sent, received });
            }
        }
        routes
    }

    /// Fetches what is wanted of some arrays into the mail. All processes must call this together.
    pub fn carry(&self, source: &Level, slots: &[Slot], mail: &mut Mail, ranks: &dyn Ranks) {
        if mail.parcels.len() < slots.len() {
            mail.parcels.resize(slots.len(), Vec::new());
        }
        if self.len == 0 {
            return;
        }
        let patches: Vec<_> = source.pieces.iter().map(|piece| &piece.patch).collect();
        let parcels: Vec<_> = mail.parcels.iter_mut().zip(slots).collect();
        for_each(parcels, self.len * slots.len(), |(parcel, &slot)| {
            if parcel.len() < self.len {
                parcel.resize(self.len, 0.0);
            }
            for leg in &self.packed {
                let (domain, view) = (patches[leg.end].domain(), patches[leg.end].view(slot));
                let component = slot.component().map(|id| &domain.components[id]);
                let sign = component.map_or(1.0, |one| leg.map.sign(&domain.grid, one));
                let mut from = Strided::in_patch(view.layout, leg.map.cell(leg.region.low));
                from.steps = std::array::from_fn(|axis| from.steps[axis] * leg.map.scale[axis]);
                let to = Strided::dense(leg.start, leg.region);
                copy(leg.region.size(), sign, (view.values, from), (parcel, to));
            }
        });
        for round in &self.rounds {
            round.exchange(&mut mail.parcels[..slots.len()], &mut mail.messages, ranks);
        }
    }

    /// The parts of a parcel: each with its target, its region, and where it lies in the parcel.
    fn deliveries(&self) -> impl Iterator<Item = (usize, Region, Strided)> + '_ {
        self.unpacked.iter().map(|leg| (leg.end, leg.region, Strided::dense(leg.start, leg.region)))
    }

    /// Unpacks one target's part of a parcel into an array that holds a region.
    #[inline(always)]
    pub fn unpack(&self, target: usize, parcel: &[f64], whole: Region, to: (&mut [f64], Strided)) {
        for (_, region, from) in self.deliveries().filter(|part| part.0 == target) {
            let place = to.1.skipping([0, 1, 2].map(|axis| region.low[axis] - whole.low[axis]));
            copy(region.size(), 1.0, (parcel, from), (&mut *to.0, place));
        }
    }

    /// Unpacks the mail, if the targets are patches.
    pub fn deliver(&self, pieces: &mut [Piece], slots: &[Slot], mail: &Mail) {
        if self.unpacked.is_empty() {
            return;
        }
        let layouts = layouts(pieces);
        let work: Vec<_> = arrays(pieces, slots).into_iter().zip(&mail.parcels).collect();
        for_each(work, self.len * slots.len(), |(mut arrays, parcel)| {
            for (target, region, from) in self.deliveries() {
                let to = Strided::in_patch(&layouts[target], region.low);
                copy(region.size(), 1.0, (parcel, from), (arrays[target], to));
            }
        });
    }
}

/// The legs from one process to another, laid out from `len` on.
fn legs(
    wants: &[Want],
    shares: &[Share],
    [from, to]: [usize; 2],
    len: &mut usize,
    end: impl Fn(usize, &Want) -> usize,
) -> Vec<Leg> {
    let mut legs = Vec::new();
    for (patch, share) in shares.iter().filter(|share| share.rank == from).enumerate() {
        for want in wants.iter().filter(|want| want.rank == to) {
            let region = want.map.before(share.corners).meet(want.region);
            if region.count() > 0 {
                legs.push(Leg { end: end(patch, want), region, map: want.map, start: *len });
                *len += region.count();
            }
        }
    }
    legs
}

impl Round {
    fn exchange(&self, parcels: &mut [Vec<f64>], messages: &mut [Vec<f64>; 2], ranks: &dyn Ranks) {
        let ((to, outgoing), (from, incoming)) = (&self.sent, &self.received);
        let [sent, received] = messages;
        sent.clear();
        for parcel in &*parcels {
            sent.extend_from_slice(&parcel[outgoing.clone()]);
        }
        received.resize(parcels.len() * incoming.len(), 0.0);

        ranks.shift(
            (!sent.is_empty()).then_some((*to, &sent[..])),
            (!received.is_empty()).then_some((*from, &mut received[..])),
        );
        for (parcel, values) in parcels.iter_mut().zip(received.chunks(incoming.len().max(1))) {
            parcel[incoming.clone()].copy_from_slice(values);
        }
    }
}
