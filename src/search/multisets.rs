//! Numbering the ways to choose with repetition, so that they can be visited in any order.

/// The multisets of `size` items drawn from `kinds` kinds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Multisets {
    kinds: usize,
    size: usize,
}

impl Multisets {
    pub fn new(kinds: usize, size: usize) -> Self {
        Self { kinds, size }
    }

    /// C(kinds + size − 1, size). It stops at `u64::MAX`.
    pub fn count(self) -> u64 {
        let grow = |count: u64, taken: usize| {
            let product = u128::from(count).checked_mul(self.kinds as u128 + taken as u128)?;
            u64::try_from(product / (taken as u128 + 1)).ok()
        };
        (0..self.size).try_fold(1, grow).unwrap_or(u64::MAX)
    }

    /// The multiset with this number, which must be below the count, in rising order.
    pub fn get(self, mut index: u64) -> Vec<usize> {
        let mut items = vec![0; self.size];
        let mut kinds = self.kinds;
        for size in (1..=self.size).rev() {
            // The multisets whose largest item is below k come first, and number as those of k kinds.
            let before = |kind| Self::new(kind, size).count();
            let (mut low, mut high) = (0, kinds);
            while high - low > 1 {
                let middle = low.midpoint(high);
                match before(middle) <= index {
                    true => low = middle,
                    false => high = middle,
                }
            }
            index -= before(low);
            items[size - 1] = low;
            kinds = low + 1;
        }
        items
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn every_multiset_has_one_number() {
        for (kinds, size) in itertools::iproduct!(1..7, 1..6) {
            let multisets = Multisets::new(kinds, size);
            let numbered = (0..multisets.count()).map(|index| multisets.get(index));
            let all = (0..kinds).combinations_with_replacement(size);
            assert_eq!(numbered.sorted().collect_vec(), all.collect_vec());
        }
        assert_eq!(Multisets::new(usize::MAX, 256).count(), u64::MAX);
    }
}
