//! Cameras that are absent, unregistered or not placed.

use lapstitch::{capture::Picture, compose::Canvas, geometry::Point, simulate::Floor};

use super::{
    measure::{FloorError, floor_points, within},
    scene::{Scene, compose, cross},
};

fn blank() -> Scene {
    Scene::new(&cross([320, 240]), |options| {
        (options.floor, options.instruments) = (Floor::Blank, 0)
    })
}

/// The shares of strongly coloured and of black pixels where only camera 1 sees, and where some
/// other camera does.
fn marked_and_black(scene: &Scene, canvas: &Canvas, mosaic: &Picture) -> [[f64; 2]; 2] {
    let (rgb, points) = (mosaic.to_rgb(), floor_points(canvas));
    let sees = |camera: usize, point, margin| {
        within(&scene.simulation.truth().cameras[camera].footprint_cm, point, margin)
    };
    let others = |point, margin| [0, 2, 3, 4].iter().any(|&camera| sees(camera, point, margin));
    let shares = |chosen: &dyn Fn(Point) -> bool| {
        let pixels =
            rgb.as_chunks::<3>().0.iter().zip(&points).filter(|(_, point)| chosen(**point));
        let pixels: Vec<_> = pixels.map(|(pixel, _)| *pixel).collect();
        let share = |is: fn(&&[u8; 3]) -> bool| {
            pixels.iter().filter(is).count() as f64 / pixels.len() as f64
        };
        [share(|[r, _, b]| r.abs_diff(*b) > 100), share(|pixel| **pixel == [0; 3])]
    };
    [
        shares(&|point| sees(1, point, 0.15) && !others(point, -0.15)),
        shares(&|point| others(point, 0.15)),
    ]
}

#[test]
fn an_absent_camera_is_filled_in_or_marked_in_that_very_frame() {
    let scene = blank();
    let frames = scene.frames(0);
    let wrong_size = Scene::new(&cross([160, 120]), |_| {}).simulation.frame(1, 0);
    for stand_in in [None, Some(&wrong_size)] {
        let mut compositor = scene.compositor(|_| {});
        let mut mosaic = compose(&mut compositor, &frames);
        let mut pictures: Vec<_> = frames.iter().map(Some).collect();
        pictures[1] = stand_in;
        compositor.compose(&pictures, &mut mosaic).unwrap();
        let [own, others] = marked_and_black(&scene, compositor.canvas(), &mosaic);
        assert!(own[0] > 0.2 && own[1] == 0.0 && others == [0.0; 2], "{own:?} {others:?}");

        let back = compose(&mut compositor, &frames);
        assert!(FloorError::new(&scene, compositor.canvas(), &back).psnr_db() > 35.0);
    }
}

#[test]
fn with_no_frames_at_all_everything_is_marked() {
    let scene = blank();
    let mut compositor = scene.compositor(|_| {});
    let mut mosaic = compose(&mut compositor, &scene.frames(0));
    compositor.compose(&[None; 5], &mut mosaic).unwrap();
    let [own, others] = marked_and_black(&scene, compositor.canvas(), &mosaic);
    assert!(own[0] > 0.2 && others[0] > 0.2, "{own:?} {others:?}");
}

#[test]
fn an_unregistered_camera_is_marked_and_never_preferred() {
    let mut scene = blank();
    scene.alignment.cameras[1].placement.as_mut().unwrap().registered = false;
    for unblended in [false, true] {
        let mut compositor = scene.compositor(|options| options.unblended = unblended);
        let mosaic = compose(&mut compositor, &scene.frames(0));
        let [own, others] = marked_and_black(&scene, compositor.canvas(), &mosaic);
        // Outlines are coloured too.
        let allowed = if unblended { 0.025 } else { 0.0 };
        assert!((0.1..0.16).contains(&own[0]) && others[0] <= allowed, "{own:?} {others:?}");
    }
}

#[test]
fn a_camera_with_no_placement_is_left_out() {
    let mut scene = blank();
    let whole_width = scene.compositor(|_| {}).canvas().size[0];
    scene.alignment.cameras[1].placement = None;
    let mut compositor = scene.compositor(|_| {});
    let mosaic = compose(&mut compositor, &scene.frames(0));
    assert!(mosaic.size()[0] < whole_width * 9 / 10);
    assert_eq!(marked_and_black(&scene, compositor.canvas(), &mosaic), [[0.0, 1.0], [0.0, 0.0]]);
}

#[test]
fn the_wrong_number_of_frames_is_refused() {
    let error =
        blank().compositor(|_| {}).compose(&[None; 4], &mut Picture::default()).unwrap_err();
    assert!(error.to_string().contains("4 frames for 5 cameras"), "{error}");
}
