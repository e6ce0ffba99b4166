//! A base graph whose edges get their circulants one at a time.

use std::collections::HashMap;
use std::ops::Range;

use crate::code::adjacency::Adjacency;
use crate::code::base::BaseGraph;
use crate::code::circulants::Circulants;
use crate::ensemble::construction::gcd;
use crate::support::{Cancel, Cancelled};

/// An edge of the base graph, seen from one end.
#[derive(Clone, Copy)]
pub(super) struct HalfEdge {
    pub edge: usize,
    pub to: usize,
    /// Copy k of this end meets copy (k + offset) mod Z of the other.
    pub offset: usize,
}

/// The variable nodes (columns) come first, in the order in which they are grown, and then the check
/// nodes (rows). Edges are numbered in that order too, so those with a circulant are the first few.
#[derive(Clone)]
pub(super) struct GrowingGraph {
    /// The circulant size Z.
    pub size: usize,
    /// The base column that each variable node stands for.
    order: Vec<u32>,
    column_rows: Adjacency,
    row_edges: Adjacency,
    edge_columns: Vec<u32>,
    /// For each placed edge, the offset from its column to its row.
    offsets: Vec<u32>,
}

impl GrowingGraph {
    pub fn new(base: &BaseGraph, size: usize, cancel: &Cancel) -> Result<Self, Cancelled> {
        let (rows, columns_per_step, base) = (base.rows, base.columns_per_step, &base.columns);
        let edges = base.entries().len();
        let mut order: Vec<u32> = (0..base.count() as u32).collect();
        let mut column_rows = Adjacency::with_capacity(base.count(), edges);
        let mut edge_rows = Adjacency::with_capacity(edges, edges);
        let mut edge_columns = Vec::with_capacity(edges);
        for step in order.chunks_mut(columns_per_step) {
            // Short cycles harm variable nodes of low degree most, so those are placed first.
            step.sort_by_key(|&column| base.of(column as usize).len());
            for &column in &*step {
                cancel.check()?;
                for &row in base.of(column as usize) {
                    edge_rows.push([row]);
                    edge_columns.push(column_rows.count() as u32);
                }
                column_rows.push(base.of(column as usize).iter().copied());
            }
        }
        Ok(Self {
            size,
            order,
            column_rows,
            row_edges: edge_rows.transposed(rows, cancel)?,
            edge_columns,
            offsets: Vec::with_capacity(edges),
        })
    }

    pub fn columns(&self) -> usize {
        self.order.len()
    }

    pub fn nodes(&self) -> usize {
        self.columns() + self.row_edges.count()
    }

    pub fn edges_of(&self, column: usize) -> Range<usize> {
        self.column_rows.range(column)
    }

    /// The variable node and the check node of an edge.
    pub fn ends(&self, edge: usize) -> (usize, usize) {
        let row = self.column_rows.entries()[edge] as usize;
        (self.edge_columns[edge] as usize, self.columns() + row)
    }

    /// The number of edges of a node, placed or not.
    pub fn degree(&self, node: usize) -> usize {
        match node.checked_sub(self.columns()) {
            Some(row) => self.row_edges.range(row).len(),
            None => self.edges_of(node).len(),
        }
    }

    /// What a node adds to the ACE of a cycle: the edges by which a variable node leaves the cycle.
    pub fn extrinsic_degree(&self, node: usize) -> usize {
        if node < self.columns() {
            self.edges_of(node).len().saturating_sub(2)
        } else {
            0
        }
    }

    /// Gives `edge` its circulant, and takes those of all later edges away.
    pub fn place(&mut self, edge: usize, offset: usize) {
        self.remove_from(edge);
        self.offsets.push(offset as u32);
    }

    pub fn remove_from(&mut self, edge: usize) {
        self.offsets.truncate(edge);
    }

    /// Visits the placed edges of a node.
    #[inline]
    pub fn for_each_edge(&self, node: usize, mut visit: impl FnMut(HalfEdge)) {
        let placed = self.offsets.len();
        if let Some(row) = node.checked_sub(self.columns()) {
            let edges = self.row_edges.of(row).iter().map(|&edge| edge as usize);
            for edge in edges.take_while(|&edge| edge < placed) {
                let (to, offset) = (self.ends(edge).0, self.backwards(edge));
                visit(HalfEdge { edge, to, offset });
            }
        } else {
            for edge in self.edges_of(node).take_while(|&edge| edge < placed) {
                let (to, offset) = (self.ends(edge).1, self.offsets[edge] as usize);
                visit(HalfEdge { edge, to, offset });
            }
        }
    }

    fn backwards(&self, edge: usize) -> usize {
        match self.offsets[edge] as usize {
            0 => 0,
            offset => self.size - offset,
        }
    }

    /// Whether a connected part of these columns that has a cycle lifts to a disconnected graph.
    /// It does so when the offsets round all its cycles share a factor with Z.
    pub fn lifts_disconnected(&self, columns: Range<usize>) -> bool {
        let mut copies = HashMap::new();
        columns.clone().any(|root| {
            if copies.contains_key(&root) {
                return false;
            }
            copies.insert(root, 0);
            let mut pending = vec![(root, 0)];
            let (mut pieces, mut nodes, mut ends) = (self.size, 0, 0);
            while let Some((node, copy)) = pending.pop() {
                nodes += 1;
                self.for_each_edge(node, |link| {
                    if !columns.contains(&self.ends(link.edge).0) {
                        return;
                    }
                    ends += 1;
                    let reached = (copy + link.offset) % self.size;
                    let first = *copies.entry(link.to).or_insert_with(|| {
                        pending.push((link.to, reached));
                        reached
                    });
                    pieces = gcd(pieces, reached.abs_diff(first));
                });
            }
            ends / 2 >= nodes && pieces > 1
        })
    }

    /// The circulants of the `base` that the graph was made from. Edges not yet placed get shift 0.
    pub fn circulants(&self, base: &BaseGraph) -> Circulants {
        let (base, placed) = (base.columns.clone(), self.offsets.len());
        let mut shifts = vec![0; base.entries().len()];
        for (node, &column) in self.order.iter().enumerate() {
            let shifts = &mut shifts[base.range(column as usize)];
            let edges = self.edges_of(node).take_while(|&edge| edge < placed);
            for (shift, edge) in shifts.iter_mut().zip(edges) {
                *shift = self.backwards(edge) as u32;
            }
        }
        Circulants {
            size: self.size,
            rows: self.row_edges.count(),
            columns: base,
            shifts,
        }
    }
}
