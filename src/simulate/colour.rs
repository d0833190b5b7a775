//! Colours, and blends between them.

/// Red, green and blue as a picture shows them, from 0 to 255.
pub(super) type Rgb = [f32; 3];

/// `share` of the way from `under` to `over`.
#[inline]
pub(super) fn lerp(under: Rgb, over: Rgb, share: f32) -> Rgb {
    [0, 1, 2].map(|i| under[i] + share * (over[i] - under[i]))
}

/// Rises smoothly from 0 to 1 as `inside` goes from `-half_width` to `half_width`.
#[inline]
pub(super) fn smoothstep(inside: f32, half_width: f32) -> f32 {
    let t = (0.5 + 0.5 * inside / half_width).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
