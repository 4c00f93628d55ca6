//! The unregularised plan, by successive shortest paths (Ahuja, Magnanti and Orlin, Network Flows, 9.7).
//!
//! Mass is counted in whole units, so no rounding can leave a remainder.

use super::Cost;
use crate::error::{Error, Result};

pub fn solve(cost: &Cost, keep_going: &dyn Fn() -> bool) -> Result<Vec<f64>> {
    // A search takes time by the number of targets, so those are made the smaller side.
    if cost.targets > cost.sources {
        let plan = solve(&cost.transposed(), keep_going)?;
        return Ok(super::cost::transpose(&plan, cost.sources));
    }
    let mut network = Network {
        cost,
        arrivals: vec![Vec::new(); cost.targets],
        room: vec![cost.sources; cost.targets],
        potentials: vec![0.0; cost.targets],
    };
    for source in 0..cost.sources {
        let mut supply = cost.targets;
        while supply > 0 {
            if !keep_going() {
                return Err(Error::Interrupted);
            }
            supply -= network.send(source, supply);
        }
    }
    let mut plan = vec![0.0; cost.values.len()];
    for (target, arrivals) in network.arrivals.iter().enumerate() {
        for &(source, units) in arrivals {
            plan[source * cost.targets + target] = units as f64 / cost.values.len() as f64;
        }
    }
    Ok(plan)
}

struct Network<'a> {
    cost: &'a Cost,
    /// For each target, its sources and their units.
    arrivals: Vec<Vec<(usize, usize)>>,
    room: Vec<usize>,
    potentials: Vec<f64>,
}

/// A source sends more to a target, and as much less to another if it had sent any.
#[derive(Clone, Copy)]
struct Shift {
    source: usize,
    from: Option<usize>,
}

impl Network<'_> {
    /// Sends as much of the supply as fits along the cheapest path, and says how much that was.
    fn send(&mut self, source: usize, supply: usize) -> usize {
        let (end, shifts) = self.cheapest_path(source);
        let path = || std::iter::successors(Some(end), |&target| shifts[target].from);
        let mut units = supply.min(self.room[end]);
        for Shift { source, from } in path().map(|target| shifts[target]) {
            units = from.map_or(units, |from| units.min(*self.units(source, from)));
        }
        for target in path() {
            let Shift { source, from } = shifts[target];
            *self.units(source, target) += units;
            if let Some(from) = from {
                *self.units(source, from) -= units;
                self.arrivals[from].retain(|&(_, units)| units > 0);
            }
        }
        self.room[end] -= units;
        units
    }

    /// Dijkstra's search to the nearest target with room. The potentials keep every reduced cost at or above zero.
    fn cheapest_path(&mut self, start: usize) -> (usize, Vec<Shift>) {
        let targets = self.cost.targets;
        let reduced = |source: usize, target: usize| {
            self.cost.values[source * targets + target] - self.potentials[target]
        };
        let mut distances: Vec<f64> = (0..targets).map(|target| reduced(start, target)).collect();
        let mut shifts = vec![Shift { source: start, from: None }; targets];
        let (mut open, mut settled): (Vec<usize>, Vec<usize>) = ((0..targets).collect(), Vec::new());
        let mut scanned = vec![false; self.cost.sources];
        scanned[start] = true;
        let end = loop {
            let nearest = (0..open.len()).min_by(|&a, &b| distances[open[a]].total_cmp(&distances[open[b]]));
            let target =
                open.swap_remove(nearest.expect("supply and room are equal, so some target has room"));
            if self.room[target] > 0 {
                break target;
            }
            settled.push(target);
            for &(source, _) in &self.arrivals[target] {
                if std::mem::replace(&mut scanned[source], true) {
                    continue;
                }
                let base = distances[target] - reduced(source, target);
                for &other in &open {
                    if base + reduced(source, other) < distances[other] {
                        distances[other] = base + reduced(source, other);
                        shifts[other] = Shift { source, from: Some(target) };
                    }
                }
            }
        };
        settled.iter().for_each(|&target| self.potentials[target] += distances[target] - distances[end]);
        (end, shifts)
    }

    fn units(&mut self, source: usize, target: usize) -> &mut usize {
        let arrivals = &mut self.arrivals[target];
        let position = arrivals.iter().position(|arrival| arrival.0 == source).unwrap_or_else(|| {
            arrivals.push((source, 0));
            arrivals.len() - 1
        });
        &mut arrivals[position].1
    }
}
