//! The chamfer distance transform (Borgefors, 1986).

use std::f32::consts::SQRT_2;

use super::Image;

impl Image<bool> {
    /// Each pixel's distance from the nearest that is set, to within 8%; infinite if none is.
    pub fn distances(&self) -> Image {
        let mut distances = self.map(|is_set| if is_set { 0.0 } else { f32::INFINITY });
        for _ in 0..2 {
            sweep(&mut distances.values, self.size[0]);
            distances.values.reverse();
        }
        distances
    }

    /// The same up to `limit`. Greater ones may be infinite.
    pub fn distances_within(&self, limit: f32) -> Image {
        self.locally((|is_set| is_set, limit as usize + 1), f32::INFINITY, |near| near.distances())
    }
}

/// Carries distances rightward and downward.
fn sweep(values: &mut [f32], width: usize) {
    for start in (0..values.len()).step_by(width.max(1)) {
        let (before, rest) = values.split_at_mut(start);
        if start > 0 {
            let above = &before[start - width..];
            rest.iter_mut().zip(above).for_each(|(value, above)| *value = value.min(above + 1.0));
            for (row, above) in
                [(1, 0), (0, 1)].map(|(mine, theirs)| (mine..width, &above[theirs..]))
            {
                rest[row]
                    .iter_mut()
                    .zip(above)
                    .for_each(|(value, above)| *value = value.min(above + SQRT_2));
            }
        }
        let row = &mut rest[..width];
        for x in 1..width {
            if row[x - 1] + 1.0 < row[x] {
                row[x] = row[x - 1] + 1.0;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Image;

    #[test]
    fn distances_are_close_to_euclidean_ones() {
        let mut set = Image::filled([21, 15], false);
        set.values[6 * 21 + 9] = true;
        for (index, distance) in set.distances().values.into_iter().enumerate() {
            let exact = ((index % 21) as f32 - 9.0).hypot((index / 21) as f32 - 6.0);
            assert!((exact - 1e-4..=1.083 * exact).contains(&distance), "{distance} for {exact}");
        }
        let capped = |distances: Image| distances.map(|distance| distance.min(4.0));
        assert_eq!(capped(set.distances_within(4.0)), capped(set.distances()));
    }
}
