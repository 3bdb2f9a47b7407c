//! The whole-grid arrays. All have one layout, so one offset finds a cell in any of them.

use crate::failure::SetupError;
use crate::region::Region;
use ctnr_ir::{Array, ComponentId, Slot};
use memmap2::MmapMut;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::LazyLock;

/// The widest vector, in numbers. It is also a cache line.
pub const LANES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// Every element, ghosts included.
    pub all: Region,
    pub strides: [usize; 3],
    /// The offset of the first element, chosen so that the interior of each row is aligned.
    lead: usize,
    /// Leaves room for a vector to run past the last element.
    pub len: usize,
}

impl Layout {
    pub fn new(interior: Region, ghosts: [usize; 3]) -> Option<Layout> {
        let all = interior.grown(ghosts);
        let [x, y, z] = all.size();
        let row = x.checked_next_multiple_of(LANES)?;
        let plane = row.checked_mul(y)?;
        let lead = ghosts[0].next_multiple_of(LANES) - ghosts[0];
        let len = plane.checked_mul(z)?.checked_add(2 * LANES).filter(|&len| len < 1 << 56)?;
        Some(Layout { all, strides: [1, row, plane], lead, len })
    }

    #[inline]
    pub fn index(&self, cell: [isize; 3]) -> usize {
        let offsets =
            (0..3).map(|axis| (cell[axis] - self.all.low[axis]) as usize * self.strides[axis]);
        self.lead + offsets.sum::<usize>()
    }

    /// Where each row of a region is.
    pub fn rows(&self, region: Region) -> impl Iterator<Item = Range<usize>> + '_ {
        let width = region.size()[0];
        region.rows().map(move |first| self.index(first)..self.index(first) + width)
    }
}

/// One array, to read.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) values: &'a [f64],
}

impl<'a> View<'a> {
    /// One element, which this process must hold, perhaps as a ghost.
    pub fn at(&self, cell: [isize; 3]) -> f64 {
        self.values[self.layout.index(cell)]
    }

    /// The rows of a region that this process holds.
    pub fn rows(self, region: Region) -> impl Iterator<Item = &'a [f64]> {
        self.layout.rows(region).map(move |row| &self.values[row])
    }
}

/// Whether `CTNR_GUARD` is set. Then every array and every block of scratch is an exact allocation
/// of its own on the heap, where a memory checker sees a step beyond either end.
pub fn is_guarded() -> bool {
    static IS_GUARDED: LazyLock<bool> = LazyLock::new(|| std::env::var_os("CTNR_GUARD").is_some());
    *IS_GUARDED
}

/// The memory of one array. It begins as zeros, unless it is reused.
pub struct Buffer(Memory);

enum Memory {
    /// Pages that the system hands over when they are first touched. The array is a range of them.
    Mapped {
        pages: MmapMut,
        start: usize,
        end: usize,
    },
    Guarded(Vec<f64>),
}

impl Buffer {
    /// Makes the array with this number in its store, with room to grow by so many elements.
    fn new(len: usize, room: usize, number: usize) -> std::io::Result<Buffer> {
        if is_guarded() {
            return Ok(Buffer(Memory::Guarded(vec![0.0; len])));
        }
        // Each array starts at another offset, so that the same cell of all doesn't fall in one cache set.
        let bytes = len * size_of::<f64>();
        let start = number * 37 * 64 % if bytes < 1 << 20 { 1 << 12 } else { 1 << 16 };
        let pages = MmapMut::map_anon(start + bytes + room * size_of::<f64>())?;
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Ok(Buffer(Memory::Mapped { pages, start, end: start + bytes }))
    }

    /// Gives it another length, if it has the room and would not waste most of it.
    fn resize(&mut self, len: usize) -> bool {
        let Memory::Mapped { pages, start, end } = &mut self.0 else { return false };
        let wanted = *start + len * size_of::<f64>();
        let fits = wanted <= pages.len() && pages.len() <= 4 * wanted;
        if fits {
            *end = wanted;
        }
        fits
    }

    /// Makes the system hand over its pages now.
    pub fn claim(&mut self) {
        const PAGE: usize = 4096 / size_of::<f64>();
        for page in self.values_mut().chunks_mut(PAGE) {
            // A page that is only read stays shared with all other zeros.
            page[0] = std::hint::black_box(page[0]);
        }
    }

    pub fn values(&self) -> &[f64] {
        match &self.0 {
            Memory::Mapped { pages, start, end } => bytemuck::cast_slice(&pages[*start..*end]),
            Memory::Guarded(values) => values,
        }
    }

    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        match &mut self.0 {
            Memory::Mapped { pages, start, end } => {
                bytemuck::cast_slice_mut(&mut pages[*start..*end])
            }
            Memory::Guarded(values) => values,
        }
    }

    #[inline]
    fn expose(&mut self) -> usize {
        match &mut self.0 {
            Memory::Mapped { pages, start, .. } => pages.as_mut_ptr().expose_provenance() + *start,
            Memory::Guarded(values) => values.as_mut_ptr().expose_provenance(),
        }
    }

    fn bytes(&self) -> usize {
        match &self.0 {
            Memory::Mapped { end, .. } => *end,
            Memory::Guarded(values) => size_of_val(&values[..]),
        }
    }
}

