//! A grey image of floats, in which NaN marks a pixel that must not be matched.

/// Rows of grey levels.
#[derive(Clone, Debug)]
pub struct Image {
    pub size: [usize; 2],
    pub values: Vec<f32>,
}

impl Image {
    pub fn filled(size: [usize; 2], value: f32) -> Self {
        Self { size, values: vec![value; size[0] * size[1]] }
    }

    pub fn row(&self, y: usize) -> &[f32] {
        &self.values[y * self.size[0]..][..self.size[0]]
    }

    pub fn map(&self, change: impl Fn(f32) -> f32) -> Self {
        Self { size: self.size, values: self.values.iter().map(|&value| change(value)).collect() }
    }

    /// Combines two images of one size, pixel by pixel.
    pub fn zip(&self, other: &Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        let pairs = self.values.iter().zip(&other.values);
        Self { size: self.size, values: pairs.map(|(&a, &b)| combine(a, b)).collect() }
    }

    /// The bilinear value; NaN outside the image.
    #[inline]
    pub fn sample(&self, x: f32, y: f32) -> f32 {
        let [width, height] = self.size;
        let (column, row) = (x as u32 as usize, y as u32 as usize);
        if !(x >= 0.0 && y >= 0.0) || column + 1 >= width || row + 1 >= height {
            return f32::NAN;
        }
        let (across, down) = (x - column as f32, y - row as f32);
        let block = &self.values[row * width + column..][..width + 2];
        let top = block[0] + across * (block[1] - block[0]);
        let bottom = block[width] + across * (block[width + 1] - block[width]);
        top + down * (bottom - top)
    }

    /// Blurred by [1 2 1] each way.
    pub fn smoothed(&self) -> Self {
        self.filtered::<3, 1>([0.25, 0.5, 0.25])
    }

    /// Half the size, each pixel centred on the four that it replaces.
    pub fn halved(&self) -> Self {
        self.filtered::<4, 2>([0.125, 0.375, 0.375, 0.125])
    }

    /// The sum over the square of `side` whose top-left pixel is each pixel; it takes what lies
    /// past the right and bottom edges as zero.
    pub fn window_sums(&self, side: usize) -> Self {
        let [width, height] = self.size;
        let mut sums = Self::filled(self.size, 0.0);
        let mut columns = vec![0.0; width + side];
        for (y, out) in sums.values.chunks_exact_mut(width.max(1)).enumerate() {
            columns.fill(0.0);
            (y..(y + side).min(height)).for_each(|below| add(&mut columns, self.row(below), 1.0));
            (0..side).for_each(|right| add(out, &columns[right..], 1.0));
        }
        sums
    }

    /// Filters both ways with `taps`, whose first lies one pixel back, keeping every `STRIDE`-th
    /// pixel. The edges repeat.
    fn filtered<const TAPS: usize, const STRIDE: usize>(&self, taps: [f32; TAPS]) -> Self {
        let [width, height] = self.size;
        let size = self.size.map(|side| side.div_ceil(STRIDE));
        let mut values = Vec::with_capacity(size[0] * size[1]);
        let mut line = vec![0.0; width + TAPS];
        for y in 0..size[1] {
            line.fill(0.0);
            for (tap, &weight) in taps.iter().enumerate() {
                let source = (y * STRIDE + tap).saturating_sub(1).min(height - 1);
                add(&mut line[1..], self.row(source), weight);
            }
            let (first, last) = (line[1], line[width]);
            line[0] = first;
            line[width + 1..].fill(last);
            let weigh = |x: usize| {
                let window = &line[x * STRIDE..][..TAPS];
                (0..TAPS).fold(0.0, |sum, tap| sum + window[tap] * taps[tap])
            };
            values.extend((0..size[0]).map(weigh));
        }
        Self { size, values }
    }
}

fn add(sums: &mut [f32], values: &[f32], weight: f32) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
}

#[cfg(test)]
mod tests {
    use super::Image;

    fn ramp() -> Image {
        let values = (0..20 * 12).map(|i| (3 * (i % 20) + 5 * (i / 20)) as f32).collect();
        Image { size: [20, 12], values }
    }

    #[test]
    fn filters_do_not_shift_the_picture() {
        assert_eq!(ramp().smoothed().sample(4.5, 3.25), 3.0 * 4.5 + 5.0 * 3.25);
        assert_eq!(ramp().halved().sample(2.0, 3.0), 3.0 * 4.5 + 5.0 * 6.5);
        assert_eq!(ramp().window_sums(3).row(2)[4], 9.0 * (3.0 * 5.0 + 5.0 * 3.0));
    }

    #[test]
    fn there_is_nothing_outside() {
        for (x, y) in [(-0.1, 2.0), (2.0, 11.0), (1e12, 1.0), (f32::NAN, 1.0)] {
            assert!(ramp().sample(x, y).is_nan());
        }
    }
}
