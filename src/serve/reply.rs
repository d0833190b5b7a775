//! What handlers share: work off the server's thread, and errors as responses.

use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};

use crate::{Error, ErrorKind, Result, error::OrInternal};

pub struct Failure(Error);

pub type Reply<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let status = match self.0.kind() {
            ErrorKind::Input => StatusCode::CONFLICT,
            ErrorKind::Source => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        (status, self.0.to_string()).into_response()
    }
}

/// Runs work that computes or touches the disk where it holds up no other viewer.
pub async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Reply<T> {
    Ok(tokio::task::spawn_blocking(work).await.while_doing("answering the page")??)
}

pub fn no_picture() -> Error {
    Error::bad_source("there is no current picture", "wait for the cameras")
}
