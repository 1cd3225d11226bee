//! The inner loops, compiled for the widest vectors that the processor has.
//!
//! The order of operations is fixed, so every machine gets the same bits.

use pulp::{Arch, Simd, WithSimd};

/// Below this length the dispatch costs more than it saves.
const SHORT: usize = 16;

#[inline]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, terms: &[f64]) {
    #[inline(always)]
    fn plain(sum: &mut [f64], factor: f64, terms: &[f64]) {
        sum.iter_mut()
            .zip(terms)
            .for_each(|(sum, term)| *sum += factor * term);
    }
    if terms.len() < SHORT {
        return plain(sum, factor, terms);
    }
    Arch::new().dispatch(
        #[inline(always)]
        || plain(sum, factor, terms),
    );
}

pub(crate) fn multiply(products: &mut [f64], a: &[f64], b: &[f64]) {
    Arch::new().dispatch(
        #[inline(always)]
        || {
            for ((product, a), b) in products.iter_mut().zip(a).zip(b) {
                *product = a * b;
            }
        },
    );
}

/// Multiplies each value by `factor` and its entries of `a` and `b`. One that falls below `least` becomes 0.
pub(crate) fn rescale(values: &mut [f64], factor: f64, [a, b]: [&[f64]; 2], least: f64) {
    Arch::new().dispatch(
        #[inline(always)]
        || {
            for ((value, a), b) in values.iter_mut().zip(a).zip(b) {
                let scaled = *value * (factor * a * b);
                *value = if scaled < least { 0.0 } else { scaled };
            }
        },
    );
}

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let plain = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    if a.len() < SHORT {
        return plain(a, b);
    }
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<SHORT>(), b.as_chunks::<SHORT>());
    let lanes = Arch::new().dispatch(Lanes(a_blocks, b_blocks));
    lanes.iter().sum::<f64>() + plain(a_rest, b_rest)
}

/// Sums of products, lane by lane. A closure this long may not be inlined, and would then miss the wide vectors.
struct Lanes<'a>(&'a [[f64; SHORT]], &'a [[f64; SHORT]]);

impl WithSimd for Lanes<'_> {
    type Output = [f64; SHORT];

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let mut lanes = [0.0; SHORT];
        for (a, b) in self.0.iter().zip(self.1) {
            for lane in 0..SHORT {
                lanes[lane] += a[lane] * b[lane];
            }
        }
        lanes
    }
}

/// Sets a buffer to `length` zeros.
pub(crate) fn zeroed(buffer: &mut Vec<f64>, length: usize) {
    buffer.clear();
    buffer.resize(length, 0.0);
}

/// Gives a buffer at least `length` entries, whose values are left over from before.
pub(crate) fn at_least<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
}
