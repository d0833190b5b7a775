//! The picture against the simulator's truth, with the true alignment and with our own.

use lapstitch::{
    plan::{self, Plan, PlanOptions},
    register::{RegisterOptions, Registrar},
    rig::Rig,
    simulate::{Floor, SimulateOptions},
};
use rayon::prelude::*;

use crate::{
    Result,
    measure::{FloorError, Sightings},
    scene::{Scene, compose, cross},
};

const TRAINER_BOX: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/calib/trainer-box.toml");

pub fn report() -> Result {
    let trainer_box = plan::search(&Rig::load(TRAINER_BOX)?, &PlanOptions::default())?;
    let mut cases = Vec::new();
    for array in [("cross", &cross([640, 480])), ("trainer box", &trainer_box)] {
        for floor in [Floor::PegBoard, Floor::Tissue] {
            cases.extend([false, true].map(|register| (array.0, array.1.clone(), floor, register)));
        }
    }
    println!("\nThe picture: exposures 15% apart, two tips 4 cm above the floor for 150 frames");
    println!("{:<35} PSNR dB  seam step  tip once, steered  fixed", "");
    let rows = cases.par_iter().map(|(name, plan, floor, register)| {
        let (floor_name, by) =
            (format!("{floor:?}"), if *register { "registered" } else { "true" });
        Ok(format!("{name:<13} {floor_name:<10} {by:<10} {}", figures(plan, *floor, *register)?))
    });
    println!("{}", rows.collect::<Result<Vec<_>>>()?.join("\n"));
    Ok(())
}

fn figures(plan: &Plan, floor: Floor, register: bool) -> Result<String> {
    let film = |adjust: fn(&mut SimulateOptions)| -> Result<Scene> {
        let mut scene = Scene::new(plan, |options| {
            (options.floor, options.exposure_spread) = (floor, 0.15);
            adjust(options);
        });
        if register {
            let names: Vec<_> = plan.cameras.iter().map(|camera| camera.name.clone()).collect();
            let mut registrar = Registrar::new(Some(plan), &names, &RegisterOptions::default())?;
            registrar.add(&scene.frames(0).iter().map(Some).collect::<Vec<_>>())?;
            scene.alignment = registrar.solve()?.alignment;
        }
        Ok(scene)
    };
    let still = film(|options| options.instruments = 0)?;
    let mut compositor = still.compositor(|_| {});
    let mosaic = compose(&mut compositor, &still.frames(0));
    let error = FloorError::new(&still, compositor.canvas(), &mosaic);
    let moving = film(|options| (options.tip_markers, options.frames) = (true, 150))?;
    let [steered, fixed] = Sightings::of(&moving).map(|sightings| 100.0 * sightings.share_once());
    let (psnr_db, step) = (error.psnr_db(), error.seam_step(&compositor));
    Ok(format!("{psnr_db:>7.1} {step:>10.2} {steered:>17.1}% {fixed:>5.1}%"))
}
