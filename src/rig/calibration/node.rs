//! The tree that every syntax is read into.

use std::rc::Rc;

use crate::{Error, Result, limits::MAX_NESTING};

/// Values in one file. OpenCV's own, with every corner of a hundred views, has about 12,000.
pub(super) const MAX_VALUES: usize = 500_000;
/// Numbers in one field that we read; the longest has 14.
const MAX_NUMBERS: usize = 64;

/// A value. Clones share their contents, so a YAML alias costs nothing however large its target.
#[derive(Clone, Debug)]
pub(super) enum Node {
    Text(Rc<str>),
    List(Rc<[Node]>),
    Map(Rc<[(Rc<str>, Node)]>),
}

pub(super) fn too_deep() -> Error {
    Error::input(
        format!("it nests deeper than the limit of {MAX_NESTING}"),
        "check that it is a calibration file",
    )
}

pub(super) fn too_many_values() -> Error {
    Error::input(
        format!("it holds more than the limit of {MAX_VALUES} values"),
        "keep only the camera matrix, the distortion and the image size",
    )
}

/// A key or name without case or punctuation: `dist_Coeffs` and `distCoeffs` are one.
pub(super) fn folded(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

impl<K: Into<Rc<str>>> FromIterator<(K, Node)> for Node {
    fn from_iter<I: IntoIterator<Item = (K, Node)>>(entries: I) -> Self {
        Self::Map(entries.into_iter().map(|(key, node)| (key.into(), node)).collect())
    }
}

impl From<&toml::Value> for Node {
    fn from(value: &toml::Value) -> Self {
        match value {
            toml::Value::Table(table) => {
                table.iter().map(|(key, it)| (&**key, it.into())).collect()
            }
            toml::Value::Array(items) => Self::List(items.iter().map(Self::from).collect()),
            toml::Value::String(text) => Self::Text(text.as_str().into()),
            other => Self::Text(other.to_string().into()),
        }
    }
}

impl Node {
    pub fn of(numbers: &[f64]) -> Self {
        Self::List(numbers.iter().map(|number| Self::Text(number.to_string().into())).collect())
    }

    /// The value under a [`folded`] key.
    pub fn field(&self, name: &str) -> Option<&Node> {
        self.entries().iter().find(|(key, _)| folded(key) == name).map(|(_, node)| node)
    }

    /// A map's keys and values; nothing for any other node.
    pub fn entries(&self) -> &[(Rc<str>, Node)] {
        match self {
            Self::Map(entries) => entries,
            _ => &[],
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text.trim()),
            _ => None,
        }
    }

    /// The finite numbers of a scalar, a list, a list of rows, or a `rows`/`cols`/`data` matrix.
    pub fn numbers(&self, key: &str) -> Result<Vec<f64>> {
        let numbers = self.field("data").unwrap_or(self).flattened(key)?;
        if let (Some(rows), Some(cols)) = (self.field("rows"), self.field("cols")) {
            let sides = [rows.flattened(key)?, cols.flattened(key)?].concat();
            let stated: f64 = sides.iter().product();
            if stated != numbers.len() as f64 {
                return Err(Error::input(
                    format!(
                        "`{key}` has {} numbers where its rows and cols make {stated}",
                        numbers.len()
                    ),
                    "look for a missing number or a decimal comma",
                ));
            }
        }
        Ok(numbers)
    }

    fn flattened(&self, key: &str) -> Result<Vec<f64>> {
        let mut numbers = Vec::new();
        // Aliases can make a short file a vast tree, so the walk is bounded and not just its yield.
        let mut steps_left = 2 * MAX_NUMBERS;
        self.collect_numbers(key, &mut numbers, &mut steps_left)?;
        Ok(numbers)
    }

    fn collect_numbers(
        &self,
        key: &str,
        into: &mut Vec<f64>,
        steps_left: &mut usize,
    ) -> Result<()> {
        let mut step = || {
            *steps_left = steps_left.checked_sub(1).ok_or_else(|| {
                Error::input(
                    format!("`{key}` is far too long"),
                    "check that it is a calibration file",
                )
            })?;
            Ok(())
        };
        step()?;
        match self {
            // XML separates numbers by white space.
            Self::Text(text) => text.split_whitespace().try_for_each(|word| {
                step()?;
                into.push(number(key, word)?);
                Ok(())
            }),
            Self::List(items) => {
                items.iter().try_for_each(|item| item.collect_numbers(key, into, steps_left))
            }
            Self::Map(_) => Err(Error::input(
                format!("`{key}` is not a list of numbers"),
                "write it as one; from Python, save `array.tolist()` and not the array",
            )),
        }
    }
}

pub(super) fn number(key: &str, word: &str) -> Result<f64> {
    word.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| {
        let shown: String = word.chars().take(40).collect();
        Error::input(
            format!("`{key}` holds {shown:?}, which is not a finite number"),
            if word.contains(',') {
                "write decimals with a point, not a comma"
            } else {
                "correct it, or calibrate again"
            },
        )
    })
}
