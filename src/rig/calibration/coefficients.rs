//! Decides which distortion model a list of coefficients belongs to.

use crate::{Error, Result, rig::Distortion};

/// Real lenses have tangential coefficients of a few thousandths.
const MAX_TANGENTIAL: f64 = 0.5;
/// Fits to long lenses reach thousands in their highest radial terms.
const MAX_RADIAL: f64 = 1e7;

/// The two families of distortion coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    /// Radial and tangential, the rational model included.
    Plain,
    /// Equidistant.
    Fisheye,
}

/// Distortion coefficients as a file gives them.
pub(super) struct Coefficients {
    /// The key they stand under.
    pub key: String,
    pub values: Vec<f64>,
    /// The model named beside them.
    pub model: Option<Model>,
}

impl Coefficients {
    /// The distortion, or `None` if neither the files nor the rig say what the numbers mean.
    pub fn distortion(
        &self,
        beside_matrix: Option<Model>,
        hinted: Option<Model>,
    ) -> Result<Option<Distortion>> {
        let stated = self.model.or(beside_matrix);
        if stated.zip(hinted).is_some_and(|(stated, hinted)| stated != hinted) {
            return Err(Error::input(
                "the file names another distortion model than the rig's `distortion_model`",
                "remove `distortion_model` from the rig",
            ));
        }
        if self.values.iter().any(|value| value.abs() > MAX_RADIAL) {
            return Err(self.implausible());
        }
        match stated.or(hinted) {
            None if self.values.len() == 4 => Ok(None),
            None | Some(Model::Plain) => self.plain().map(Some),
            Some(Model::Fisheye) => self.fisheye().map(Some),
        }
    }

    fn plain(&self) -> Result<Distortion> {
        if ![0, 4, 5, 8, 12, 14].contains(&self.values.len()) {
            return Err(self.miscounted("the plain model has 4 or 5 and the rational one 8"));
        }
        let terms: [f64; 8] = self.leading().ok_or_else(|| {
            Error::input(
                format!(
                    "`{}` has thin-prism or tilted-sensor terms, which lapstitch does not model",
                    self.key
                ),
                "calibrate again with the plain or the rational model",
            )
        })?;
        if terms[2].abs().max(terms[3].abs()) > MAX_TANGENTIAL {
            return Err(self.implausible());
        }
        Ok(if terms == [0.0; 8] { Distortion::None } else { Distortion::Rational(terms) })
    }

    fn fisheye(&self) -> Result<Distortion> {
        // Some ROS drivers pad every model to five.
        let terms = self.leading().filter(|_| self.values.len() >= 4);
        terms.map(Distortion::Fisheye).ok_or_else(|| self.miscounted("the fisheye model has 4"))
    }

    /// The first `N`, padded with zeros, unless one after them is in use.
    fn leading<const N: usize>(&self) -> Option<[f64; N]> {
        let rest_is_zero = self.values.iter().skip(N).all(|&value| value == 0.0);
        rest_is_zero.then(|| std::array::from_fn(|i| self.values.get(i).copied().unwrap_or(0.0)))
    }

    fn miscounted(&self, expected: &str) -> Error {
        Error::input(
            format!("`{}` has {} numbers, but {expected}", self.key, self.values.len()),
            "check the distortion model, and look for a missing number or a decimal comma",
        )
    }

    fn implausible(&self) -> Error {
        Error::input(
            format!("`{}` holds values too large for any lens: {:?}", self.key, self.values),
            "look for a decimal comma, or calibrate again",
        )
    }
}
