//! The mosaic and the thumbnails as JPEG. Nothing is encoded unless a viewer asks.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use axum::{
    body::Bytes,
    extract::{Path, Query, State},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use serde::Deserialize;
use tokio::{sync::Mutex, time::timeout};

use super::{
    Site,
    reply::{Reply, no_picture, off_thread},
};

const JPEG: (&str, &str) = ("content-type", "image/jpeg");
const JPEG_QUALITY: u8 = 85;
const THUMBNAIL_SIDE_PX: usize = 200;
/// How long a request waits for a new mosaic before it is answered with none.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// The last mosaic that was encoded, for all viewers.
pub type Cache = Mutex<Option<Encoded>>;

#[derive(Clone)]
pub struct Encoded {
    number: u64,
    arrival: Instant,
    jpeg: Bytes,
}

#[derive(Deserialize)]
pub struct Seen {
    /// The number of the mosaic that the viewer has.
    #[serde(default)]
    after: u64,
}

pub async fn mosaic(State(site): State<Arc<Site>>, Query(seen): Query<Seen>) -> Reply<Response> {
    let asked = Instant::now();
    if timeout(LONGEST_WAIT, site.monitor.other_than(seen.after)).await.is_err() {
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
    let Encoded { number, arrival, jpeg } = newest(&site).await?;
    let ms_since = |instant: Instant| format!("{:.1}", instant.elapsed().as_secs_f64() * 1e3);
    let timing = [
        ("x-frame", number.to_string()),
        ("x-age-ms", ms_since(arrival)),
        ("x-held-ms", ms_since(asked)),
    ];
    Ok(([JPEG], timing, jpeg).into_response())
}

async fn newest(site: &Site) -> Reply<Encoded> {
    let mut cache = site.mosaics.lock().await;
    let moment = site.monitor.latest().ok_or_else(no_picture)?;
    if let Some(encoded) = cache.as_ref().filter(|encoded| encoded.number == moment.number) {
        return Ok(encoded.clone());
    }
    let (number, arrival) = (moment.number, moment.set.arrival());
    let jpeg = off_thread(move || moment.mosaic.encode_jpeg(JPEG_QUALITY)).await?.into();
    Ok(cache.insert(Encoded { number, arrival, jpeg }).clone())
}

pub async fn thumbnail(
    State(site): State<Arc<Site>>,
    Path(camera): Path<usize>,
) -> Reply<Response> {
    let moment = site.monitor.latest().ok_or_else(no_picture)?;
    let jpeg = off_thread(move || {
        let picture = moment.set.pictures().nth(camera).flatten().ok_or_else(no_picture)?;
        picture.shrunk(THUMBNAIL_SIDE_PX).encode_jpeg(JPEG_QUALITY)
    });
    Ok(([JPEG], jpeg.await?).into_response())
}
