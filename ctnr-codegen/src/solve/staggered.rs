//! Orders the equations of a staggered system, and makes their kernels.

use super::equation::Block;
use super::jacobian::Advance;
use super::linear::fields;
use super::{Planner, Results, as_residuals, at_level, gather};
use crate::request::Purpose;
use ctnr_ir::{Group, Slot, Update};

impl Planner<'_> {
    /// Solves the blocks, and groups those that read each other's new level. Each group comes
    /// after those that it reads.
    pub(super) fn advances(&mut self, blocks: Vec<Block>) -> Results<Vec<Vec<Advance>>> {
        let advances = gather(blocks.into_iter().map(|block| self.advance(block)))?;
        let reads: Vec<Vec<bool>> =
            advances.iter().map(|advance| self.reads_new(advance, &advances)).collect();
        let mut depends = reads.clone();
        let all = 0..advances.len();
        for via in all.clone() {
            for from in all.clone() {
                for to in all.clone() {
                    depends[from][to] |= depends[from][via] && depends[via][to];
                }
            }
        }
        let mut waiting: Vec<usize> = all.collect();
        let mut groups = Vec::new();
        while let Some(&first) =
            waiting.iter().find(|&&a| waiting.iter().all(|&b| !depends[a][b] || depends[b][a]))
        {
            let mut members: Vec<usize> =
                waiting.extract_if(.., |&mut b| b == first || depends[first][b]).collect();
            let mut group = Vec::new();
            while !members.is_empty() {
                let is_ready = |&a: &usize| members.iter().all(|&b| a == b || !reads[a][b]);
                let implicit = members.iter().position(|&a| advances[a].implicit);
                let next = implicit.or(members.iter().position(is_ready)).unwrap_or(0);
                group.push(advances[members.remove(next)].clone());
            }
            self.refuse_singular(&group)?;
            groups.push(group);
        }
        Ok(groups)
    }

    fn reads_new(&self, advance: &Advance, others: &[Advance]) -> Vec<bool> {
        let footprint = self.footprint(if advance.implicit {
            &advance.block.residuals
        } else {
            &advance.values
        });
        let is_read = |other: &Advance| {
            fields(&other.block.unknowns).iter().any(|&f| footprint.contains_key(&(f, 0)))
        };
        others.iter().map(is_read).collect()
    }

    pub(super) fn groups(&mut self, groups: &[Vec<Advance>], purpose: Purpose) -> Vec<Group> {
        groups.iter().map(|advances| self.group(advances, purpose)).collect()
    }

    fn group(&mut self, advances: &[Advance], purpose: Purpose) -> Group {
        let mut group = Group::default();
        let (mut hoisted_arrays, mut residuals) = (0, Vec::new());
        for (position, advance) in advances.iter().enumerate() {
            let Block { name, unknowns, .. } = &advance.block;
            let values = at_level(unknowns, &advance.values, 0);
            let mut earlier = advances[..=position].iter().filter(|other| !other.implicit);
            if advance.implicit || earlier.any(|other| self.reads_new(other, advances)[position]) {
                group.predicted.extend(unknowns);
            }
            if !advance.implicit {
                group.updates.push(Update::Direct(self.kernel(&format!("update_{name}"), &values)));
                for &(slot, value) in
                    values.iter().filter(|_| group.predicted.contains(&unknowns[0]))
                {
                    let unknown = self.load(slot);
                    let residual = self.sharer.graph.difference(unknown, value);
                    residuals.extend(
                        slot.component()
                            .map(|id| (Slot::of(ctnr_ir::Array::Residual(id)), residual)),
                    );
                }
                continue;
            }
            let (hoisted, sweep) = self.hoist(&advance.block.residuals, hoisted_arrays);
            hoisted_arrays += hoisted.len();
            if !hoisted.is_empty() {
                group.prepare.push(self.kernel(&format!("prepare_{name}"), &hoisted));
            }
            let sweep = as_residuals(unknowns, &sweep);
            let residual = self.kernel(&format!("residual_{name}"), &sweep);
            group.updates.push(Update::Implicit {
                residual,
                correction: self.kernel(&format!("correct_{name}"), &values),
            });
            residuals.extend(sweep);
        }
        if purpose == Purpose::Run && !residuals.is_empty() {
            let unknowns = residuals.iter().filter_map(|(slot, _)| slot.component());
            let mut active: Vec<Slot> =
                unknowns.map(|component| Slot::field(component, 0)).collect();
            for advance in advances
                .iter()
                .filter(|advance| !group.predicted.contains(&advance.block.unknowns[0]))
            {
                let values = at_level(&advance.block.unknowns, &advance.values, 0);
                group.chain.push(self.link(
                    &format!("newton_{}", advance.block.name),
                    &values,
                    &mut active,
                ));
            }
            group.chain.push(self.link(
                &format!("newton_{}", advances[0].block.name),
                &residuals,
                &mut active,
            ));
        }
        group
    }
}
