//! Text as outlines: OpenCV draws it in Hershey's simplex font, and traces the strokes.

use opencv::{
    core::{CV_8UC1, Mat, Point as Pixel, Scalar, Vector},
    imgproc,
};

use crate::{
    Result,
    error::OrInternal,
    geometry::{Point, polygon},
};

const SCALE: f64 = 4.0;
/// At that scale: a capital's height, the width of a stroke, and the pitch of the lines.
const CAPITAL_PX: f64 = 100.0;
const STROKE_PX: i32 = 17;
const LINE_PX: i32 = 135;
/// How far an outline may stray from the strokes' edge.
const SLACK_PX: f64 = 1.6;

/// Shapes about the origin, with x to the reader's right and y up. Outlines turn left, holes right.
#[derive(Clone)]
pub struct Figure {
    pub rings: Vec<Vec<Point>>,
}

impl Figure {
    /// Lines of ASCII text whose capitals are one unit tall.
    pub fn text(lines: &[&str]) -> Result<Self> {
        let mut rings = trace(lines).while_doing("lettering the mount")?;
        let (low, high) = polygon::bounds(rings.iter().flatten()).unwrap_or_default();
        for point in rings.iter_mut().flatten() {
            *point = [0, 1].map(|i| (point[i] - (low[i] + high[i]) / 2.0) / CAPITAL_PX);
        }
        if rings.iter().map(|ring| polygon::signed_area(ring)).sum::<f64>() < 0.0 {
            rings.iter_mut().for_each(|ring| ring.reverse());
        }
        Ok(Self { rings })
    }
}

fn trace(lines: &[&str]) -> opencv::Result<Vec<Vec<Point>>> {
    let font = imgproc::FONT_HERSHEY_SIMPLEX;
    let width_of =
        |line: &&str| Ok(imgproc::get_text_size(line, font, SCALE, STROKE_PX, &mut 0)?.width);
    let widths: Vec<i32> = lines.iter().map(width_of).collect::<opencv::Result<_>>()?;
    let columns = widths.iter().max().unwrap_or(&0) + LINE_PX;
    let rows = (lines.len() as i32 + 1) * LINE_PX;
    let mut sheet = Mat::new_rows_cols_with_default(rows, columns, CV_8UC1, Scalar::all(0.0))?;
    for (row, (line, width)) in (1..).zip(lines.iter().zip(widths)) {
        let (start, ink) = (Pixel::new((columns - width) / 2, row * LINE_PX), Scalar::all(255.0));
        imgproc::put_text(
            &mut sheet,
            line,
            start,
            font,
            SCALE,
            ink,
            STROKE_PX,
            imgproc::LINE_8,
            false,
        )?;
    }
    let mut contours = Vector::<Vector<Pixel>>::new();
    imgproc::find_contours_def(
        &sheet,
        &mut contours,
        imgproc::RETR_LIST,
        imgproc::CHAIN_APPROX_NONE,
    )?;
    let ring = |contour: Vector<Pixel>| {
        let mut corners = Vector::<Pixel>::new();
        imgproc::approx_poly_dp(&contour, &mut corners, SLACK_PX, true)?;
        Ok(corners.iter().map(|pixel| [f64::from(pixel.x), -f64::from(pixel.y)]).collect())
    };
    contours.into_iter().map(ring).collect()
}