/// The levels of one component, oldest first. Steady ones, and those updated in place, have one.
#[derive(Clone, Debug, Default)]
pub struct Levels {
    pub buffers: Vec<usize>,
    pub newest: i32,
    /// Arrays that a stepper uses within a step.
    pub spares: Vec<usize>,
}

impl Levels {
    #[inline]
    fn find(&self, level: i32) -> Option<usize> {
        if let [only] = self.buffers[..] {
            return Some(only);
        }
        let age = usize::try_from(self.newest - level).ok()?;
        let position = self.buffers.len().checked_sub(age + 1)?;
        Some(self.buffers[position])
    }
}

pub struct Store {
    pub layout: Layout,
    pub buffers: Vec<Buffer>,
    pub fields: Vec<Levels>,
    others: FxHashMap<Slot, usize>,
    addresses: Vec<usize>,
    /// The arrays of patches that are gone, while new arrays may be made from them.
    reusable: Option<Vec<Buffer>>,
}

impl Store {
    pub fn new(layout: Layout, components: usize) -> Store {
        Store {
            layout,
            buffers: Vec::new(),
            fields: vec![Levels::default(); components],
            others: FxHashMap::default(),
            addresses: Vec::new(),
            reusable: None,
        }
    }

    pub fn allocate(&mut self) -> Result<usize, SetupError> {
        let (len, number) = (self.layout.len, self.buffers.len());
        if let Some(reusable) = &mut self.reusable
            && let Some(fitting) = reusable.iter_mut().position(|buffer| buffer.resize(len))
        {
            self.buffers.push(reusable.remove(fitting));
            return Ok(number);
        }

        // A patch that has just outgrown its memory is likely to grow again.
        let room = if self.reusable.is_some() { len / 2 } else { 0 };
        let buffer = Buffer::new(len, room, number).map_err(|error| {
            SetupError(format!("the grid doesn't fit in memory: {error}; use fewer cells"))
        })?;
        self.buffers.push(buffer);
        Ok(number)
    }

    /// Lets `provide` make arrays from some old ones, which is far quicker than from new pages.
    pub fn reusing<T>(
        &mut self,
        old: &mut Vec<Buffer>,
        provide: impl FnOnce(&mut Store) -> T,
    ) -> T {
        self.reusable = (!old.is_empty()).then(|| std::mem::take(old));
        let result = provide(self);
        *old = self.reusable.take().unwrap_or_default();
        result
    }

    /// The same as [`Store::allocate`], for an array that must begin as zeros.
    pub fn allocate_zeros(&mut self) -> Result<usize, SetupError> {
        let buffer = self.allocate()?;
        if self.reusable.is_some() {
            self.buffers[buffer].values_mut().fill(0.0);
        }
        Ok(buffer)
    }

    /// Gives a slot an array of its own, unless it has one.
    pub fn provide(&mut self, slot: Slot) -> Result<(), SetupError> {
        if self.find(slot).is_none() {
            let buffer = self.allocate()?;
            self.bind(slot, buffer);
        }
        Ok(())
    }

    /// Frees every array but the first so many.
    pub fn truncate(&mut self, count: usize) {
        self.buffers.truncate(count);
        self.others.retain(|_, buffer| *buffer < count);
    }

    pub fn bind(&mut self, slot: Slot, buffer: usize) {
        self.others.insert(slot, buffer);
    }

    #[inline]
    fn find(&self, slot: Slot) -> Option<usize> {
        match slot.array {
            Array::Field(component) if !slot.tangent => self.fields[component].find(slot.level),
            _ => self.others.get(&slot).copied(),
        }
    }

    #[inline]
    pub fn buffer(&self, slot: Slot) -> usize {
        self.find(slot).expect("every slot of a program is given an array")
    }

    /// Makes the oldest level's array the newest's.
    pub fn advance(&mut self, component: ComponentId) {
        self.fields[component].buffers.rotate_left(1);
    }

    pub fn view(&self, buffer: usize) -> View<'_> {
        View { layout: &self.layout, values: self.buffers[buffer].values() }
    }

    #[inline]
    pub fn values_mut(&mut self, slot: Slot) -> &mut [f64] {
        let buffer = self.buffer(slot);
        self.buffers[buffer].values_mut()
    }

    /// The address of every buffer, good for as long as the borrow lasts.
    pub fn expose(&mut self) -> (&Layout, &[usize]) {
        self.addresses.clear();
        self.addresses.extend(self.buffers.iter_mut().map(Buffer::expose));
        (&self.layout, &self.addresses)
    }

    pub fn bytes(&self) -> usize {
        self.buffers.iter().map(Buffer::bytes).sum()
    }
}
