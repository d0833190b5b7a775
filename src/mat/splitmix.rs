//! Random numbers by position, the same on every machine and in every version: SplitMix64 (Steele,
//! Lea and Flood, *Fast Splittable Pseudorandom Number Generators*, 2014) used as a hash.
//!
//! Printed mats depend on these exact values.

/// SplitMix64's output function: each bit of `value` flips about half the bits of the result.
pub(crate) fn splitmix64(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

/// The run of random numbers that belongs to one cell of a grid.
pub(crate) struct CellRng(u64);

impl CellRng {
    /// `key` tells grids apart, and should itself be a hash.
    pub fn of_cell(key: u64, [column, row]: [i64; 2]) -> Self {
        Self(key ^ ((column as u64) << 32).wrapping_add(row as u64))
    }

    /// The next number, uniform from `low` to `high`.
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0 = splitmix64(self.0);
        low + (high - low) * f64::from((self.0 >> 32) as u32) / 2f64.powi(32)
    }
}
