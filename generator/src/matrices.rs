//! Dense matrices of any numbers.

use limitform::internal::form::Ring;

/// By rows.
pub type Matrix<R> = Vec<Vec<R>>;

pub fn identity<R: Ring>(size: usize, one: &R) -> Matrix<R> {
    (0..size).map(|i| (0..size).map(|j| if i == j { one.clone() } else { R::default() }).collect()).collect()
}

pub fn product<R: Ring>(a: &[Vec<R>], b: &[Vec<R>]) -> Matrix<R> {
    let row = |weights: &Vec<R>| {
        let mut sum = vec![R::default(); b.first().map_or(0, Vec::len)];
        for (weight, row) in weights.iter().zip(b).filter(|(weight, _)| !weight.is_zero()) {
            sum.iter_mut().zip(row).for_each(|(sum, entry)| sum.accumulate(weight, entry, false));
        }
        sum
    };
    a.iter().map(row).collect()
}

pub fn transpose<R: Clone>(matrix: &[Vec<R>]) -> Matrix<R> {
    (0..matrix.first().map_or(0, Vec::len)).map(|j| matrix.iter().map(|row| row[j].clone()).collect()).collect()
}

pub fn map<A, B>(matrix: &[Vec<A>], change: impl Fn(&A) -> B) -> Matrix<B> {
    matrix.iter().map(|row| row.iter().map(&change).collect()).collect()
}

/// Numbers the diagonal blocks of a square matrix's block-triangular form, and returns each index's block. A row has
/// entries only in its own block and in lower-numbered ones.
pub fn blocks<R>(matrix: &[Vec<R>], is_zero: impl Fn(&R) -> bool) -> Vec<usize> {
    let size = matrix.len();
    let mut reaches: Matrix<bool> =
        (0..size).map(|i| (0..size).map(|j| i == j || !is_zero(&matrix[i][j])).collect()).collect();
    for (via, i) in (0..size).flat_map(|via| (0..size).map(move |i| (via, i))) {
        if reaches[i][via] {
            (0..size).for_each(|j| reaches[i][j] |= reaches[via][j]);
        }
    }
    let key = |i: usize| {
        (reaches[i].iter().filter(|&&reached| reached).count(), (0..size).find(|&j| reaches[i][j] && reaches[j][i]))
    };
    let mut keys: Vec<_> = (0..size).map(key).collect();
    keys.sort_unstable();
    keys.dedup();
    (0..size).map(|i| keys.partition_point(|known| *known < key(i))).collect()
}
