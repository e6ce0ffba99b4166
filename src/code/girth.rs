//! The girth of a Tanner graph, and the number of its shortest cycles.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::adjacency::CANCEL_STRIDE;
use super::matrix::Code;
use crate::support::{Cancel, Cancelled};

/// Four-cycles are not counted where that would cross more edges than this.
const COUNTING_LIMIT: u64 = 1 << 32;
/// A thread takes this many roots at a time.
const BATCH: usize = 16;

/// The shortest cycles of a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ShortestCycles {
    /// Their length, which is the girth.
    pub length: u32,
    /// How many there are. It is unknown only for four-cycles in a very large, dense matrix.
    pub count: Option<u64>,
}

/// Measures the shortest cycles, if there is any cycle.
///
/// The symbols fall into sets of `orbit` that a symmetry of the matrix maps onto each other, and
/// `root` names one symbol of each set. With no symmetry, `orbit` is 1.
pub(super) fn shortest_cycles(
    code: &Code,
    orbit: usize,
    root: impl Fn(usize) -> u32 + Sync,
    cancel: &Cancel,
) -> Result<Option<ShortestCycles>, Cancelled> {
    let (roots, orbit) = (code.symbols() / orbit, orbit as u64);
    let degrees = code.by_check().lists().map(|list| list.len() as u64);
    let countable = degrees.map(|degree| degree * degree).sum::<u64>() / orbit <= COUNTING_LIMIT;
    let on_trees = trees(code, cancel)?;
    let (girth, next_batch) = (AtomicU32::new(u32::MAX), AtomicUsize::new(0));
    // One task for each thread, since each needs a counter for every node.
    let tasks = rayon::current_num_threads().min(roots.div_ceil(BATCH));
    let found = (0..tasks).into_par_iter().map(|_| {
        let mut search = Search::new(code, &on_trees);
        let mut found = Vec::new();
        while let first = next_batch.fetch_add(BATCH, Relaxed)
            && first < roots
        {
            for root in (first..roots.min(first + BATCH)).map(&root) {
                cancel.check()?;
                let limit = girth.load(Relaxed);
                if limit == 4 && !countable {
                    return Ok(found);
                }
                if let Some((length, count)) = search.cycles_from(root, limit, cancel)? {
                    girth.fetch_min(length, Relaxed);
                    match found.last_mut() {
                        Some((last, total)) if *last == length => *total += count,
                        _ => found.push((length, count)),
                    }
                }
            }
        }
        Ok(found)
    });
    let found: Vec<Vec<(u32, u64)>> = found.collect::<Result<_, _>>()?;
    let length = girth.into_inner();
    let shortest = found.iter().flatten().filter(|found| found.0 == length);
    let through_roots: u64 = shortest.map(|found| found.1).sum();
    Ok((length < u32::MAX).then(|| ShortestCycles {
        length,
        // Each cycle was met from each of its symbols.
        count: (countable || length > 4).then(|| through_roots * orbit / u64::from(length / 2)),
    }))
}

/// The neighbours of a node, where the symbols are numbered first and then the checks.
fn neighbours(code: &Code, node: u32) -> impl ExactSizeIterator<Item = u32> {
    let (list, first) = match (node as usize).checked_sub(code.symbols()) {
        Some(check) => (code.by_check().of(check), 0),
        None => (code.by_symbol().of(node as usize), code.symbols() as u32),
    };
    list.iter().map(move |index| first + index)
}

/// The nodes that go when leaves are removed over and over. They lie on no cycle, and a search
/// from each of them could take quadratic time.
fn trees(code: &Code, cancel: &Cancel) -> Result<Vec<bool>, Cancelled> {
    let nodes = code.symbols() + code.checks();
    let mut removed = vec![false; nodes];
    let mut lost_edges = vec![0u32; nodes];
    let mut visits = 0;
    for start in 0..nodes as u32 {
        let mut next = Some(start);
        while let Some(node) = next.take() {
            visits += 1;
            if visits % CANCEL_STRIDE == 0 {
                cancel.check()?;
            }
            let mut others = neighbours(code, node);
            if !removed[node as usize] && others.len() <= lost_edges[node as usize] as usize + 1 {
                removed[node as usize] = true;
                next = others.find(|&other| !removed[other as usize]);
                next.inspect(|&other| lost_edges[other as usize] += 1);
            }
        }
    }
    Ok(removed)
}

struct Search<'a> {
    code: &'a Code,
    on_trees: &'a [bool],
    /// For each node, the paths that end there at the current depth.
    arrivals: Vec<u32>,
    /// Each node at the current depth, with the node that it was reached from.
    level: Vec<(u32, u32)>,
    next: Vec<(u32, u32)>,
}

impl<'a> Search<'a> {
    fn new(code: &'a Code, on_trees: &'a [bool]) -> Self {
        Self {
            code,
            on_trees,
            arrivals: vec![0; on_trees.len()],
            level: Vec::new(),
            next: Vec::new(),
        }
    }

    /// Follows all paths from `root` until two meet, and gives their joint length, up to `limit`,
    /// and the number of pairs that meet. If that length is the girth, each pair is a cycle.
    fn cycles_from(
        &mut self,
        root: u32,
        limit: u32,
        cancel: &Cancel,
    ) -> Result<Option<(u32, u64)>, Cancelled> {
        self.level.clear();
        self.level.push((root, root));
        let mut length = 2;
        while !self.on_trees[root as usize] && length <= limit {
            let mut pairs = 0;
            self.next.clear();
            for chunk in self.level.chunks(CANCEL_STRIDE) {
                cancel.check()?;
                for &(node, parent) in chunk {
                    for other in neighbours(self.code, node) {
                        if other != parent && !self.on_trees[other as usize] {
                            let arrivals = &mut self.arrivals[other as usize];
                            if *arrivals == 0 {
                                self.next.push((other, node));
                            }
                            pairs += u64::from(*arrivals);
                            *arrivals += 1;
                        }
                    }
                }
            }
            for &(node, _) in &self.next {
                self.arrivals[node as usize] = 0;
            }
            if pairs > 0 {
                return Ok(Some((length, pairs)));
            }
            std::mem::swap(&mut self.level, &mut self.next);
            length += 2;
        }
        Ok(None)
    }
}
