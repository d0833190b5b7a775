//! The routes of live aiming.

use std::sync::Arc;

use axum::{
    Json,
    extract::{Query, State},
};
use serde::Deserialize;

use super::{aim::Aim, reply::Reply, site::Site};

#[derive(Deserialize)]
pub struct Choice {
    camera: usize,
    source: usize,
}

pub async fn aim(State(site): State<Arc<Site>>) -> Reply<Json<Aim>> {
    Ok(Json(site.aiming.aim()?))
}

pub async fn assign(
    State(site): State<Arc<Site>>,
    Query(choice): Query<Choice>,
) -> Reply<Json<Aim>> {
    site.aiming.assign(choice.camera, choice.source)?;
    aim(State(site)).await
}

pub async fn identify(State(site): State<Arc<Site>>) -> Reply<Json<Aim>> {
    site.aiming.identify()?;
    aim(State(site)).await
}
