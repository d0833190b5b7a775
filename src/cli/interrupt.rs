//! Signals that ask the work to wrap up.

use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};

use crate::{Result, error::OrInternal, task::Stop};

/// Makes Ctrl-C, or a request to terminate, wrap the work up. A second one ends it at once.
pub fn stop_on_interrupt() -> Result<Stop> {
    let stop = Stop::default();
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, 128 + signal, stop.0.clone())
            .and_then(|_| flag::register(signal, stop.0.clone()))
            .while_doing("listening for Ctrl-C")?;
    }
    Ok(stop)
}
