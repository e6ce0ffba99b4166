//! Branch and bound for the stopping sets of a given size.
//!
//! A check that meets the chosen columns with one edge is *lonely*: every stopping set that holds
//! them holds another column of that check. The search branches on the lonely check with the
//! fewest columns left to try.

use super::band::Band;
use super::budget::{Halt, Meter};
use super::set::StoppingSet;

/// What keeping a set costs for each of its columns. This bounds the memory that results take.
const COST_OF_KEEPING: usize = 64;

/// A search among some of the columns. Inside it, a column goes by its place among those.
pub(super) struct Brancher {
    columns: Vec<usize>,
    edges_of_column: Vec<Vec<(usize, u32)>>,
    columns_of_row: Vec<Vec<usize>>,
    /// The most lonely checks that one more column can mend.
    widest: usize,
    chosen: Vec<usize>,
    /// Columns that are chosen, or whose sets an earlier branch has covered.
    closed: Vec<bool>,
    hits: Vec<u32>,
    lonely: usize,
    size: usize,
    was_cut: bool,
}

impl Brancher {
    /// A search among `columns`, which must rise.
    pub fn new(band: &Band, columns: Vec<usize>, meter: &mut Meter) -> Result<Self, Halt> {
        let first_row = columns.first().map_or(0, |&c| band.rows_of(c).start);
        let mut columns_of_row: Vec<Vec<usize>> = Vec::new();
        let mut edges_of_column = Vec::new();
        for (place, &column) in columns.iter().enumerate() {
            let edges = band.edges(column).map(|(row, n)| (row - first_row, n));
            let edges: Vec<_> = edges.collect();
            meter.spend(COST_OF_KEEPING + 8 * edges.len())?;
            columns_of_row.resize(band.rows_of(column).end - first_row, Vec::new());
            for &(row, _) in &edges {
                columns_of_row[row].push(place);
            }
            edges_of_column.push(edges);
        }
        Ok(Self {
            widest: edges_of_column.iter().map(Vec::len).fold(1, usize::max),
            chosen: Vec::new(),
            closed: vec![false; columns.len()],
            hits: vec![0; columns_of_row.len()],
            lonely: 0,
            size: 0,
            was_cut: false,
            columns,
            edges_of_column,
            columns_of_row,
        })
    }

    /// Adds to `found` stopping sets of exactly `size` columns that hold the columns `ends` and
    /// nothing to the left of the first. Among them is each one in which no smaller stopping set
    /// holds `ends`. Returns whether a larger size could find more.
    pub fn collect(
        &mut self,
        ends: &[usize],
        size: usize,
        found: &mut Vec<StoppingSet>,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        meter.spend(self.closed.len() / 8 + self.hits.len() / 2 + 1)?;
        self.closed.fill(false);
        self.hits.fill(0);
        self.chosen.clear();
        (self.lonely, self.size, self.was_cut) = (0, size, false);
        for end in ends {
            let Ok(place) = self.columns.binary_search(end) else {
                return Ok(false);
            };
            if self.chosen.is_empty() {
                self.closed[..place].fill(true);
            }
            if !self.closed[place] {
                self.choose(place);
            }
        }
        self.descend(found, meter)?;
        Ok(self.was_cut)
    }

    fn descend(&mut self, found: &mut Vec<StoppingSet>, meter: &mut Meter) -> Result<(), Halt> {
        if self.chosen.len() + self.lonely.div_ceil(self.widest) > self.size {
            self.was_cut = true;
            return Ok(());
        }
        let Some(row) = self.tightest_lonely_row(meter)? else {
            if self.chosen.len() == self.size {
                meter.spend(COST_OF_KEEPING * self.size)?;
                let columns = self.chosen.iter().map(|&place| self.columns[place]);
                found.push(StoppingSet::new(columns.collect()));
            }
            return Ok(());
        };
        let options: Vec<usize> = self.open_columns(row).collect();
        for &place in &options {
            meter.spend(2 * self.edges_of_column[place].len() + 4)?;
            self.choose(place);
            self.descend(found, meter)?;
            self.drop_last_choice();
        }
        for place in options {
            self.closed[place] = false;
        }
        Ok(())
    }

    fn tightest_lonely_row(&self, meter: &mut Meter) -> Result<Option<usize>, Halt> {
        let mut tightest: Option<(usize, usize)> = None;
        for &place in &self.chosen {
            let mut work = self.edges_of_column[place].len();
            for &(row, _) in &self.edges_of_column[place] {
                if self.hits[row] == 1 {
                    work += self.columns_of_row[row].len();
                    let here = (self.open_columns(row).count(), row);
                    tightest = Some(tightest.map_or(here, |best| best.min(here)));
                }
            }
            meter.spend(work)?;
        }
        Ok(tightest.map(|(_, row)| row))
    }

    fn open_columns(&self, row: usize) -> impl Iterator<Item = usize> {
        let places = self.columns_of_row[row].iter().copied();
        places.filter(|&place| !self.closed[place])
    }

    fn choose(&mut self, place: usize) {
        self.chosen.push(place);
        self.closed[place] = true;
        self.change_hits(place, |hits, edges| hits + edges);
    }

    /// The column stays closed: the branch just left has seen every set with it.
    fn drop_last_choice(&mut self) {
        if let Some(place) = self.chosen.pop() {
            self.change_hits(place, |hits, edges| hits - edges);
        }
    }

    fn change_hits(&mut self, place: usize, change: impl Fn(u32, u32) -> u32) {
        for &(row, edges) in &self.edges_of_column[place] {
            let before = self.hits[row];
            self.hits[row] = change(before, edges);
            self.lonely = self.lonely + usize::from(self.hits[row] == 1) - usize::from(before == 1);
        }
    }
}
