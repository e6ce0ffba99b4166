//! Tests of the simulation of streams.

mod receivers;
mod runs;

use crate::code::samples::{lifted, sized};
use crate::code::{Code, StreamCode};
use crate::ensemble::{Ensemble, Polynomial};
use crate::support::Cancel;

/// The powers of x in each column of a design with J' = 4 that is meant for ML decoding.
pub(super) const FOR_ML: &str = "0 6 13 39 45 111 134 221, 0 7 22 44 67 98 173 183, 0 2 24 45 47 114 121 176, 1 7 8 38 53 \
    79 162 200, 1 2 15 24 83 112 165 170, 1 10 15 40 70 101 159 196, 0 9 11 26 67 85 154 216, \
    3 10 24 45 82 113 127 212, 3 5 20 46 75 101 122 204, 1 11 20 30 74 120 123 157, 0 6 17 51 \
    69 119 122 198, 0 5 11 32 65 96 139 186, 1 10 19 40 55 89 156 158, 3 5 12 38 59 81 146 \
    216, 2 9 23 52 56 94 115 215, 1 8 10 45 60 118 177 183, 3 9 12 26 79 92 117 162, 0 5 22 40 \
    63 79 162 201, 1 6 23 44 81 85 152 216, 2 6 23 28 53 123 165 174, 3 10 16 35 58 101 140 \
    171";
/// The same for a design with J' = 9 that is meant for peeling.
pub(super) const FOR_PEELING: &str = "4 60 77 223, 8 74 99 154, 21 73 122 236, 22 69 115 228, 17 45 116 186, 19 23 119 247, 21 \
    63 67 133, 17 39 150 208, 5 17 146 171, 16 42 99 139, 19 38 140 251, 7 39 144 236, 12 23 \
    77 205, 6 24 91 241, 4 29 94 134, 10 44 64 239, 3 67 126 155, 9 69 88 140, 3 22 63 217, 20 \
    51 102 205, 17 24 85 137, 7 32 81 154, 12 17 146 226, 21 32 87 130, 17 40 135 250, 17 66 \
    133 172, 18 24 137 167, 15 52 57 208, 9 22 65 158, 18 37 62 160, 4 66 101 242, 24 30 74 \
    203, 0 25 89 229, 1 46 123 198, 2 59 143 200, 3 34 141 220, 4 19 50 219, 5 45 102 205, 6 \
    45 101 240, 7 73 103 176, 8 61 95 188";

/// The stream whose columns have these powers of x.
pub(super) fn stream_of(columns: &str, checks_per_step: usize, length: usize) -> Ensemble {
    let polynomial = |powers: &str| {
        let terms = powers.split_whitespace().map(|power| format!("x^{power}"));
        terms
            .collect::<Vec<_>>()
            .join(" + ")
            .parse::<Polynomial>()
            .unwrap()
    };
    let chain = Ensemble::new(
        columns.split(',').map(polynomial).collect(),
        checks_per_step,
        length,
    );
    chain.unwrap().with_stream(true).unwrap()
}

/// The period of a lift of `size`, and the stream that repeats it.
pub(super) fn lift_stream(ensemble: &Ensemble, size: usize) -> (Code, StreamCode) {
    let period = lifted(ensemble, &sized(size)).into_code();
    let stream = StreamCode::new(&period, &Cancel::new()).unwrap();
    (period, stream)
}
