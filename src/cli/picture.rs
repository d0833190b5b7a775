//! The flags that say what the mosaic shows.

use super::record;
use crate::compose::{ComposeOptions, Seams, View};

#[derive(clap::Args)]
#[command(next_help_heading = "Picture")]
pub struct PictureArgs {
    /// The part of the floor to show
    #[arg(long, value_enum, ignore_case = true, default_value_t = ViewName::Coverage)]
    view: ViewName,
    /// Fit the view into a picture of this size
    #[arg(long, value_name = "WxH", value_parser = record::parse_size)]
    size: Option<[u32; 2]>,
    /// The mosaic's resolution; without a plan, a factor on the reference camera's [default: the
    /// cameras' own]
    #[arg(long, value_name = "PX_PER_CM")]
    scale: Option<f64>,
    /// Lay the frames over each other as they are, each with its outline
    #[arg(long)]
    unblended: bool,
    /// Do not steer the seams round instruments
    #[arg(long)]
    fixed_seams: bool,
    /// Do not even out exposure, white balance and vignetting
    #[arg(long)]
    raw_exposure: bool,
    /// Compose without AVX2; the pixels are the same
    #[arg(long)]
    portable: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ViewName {
    /// Everything that some camera sees
    Coverage,
    /// The plan's region of interest
    Roi,
    /// The largest rectangle with no gap in it
    Rectangle,
}

impl PictureArgs {
    pub fn options(&self) -> ComposeOptions {
        ComposeOptions {
            view: match self.view {
                ViewName::Coverage => View::Coverage,
                ViewName::Roi => View::Roi,
                ViewName::Rectangle => View::Rectangle,
            },
            size: self.size.map(|size| size.map(|side| side as usize)),
            scale: self.scale,
            unblended: self.unblended,
            seams: if self.fixed_seams { Seams::Fixed } else { Seams::Steered },
            even_exposure: !self.raw_exposure,
            portable: self.portable,
            ..ComposeOptions::default()
        }
    }
}
