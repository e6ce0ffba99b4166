//! Breadth-first search in a circulant lift, without building the lift.
//!
//! The copies of a base node that lie at one distance are a set of Z bits, and crossing an edge
//! rotates the set. So 64 nodes of the Tanner graph cost one word operation.

use super::graph::GrowingGraph;

/// The work of crossing an edge, in word operations, besides the words themselves.
const EDGE_WORK: u64 = 8;
/// Tracing the shortest paths to one check node stops after this many edges.
const TRACE_LIMIT: u64 = 4096;
const NONE: u32 = u32::MAX;

/// The copies of one base node at one distance.
struct Layer {
    node: u32,
    distance: u32,
    /// The layer of the same node that was reached before this one.
    previous: u32,
}

/// The shortest paths from the root to one node.
#[derive(Clone, Copy)]
pub(super) struct Paths {
    /// The least approximate cycle extrinsic message degree (ACE) among them.
    pub ace: usize,
    pub count: usize,
}

/// A search from copy 0 of a variable node, which is deepened one distance at a time.
pub(super) struct CirculantBfs {
    size: usize,
    words: usize,
    layers: Vec<Layer>,
    /// Each layer's set twice over, end to end, so that every rotation is a plain window of it.
    bits: Vec<u64>,
    /// The newest layer of each node.
    newest: Vec<u32>,
    /// The first of the layers at the greatest distance.
    frontier: usize,
    distance: u32,
    /// Word operations so far, in all searches. Unlike time, this is the same on every machine.
    pub work: u64,
}

impl CirculantBfs {
    pub fn new(graph: &GrowingGraph) -> Self {
        Self {
            size: graph.size,
            words: graph.size.div_ceil(64),
            layers: Vec::new(),
            bits: Vec::new(),
            newest: vec![NONE; graph.nodes()],
            frontier: 0,
            distance: 0,
            work: 0,
        }
    }

    pub fn start(&mut self, column: usize) {
        for layer in self.layers.drain(..) {
            self.newest[layer.node as usize] = NONE;
        }
        self.bits.clear();
        self.frontier = 0;
        self.distance = 0;
        self.layer_for(column);
        self.bits[0] = 1;
        self.finish_layer(0);
    }

    pub fn distance(&self) -> u32 {
        self.distance
    }

    /// Whether the search has reached all that it can.
    pub fn is_exhausted(&self) -> bool {
        self.frontier == self.layers.len()
    }

    /// The most work that going one edge further can take.
    pub fn next_work(&self, graph: &GrowingGraph) -> u64 {
        let frontier = self.layers[self.frontier..].iter();
        let links: usize = frontier
            .map(|layer| graph.degree(layer.node as usize))
            .sum();
        links as u64 * (EDGE_WORK + self.words as u64)
    }

    /// Goes one edge further, by any edge but `skipped`.
    pub fn deepen(&mut self, graph: &GrowingGraph, skipped: Option<usize>) {
        let sources = self.frontier..self.layers.len();
        self.frontier = sources.end;
        self.distance += 1;
        let (words, stride) = (self.words, self.stride());
        for source in sources {
            if self.set(source).iter().all(|&word| word == 0) {
                continue;
            }
            graph.for_each_edge(self.layers[source].node as usize, |link| {
                if Some(link.edge) == skipped {
                    return;
                }
                let target = self.layer_for(link.to);
                let (old, new) = self.bits.split_at_mut(target * stride);
                let doubled = &old[source * stride..];
                merge_window(&mut new[..words], doubled, self.size - link.offset);
                self.work += EDGE_WORK + words as u64;
            });
        }
        for layer in self.frontier..self.layers.len() {
            self.finish_layer(layer);
        }
    }

    /// The copies of `node` at exactly this distance. Bits from Z on are to be ignored.
    pub fn copies(&self, node: usize, distance: u32) -> Option<&[u64]> {
        let mut index = self.newest[node] as usize;
        while self.layers.get(index)?.distance > distance {
            index = self.layers[index].previous as usize;
        }
        (self.layers[index].distance == distance).then(|| self.set(index))
    }

    pub fn contains(&self, node: usize, copy: usize, distance: u32) -> bool {
        self.copies(node, distance)
            .is_some_and(|set| set[copy / 64] >> (copy % 64) & 1 == 1)
    }

    /// The shortest paths to a copy at the greatest distance.
    pub fn paths_to(&mut self, graph: &GrowingGraph, node: usize, copy: usize) -> Paths {
        let mut paths = Paths {
            ace: usize::MAX,
            count: 0,
        };
        let mut crossed = 0;
        let mut pending = vec![(node, copy, self.distance, 0)];
        while crossed < TRACE_LIMIT
            && let Some((node, copy, distance, ace)) = pending.pop()
        {
            if distance == 0 {
                paths.ace = paths.ace.min(ace);
                paths.count += 1;
                continue;
            }
            graph.for_each_edge(node, |link| {
                crossed += 1;
                let sum = copy + link.offset;
                let copy = sum.checked_sub(self.size).unwrap_or(sum);
                if self.contains(link.to, copy, distance - 1) {
                    let ace = ace + graph.extrinsic_degree(link.to);
                    pending.push((link.to, copy, distance - 1, ace));
                }
            });
        }
        self.work += crossed * EDGE_WORK;
        if !pending.is_empty() {
            // There are too many paths to trace, so this copy ranks last.
            paths = Paths {
                ace: 0,
                count: usize::MAX,
            };
        }
        paths
    }

    fn stride(&self) -> usize {
        2 * self.words + 1
    }

    fn set(&self, layer: usize) -> &[u64] {
        &self.bits[layer * self.stride()..][..self.words]
    }

    /// The layer of `node` at the current distance, which is made if need be.
    #[inline]
    fn layer_for(&mut self, node: usize) -> usize {
        let previous = self.newest[node];
        if previous == NONE || (previous as usize) < self.frontier {
            self.newest[node] = self.layers.len() as u32;
            self.layers.push(Layer {
                node: node as u32,
                distance: self.distance,
                previous,
            });
            self.bits.resize(self.layers.len() * self.stride(), 0);
        }
        self.newest[node] as usize
    }

    /// Drops the copies that are nearer than this layer, and writes its set a second time.
    fn finish_layer(&mut self, layer: usize) {
        let (words, stride) = (self.words, self.stride());
        let previous = self.layers[layer].previous as usize;
        let (old, new) = self.bits.split_at_mut(layer * stride);
        // The graph is bipartite, so a neighbour that is not new lies two distances back.
        if previous != NONE as usize {
            for (word, nearer) in new[..words].iter_mut().zip(&old[previous * stride..]) {
                *word &= !nearer;
            }
        }
        new[words - 1] &= last_word_mask(self.size);
        let (whole, part) = (self.size / 64, self.size % 64);
        for index in (0..words).rev() {
            let word = u128::from(new[index]) << part;
            new[whole + index] |= word as u64;
            new[whole + index + 1] |= (word >> 64) as u64;
        }
    }
}

/// The bits of the last word that belong to a set of `size` bits.
pub(super) fn last_word_mask(size: usize) -> u64 {
    u64::MAX >> (size.next_multiple_of(64) - size)
}

/// ORs the bits of `source` from `start` on into `target`.
#[inline]
fn merge_window(target: &mut [u64], source: &[u64], start: usize) {
    let source = &source[start / 64..][..=target.len()];
    let part = start % 64;
    for ((word, low), high) in target.iter_mut().zip(source).zip(&source[1..]) {
        *word |= low >> part | (high << 1) << (63 - part);
    }
}
