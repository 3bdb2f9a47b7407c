//! Brings whole regions of a level's arrays to the processes that want them.

use crate::levels::Level;
use crate::levels::routes::{Routes, Strided, Want};
use crate::ranks::Ranks;
use crate::region::Region;

pub struct Fetch<T> {
    pub routes: Routes,
    /// This process's regions, each with what it is for.
    pub wanted: Vec<(Region, T)>,
}

impl<T> Fetch<T> {
    /// Every process gives the regions of all, each with its rank. They may lie on images of the grid.
    pub fn new(
        source: &Level,
        home: [bool; 4],
        regions: impl IntoIterator<Item = (usize, Region, T)>,
        ranks: &dyn Ranks,
    ) -> Fetch<T> {
        let (mut wants, mut wanted) = (Vec::new(), Vec::new());
        for (rank, region, purpose) in regions {
            wants.extend(Want::anywhere(&source.grid, home, (rank, wanted.len()), region));
            if rank == ranks.rank() {
                wanted.push((region, purpose));
            }
        }
        Fetch { routes: Routes::new(&wants, &source.shares, ranks), wanted }
    }

    /// The numbers in all of this process's regions.
    pub fn len(&self) -> usize {
        self.wanted.iter().map(|wanted| wanted.0.count()).sum()
    }

    /// One of those regions, from the parcel of an array that was carried.
    pub fn unpack(&self, number: usize, parcel: &[f64], values: &mut Vec<f64>) {
        let region = self.wanted[number].0;
        values.resize(region.count(), 0.0);
        self.routes.unpack(number, parcel, region, (values, Strided::dense(0, region)));
    }
}
