//! A set of symbols that grows towards a stopping set, with a lower bound on what it still needs.

use super::graph::WindowGraph;

/// What a set must be to satisfy the checks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SetKind {
    /// No check meets it exactly once.
    StoppingSet,
    /// Every check meets it an even number of times.
    Codeword,
}

/// One symbol, in the fixed-point numbers of the bound.
pub(super) const UNIT: u32 = 1 << 16;
/// Added to the cover of a punctured symbol, which joins a set at no cost.
const FREE: i32 = 1 << 26;
/// Subtracted from the cover of a symbol that may not be added.
const BARRED: i32 = 1 << 29;
/// `UNIT / cover`, rounded down. The last entry stands for every larger cover.
const SHARES: [u32; 64] = {
    let mut shares = [0; 64];
    let mut cover = 1;
    while cover < 63 {
        shares[cover] = UNIT / cover as u32;
        cover += 1;
    }
    shares
};

/// The bound and the branching choice for a partial set.
#[derive(Clone, Copy)]
pub(super) struct Lookahead {
    /// At least this many sent symbols must be added, in [`UNIT`]s.
    pub needed: u64,
    /// The unsatisfied check to branch on.
    pub check: u32,
}

pub(super) struct PartialSet<'a> {
    graph: &'a WindowGraph,
    /// A check is unsatisfied when these bits of its hits equal 1.
    mask: u32,
    /// For each check, the edges that it has into the set.
    hits: Vec<u32>,
    /// For each symbol, the number of its checks that are unsatisfied, with [`FREE`] and [`BARRED`].
    cover: Vec<i32>,
    unsatisfied: Vec<u32>,
    /// Where each unsatisfied check is in that list.
    places: Vec<u32>,
    members: Vec<u32>,
    size: usize,
    work: usize,
}

impl<'a> PartialSet<'a> {
    pub fn new(graph: &'a WindowGraph, kind: SetKind) -> Self {
        let cover = graph.punctured.iter().map(|&free| i32::from(free) * FREE);
        Self {
            graph,
            mask: match kind {
                SetKind::StoppingSet => u32::MAX,
                SetKind::Codeword => 1,
            },
            hits: vec![0; graph.by_check.count()],
            cover: cover.collect(),
            unsatisfied: Vec::new(),
            places: vec![0; graph.by_check.count()],
            members: Vec::new(),
            size: 0,
            work: graph.symbols(),
        }
    }

    pub fn graph(&self) -> &'a WindowGraph {
        self.graph
    }

    /// The symbols, in the order in which they were added.
    pub fn members(&self) -> &[u32] {
        &self.members
    }

    /// The number of sent symbols.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The number of checks that need another symbol.
    pub fn unsatisfied(&self) -> usize {
        self.unsatisfied.len()
    }

    /// The number of checks that would be unsatisfied with `symbol` added to a stopping set.
    pub fn unsatisfied_with(&self, symbol: u32) -> usize {
        let mut count = self.unsatisfied.len();
        for edges in self.graph.by_symbol.of(symbol as usize).chunk_by(u32::eq) {
            let hits = self.hits[edges[0] as usize];
            count += usize::from(hits == 0 && edges.len() == 1);
            count -= usize::from(hits == 1);
        }
        count
    }

    /// The edges visited since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// Whether `symbol` is neither a member nor barred.
    pub fn can_add(&self, symbol: u32) -> bool {
        self.cover[symbol as usize] >= 0
    }

    pub fn bar(&mut self, symbol: u32) {
        self.cover[symbol as usize] -= BARRED;
    }

    pub fn allow(&mut self, symbol: u32) {
        self.cover[symbol as usize] += BARRED;
    }

    /// Adds a symbol, and bars it.
    pub fn push(&mut self, symbol: u32) {
        self.bar(symbol);
        self.members.push(symbol);
        self.size += usize::from(!self.graph.punctured[symbol as usize]);
        self.count_edges(symbol, 1);
    }

    /// Removes the newest symbol, which stays barred.
    pub fn pop(&mut self) {
        if let Some(symbol) = self.members.pop() {
            self.size -= usize::from(!self.graph.punctured[symbol as usize]);
            self.count_edges(symbol, -1);
        }
    }

    /// Becomes the set `symbols`, keeping the first members that it has in common with them.
    pub fn set_to(&mut self, symbols: &[u32]) {
        let pairs = self.members.iter().zip(symbols);
        let common = pairs.take_while(|(ours, theirs)| ours == theirs).count();
        while let Some(&symbol) = self.members[common..].last() {
            self.pop();
            self.allow(symbol);
        }
        symbols[common..]
            .iter()
            .for_each(|&symbol| self.push(symbol));
    }

    #[inline]
    fn count_edges(&mut self, symbol: u32, change: i32) {
        for &check in self.graph.by_symbol.of(symbol as usize) {
            let hits = &mut self.hits[check as usize];
            let before = *hits & self.mask == 1;
            *hits = hits.wrapping_add_signed(change);
            let after = *hits & self.mask == 1;
            if before == after {
                continue;
            }
            if after {
                self.places[check as usize] = self.unsatisfied.len() as u32;
                self.unsatisfied.push(check);
            } else {
                let place = self.places[check as usize];
                self.unsatisfied.swap_remove(place as usize);
                if let Some(&moved) = self.unsatisfied.get(place as usize) {
                    self.places[moved as usize] = place;
                }
            }
            let neighbours = self.graph.by_check.of(check as usize);
            for &neighbour in neighbours {
                self.cover[neighbour as usize] += i32::from(after) - i32::from(before);
            }
            self.work += neighbours.len() + 1;
        }
    }

    /// Looks at the unsatisfied checks, of which there must be one. Gives `None` if one of
    /// them has no symbol left to add. The check to branch on has few such symbols, and among them
    /// one that satisfies many checks.
    ///
    /// Each check needs a new symbol. If none of a check's symbols meets more than m unsatisfied
    /// checks, the check takes up at least 1/m of one, and these shares add up to a lower bound.
    #[inline]
    pub fn lookahead(&mut self) -> Option<Lookahead> {
        let mut needed = 0;
        let mut best = (i64::MAX, 0);
        for &check in &self.unsatisfied {
            let neighbours = self.graph.by_check.of(check as usize);
            let (mut choices, mut largest) = (0, 0);
            for &neighbour in neighbours {
                let cover = self.cover[neighbour as usize];
                choices += u32::from(cover > 0);
                largest = largest.max(cover);
            }
            self.work += neighbours.len() + 1;
            if choices == 0 {
                return None;
            }
            needed += u64::from(SHARES[(largest as usize).min(SHARES.len() - 1)]);
            // Punctured symbols come last, since the bound does not limit how many are added.
            let last = i64::from(largest >= FREE) << 48;
            let priority = 2 * i64::from(choices) - 3 * i64::from(largest % FREE);
            best = best.min((last + priority, check));
        }
        let check = best.1;
        Some(Lookahead { needed, check })
    }
}
