//! A picture of meshes: an orthographic z-buffer with flat shading and inked steps in depth.

use std::io::Cursor;

use image::{ImageFormat, Rgb, RgbImage, imageops};
use nalgebra::{Rotation3, Vector2, Vector3};

use super::mesh::{Mesh, normal};
use crate::{Result, error::OrInternal};

/// The longer side of the picture, which is drawn twice as large and then halved.
const SIDE_PX: f32 = 900.0;
const MARGIN_PX: f32 = 20.0;
const PAPER: Rgb<u8> = Rgb([255; 3]);
/// A step in depth of this much is an outline.
const STEP_MM: f32 = 0.35;

/// A PNG of coloured meshes, seen aslant from the side that the cameras look toward.
pub fn to_png(parts: &[(&Mesh, [f32; 3])]) -> Result<Vec<u8>> {
    // North stays at the top. The view's x is right, y down and z away.
    let view = Rotation3::from_euler_angles(-0.55, 0.0, 0.0)
        * Rotation3::from_euler_angles(0.0, 0.0, 0.25)
        * Rotation3::from_euler_angles(0.0, std::f32::consts::PI, 0.0);
    let light = Vector3::new(-0.45, -0.55, -0.7).normalize();
    let seen = || parts.iter().flat_map(|(mesh, _)| &mesh.vertices_mm).map(|v| (view * v).xy());
    let low = seen().reduce(|a, b| a.inf(&b)).unwrap_or_default();
    let span = seen().reduce(|a, b| a.sup(&b)).unwrap_or_default() - low;
    let px_per_mm = 2.0 * (SIDE_PX - 2.0 * MARGIN_PX) / span.max();
    let [width, height] = [0, 1].map(|i| (span[i] * px_per_mm + 4.0 * MARGIN_PX) as u32);
    let mut picture = RgbImage::from_pixel(width, height, PAPER);
    let mut depths = vec![1e9f32; (width * height) as usize];
    for (mesh, colour) in parts {
        for facet in mesh.facets().map(|facet| facet.map(|corner| view * corner)) {
            let shade = 0.45 + 0.55 * normal(facet).dot(&light).max(0.0);
            let corners = facet.map(|c| (c.xy() - low).map(|mm| mm * px_per_mm + 2.0 * MARGIN_PX));
            fill(corners, |x, y, weights| {
                let depth = (0..3).map(|i| weights[i] * facet[i].z).sum();
                let nearest = &mut depths[(y * width + x) as usize];
                if depth < *nearest {
                    *nearest = depth;
                    picture.put_pixel(x, y, Rgb(colour.map(|level| (level * shade) as u8)));
                }
            });
        }
    }
    for (x, y, pixel) in picture.enumerate_pixels_mut() {
        let at = (y * width + x) as usize;
        let is_inside = (1..width - 1).contains(&x) && (1..height - 1).contains(&y);
        // The second difference is zero on a plane, however steep.
        let steps =
            |by: usize| (depths[at - by] + depths[at + by] - 2.0 * depths[at]).abs() > STEP_MM;
        if is_inside && (steps(1) || steps(width as usize)) {
            *pixel = Rgb(pixel.0.map(|level| level / 3));
        }
    }
    let mut png = Cursor::new(Vec::new());
    let halved = imageops::thumbnail(&picture, width / 2, height / 2);
    halved.write_to(&mut png, ImageFormat::Png).while_doing("drawing the mount")?;
    Ok(png.into_inner())
}

/// Calls `paint` for each pixel of a triangle that faces us, with its barycentric coordinates.
fn fill([a, b, c]: [Vector2<f32>; 3], mut paint: impl FnMut(u32, u32, [f32; 3])) {
    let area = (b - a).perp(&(c - a));
    let (low, high) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
    for y in (low.y as u32..=high.y as u32).filter(|_| area < 0.0) {
        for x in low.x as u32..=high.x as u32 {
            let p = Vector2::new(x as f32, y as f32);
            let weights = [(b, c), (c, a), (a, b)].map(|(u, v)| (u - p).perp(&(v - p)) / area);
            if weights.iter().all(|&weight| weight >= 0.0) {
                paint(x, y, weights);
            }
        }
    }
}
