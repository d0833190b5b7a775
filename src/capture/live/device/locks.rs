//! Holds a V4L2 camera's exposure, white balance and focus still, and sets its mains frequency.

use std::{io, time::Duration};

use v4l::{
    Control, Device,
    control::Value,
    v4l_sys::{
        V4L2_CID_AUTO_WHITE_BALANCE, V4L2_CID_EXPOSURE_ABSOLUTE, V4L2_CID_EXPOSURE_AUTO,
        V4L2_CID_FOCUS_ABSOLUTE, V4L2_CID_FOCUS_AUTO, V4L2_CID_POWER_LINE_FREQUENCY,
        V4L2_CID_WHITE_BALANCE_TEMPERATURE,
    },
};

use crate::capture::{DeviceOptions, Lock, MainsFrequency};

/// A camera's numbered controls.
pub trait Controls {
    fn get(&self, id: u32) -> io::Result<i64>;
    fn set(&self, id: u32, value: i64) -> io::Result<()>;
}

impl Controls for Device {
    fn get(&self, id: u32) -> io::Result<i64> {
        match self.control(id)?.value {
            Value::Integer(value) => Ok(value),
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    fn set(&self, id: u32, value: i64) -> io::Result<()> {
        self.set_control(Control { id, value: Value::Integer(value) })
    }
}

/// Something that a camera adjusts by itself unless it is told not to.
struct Setting {
    name: &'static str,
    unit: &'static str,
    /// The control that chooses between the two ways.
    switch: u32,
    manual: i64,
    /// Cameras have one or another.
    automatic: &'static [i64],
    level: u32,
    steps_per_unit: f64,
    /// How long the camera has to find it before it is held.
    settling: Duration,
}

const EXPOSURE: Setting = Setting {
    name: "exposure",
    unit: "ms",
    switch: V4L2_CID_EXPOSURE_AUTO,
    manual: 1,
    // Aperture priority, which is what most webcams call it, and fully automatic.
    automatic: &[3, 0],
    level: V4L2_CID_EXPOSURE_ABSOLUTE,
    steps_per_unit: 10.0,
    settling: Duration::from_secs(1),
};

const WHITE_BALANCE: Setting = Setting {
    name: "white balance",
    unit: "K",
    switch: V4L2_CID_AUTO_WHITE_BALANCE,
    manual: 0,
    automatic: &[1],
    level: V4L2_CID_WHITE_BALANCE_TEMPERATURE,
    steps_per_unit: 1.0,
    settling: Duration::from_secs(1),
};

const FOCUS: Setting = Setting {
    name: "focus",
    unit: "steps",
    switch: V4L2_CID_FOCUS_AUTO,
    manual: 0,
    automatic: &[1],
    level: V4L2_CID_FOCUS_ABSOLUTE,
    steps_per_unit: 1.0,
    // A lens hunts for longer.
    settling: Duration::from_secs(3),
};

/// The locks asked for. One that has settled keeps its value when the camera is opened again.
pub struct Locks {
    held: Vec<(&'static Setting, Lock)>,
    mains: Option<MainsFrequency>,
}

impl Locks {
    pub fn new(options: &DeviceOptions) -> Self {
        let asked = [
            (&EXPOSURE, options.exposure_ms),
            (&WHITE_BALANCE, options.white_balance_k),
            (&FOCUS, options.focus),
        ];
        let held = asked.into_iter().filter_map(|(setting, lock)| Some((setting, lock?))).collect();
        Self { held, mains: options.mains }
    }

    /// Sets the known values, and frees the others to settle: a camera remembers an earlier lock.
    pub fn begin(&mut self, camera: &impl Controls, name: &str) {
        // This comes first, since it changes the exposures that the camera chooses among.
        self.mains.take_if(|&mut mains| {
            let choice = match mains {
                MainsFrequency::Off => 0,
                MainsFrequency::Hz50 => 1,
                MainsFrequency::Hz60 => 2,
            };
            let outcome = camera.set(V4L2_CID_POWER_LINE_FREQUENCY, choice);
            outcome
                .inspect_err(|error| {
                    tracing::warn!("{name}: its mains frequency cannot be set: {error}")
                })
                .is_err()
        });
        self.held.retain(|&(setting, lock)| match lock {
            Lock::At(value) => setting.report(setting.hold(camera, Some(value)), name).is_some(),
            Lock::Settled => {
                // If none is accepted, `settle` says so.
                setting.automatic.iter().any(|&mode| camera.set(setting.switch, mode).is_ok());
                true
            }
        });
    }

    /// Holds those others where they now are, once the camera has `streamed` for long enough.
    pub fn settle(&mut self, camera: &impl Controls, name: &str, streamed: Duration) {
        self.held.retain_mut(|(setting, lock)| {
            *lock != Lock::Settled || streamed < setting.settling || {
                let held = setting.report(setting.hold(camera, None), name);
                held.map(|value| *lock = Lock::At(value)).is_some()
            }
        });
    }
}

impl Setting {
    /// Gives the value that the camera took, which it may have rounded or limited.
    fn hold(&self, camera: &impl Controls, value: Option<f64>) -> io::Result<f64> {
        let level = match value {
            Some(value) => Ok((value * self.steps_per_unit).round() as i64),
            None => camera.get(self.level),
        };
        camera.set(self.switch, self.manual)?;
        camera.set(self.level, level?)?;
        Ok(camera.get(self.level)? as f64 / self.steps_per_unit)
    }

    fn report(&self, held: io::Result<f64>, camera: &str) -> Option<f64> {
        let Self { name, unit, .. } = self;
        match &held {
            Ok(value) => tracing::info!("{camera}: {name} is locked at {value} {unit}"),
            Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
                tracing::warn!("{camera}: its {name} cannot be locked: it has no such control");
            }
            Err(error) => tracing::warn!("{camera}: its {name} cannot be locked: {error}"),
        }
        held.ok()
    }
}

#[cfg(test)]
mod tests {
    use std::{cell::RefCell, collections::HashMap};

    use super::*;

    /// As the kernel's USB driver does, it refuses a level while the camera sets it.
    struct Webcam(RefCell<HashMap<u32, i64>>);

    impl Webcam {
        fn new(exposure: i64) -> Self {
            let [e, w, f] = [&EXPOSURE, &WHITE_BALANCE, &FOCUS];
            let controls = [
                (e.switch, 1),
                (e.level, exposure),
                (w.switch, 1),
                (w.level, 4000),
                (f.switch, 1),
                (f.level, exposure / 2),
                (V4L2_CID_POWER_LINE_FREQUENCY, 2),
            ];
            Self(RefCell::new(controls.into()))
        }

        fn state(&self) -> [i64; 7] {
            let [e, w, f] = [&EXPOSURE, &WHITE_BALANCE, &FOCUS];
            [e.switch, e.level, w.switch, w.level, f.switch, f.level, V4L2_CID_POWER_LINE_FREQUENCY]
                .map(|id| self.get(id).unwrap())
        }
    }

    impl Controls for Webcam {
        fn get(&self, id: u32) -> io::Result<i64> {
            Ok(self.0.borrow()[&id])
        }

        fn set(&self, id: u32, value: i64) -> io::Result<()> {
            for setting in [&EXPOSURE, &WHITE_BALANCE, &FOCUS] {
                if id == setting.level && self.get(setting.switch)? != setting.manual {
                    return Err(io::ErrorKind::PermissionDenied.into());
                }
            }
            self.0.borrow_mut().insert(id, value);
            Ok(())
        }
    }

    #[test]
    fn a_settled_value_is_held_and_survives_replugging() {
        let mut locks = Locks::new(&DeviceOptions {
            exposure_ms: Some(Lock::Settled),
            white_balance_k: Some(Lock::At(5200.0)),
            focus: Some(Lock::Settled),
            mains: Some(MainsFrequency::Hz50),
            ..DeviceOptions::default()
        });
        let camera = Webcam::new(156);
        locks.begin(&camera, "left");
        assert_eq!(camera.state(), [3, 156, 0, 5200, 1, 78, 1]);
        locks.settle(&camera, "left", Duration::from_secs(2));
        assert_eq!(camera.state(), [1, 156, 0, 5200, 1, 78, 1]);
        locks.settle(&camera, "left", Duration::from_secs(4));
        assert_eq!(camera.state(), [1, 156, 0, 5200, 0, 78, 1]);
        let replugged = Webcam::new(20);
        locks.begin(&replugged, "left");
        assert_eq!(replugged.state(), [1, 156, 0, 5200, 0, 78, 1]);
    }
}
