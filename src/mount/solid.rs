//! The mount by constructive solid geometry, on the Manifold kernel.
//!
//! A post is the convex hull of its head and that head's shadow on the plate. Every face of such
//! a hull is upright or looks away from the plate, so the mount prints without supports.

use std::f64::consts::TAU;

use manifold_rust::{
    cross_section::CrossSection,
    linalg::{Vec2, Vec3},
    manifold::Manifold,
    types::OpType,
};
use nalgebra::Vector3;

use super::{
    layout::{LID_SCREW_MARGIN_MM, LID_SCREW_MM, Layout, PLATE_MM},
    mesh::Mesh,
    seat::{SIDES, Seat},
};
use crate::{
    Error, ErrorKind, Result,
    geometry::{Point, convex},
    rig::Board,
};

/// A pilot hole, as a share of the thread that cuts itself into it.
pub const PILOT_SHARE: f64 = 0.85;
/// The play round a screw that passes through.
pub const PLAY_MM: f64 = 0.5;
/// The height of marks and names.
const RELIEF_MM: f64 = 0.6;
/// How far parts reach into each other, so that no two faces coincide.
const BITE_MM: f64 = 1.0;
/// Smaller features are rounding, and would not survive single precision.
const RESOLUTION_MM: f64 = 1e-3;

/// The whole mount.
pub fn build(seats: &[Seat], layout: &Layout) -> Result<Mesh> {
    let (face_mm, back_mm) = (layout.face_mm, layout.face_mm - PLATE_MM);
    let rims = layout.lid_holes_mm.iter().flat_map(|&hole| circle(hole, LID_SCREW_MARGIN_MM));
    let bore_mm = (LID_SCREW_MM + PLAY_MM) / 2.0;
    let bores: Vec<_> = layout.lid_holes_mm.iter().map(|&hole| circle(hole, bore_mm)).collect();
    let outline = section(&[convex::hull(rims)])
        .difference(&section(&bores))
        .difference(&section(&layout.windows_mm));
    let mut parts = vec![prism(&outline, [back_mm, face_mm])];
    for seat in seats {
        let pilot_mm = PILOT_SHARE * seat.board.screw_mm / 2.0;
        for (head, &hole) in seat.post_heads_mm().zip(&seat.board.holes_mm) {
            let foot = head.iter().map(|corner| corner.xy().push(face_mm - BITE_MM));
            let bore = seat.cylinder_mm(hole, pilot_mm, [BITE_MM, -seat.board.screw_depth_mm()]);
            parts.push(hull(head.iter().copied().chain(foot)).difference(&hull(bore)));
        }
    }
    // Growing the strokes a little welds those that touch at a point.
    let raised = section(&layout.raised_mm).offset_with_params(0.02, 2, 2.0, 4).simplify(0.01);
    parts.push(prism(&raised, [face_mm - BITE_MM, face_mm + RELIEF_MM]));
    let solid = Manifold::batch_boolean(&parts, OpType::Add).as_original().simplify(RESOLUTION_MM);
    if let Some(seat) = seats.iter().find(|seat| is_seen(&solid, seat)) {
        return Err(Error::new(
            ErrorKind::Infeasible,
            format!("the mount would stand in the view of {:?}", seat.name),
            "tilt that camera less, so that it does not look along the lid",
        ));
    }
    let mesh = mesh_of(&solid);
    if solid.decompose().len() != 1 || !mesh.is_watertight() {
        return Err(Error::internal("the mount is not one watertight solid"));
    }
    Ok(mesh)
}

/// The boards and their lenses, for a picture.
pub fn cameras(seats: &[Seat]) -> [Vec<Mesh>; 2] {
    let board = |seat: &Seat| {
        let faces = |corner| [0.0, seat.board.thickness_mm].map(|mm| seat.at_mm(corner, mm));
        hull(Board::corners(seat.board.size_mm).into_iter().flat_map(faces))
    };
    let barrel = |seat @ Seat { board, .. }: &Seat| {
        let ends_mm = [0.0, board.thickness_mm + board.lens_height_mm];
        mesh_of(&hull(seat.cylinder_mm(board.lens_at_mm, board.lens_width_mm / 2.0, ends_mm)))
    };
    [seats.iter().map(|seat| mesh_of(&board(seat))).collect(), seats.iter().map(barrel).collect()]
}

fn is_seen(solid: &Manifold, seat: &Seat) -> bool {
    let inside = |kept: Manifold, normal: Vector3<f64>| {
        let normal = seat.pose.world_from_camera() * normal;
        let offset_mm = 10.0 * normal.dot(&seat.pose.centre_cm());
        if kept.is_empty() { kept } else { kept.trim_by_plane(vec3(normal), offset_mm) }
    };
    !seat.frustum.outer_normals().into_iter().fold(solid.clone(), inside).is_empty()
}

fn circle([x, y]: Point, radius: f64) -> Vec<Point> {
    let turns = (0..SIDES).map(|side| (TAU * f64::from(side) / f64::from(SIDES)).sin_cos());
    turns.map(|(sin, cos)| [x + radius * cos, y + radius * sin]).collect()
}

fn vec3(point: Vector3<f64>) -> Vec3 {
    Vec3::new(point.x, point.y, point.z)
}

fn hull(points: impl IntoIterator<Item = Vector3<f64>>) -> Manifold {
    Manifold::hull(&points.into_iter().map(vec3).collect::<Vec<_>>())
}

fn section(rings: &[Vec<Point>]) -> CrossSection {
    let ring = |ring: &Vec<Point>| ring.iter().map(|&[x, y]| Vec2::new(x, y)).collect();
    CrossSection::new(rings.iter().map(ring).collect())
}

fn prism(section: &CrossSection, [from_mm, to_mm]: [f64; 2]) -> Manifold {
    Manifold::extrude(&section.to_polygons(), to_mm - from_mm, 0, 0.0, Vec2::new(1.0, 1.0))
        .translate(Vec3::new(0.0, 0.0, from_mm))
}

fn mesh_of(solid: &Manifold) -> Mesh {
    let mesh = solid.get_mesh_gl(-1);
    let vertices = mesh.vert_properties.chunks_exact(mesh.num_prop.max(3) as usize);
    Mesh {
        vertices_mm: vertices.map(|values| Vector3::from_column_slice(&values[..3])).collect(),
        triangles: mesh.tri_verts.chunks_exact(3).map(|t| [t[0], t[1], t[2]]).collect(),
    }
}
