//! Signals that ask the work to wrap up.

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM},
    flag,
};

use crate::{Result, error::OrInternal, task::Stop};

/// Makes Ctrl-C, a request to terminate or a closing terminal wrap the work up. A second Ctrl-C
/// or request ends it at once.
pub fn stop_on_interrupt() -> Result<Stop> {
    let stop = Stop::default();
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, 128 + signal, stop.0.clone())
            .and_then(|_| flag::register(signal, stop.0.clone()))
            .while_doing("listening for Ctrl-C")?;
    }
    // A closing terminal may hang up twice, so a second hang-up does not end the work at once.
    if !ignores_hang_up() {
        flag::register(SIGHUP, stop.0.clone()).while_doing("listening for a hang-up")?;
    }
    Ok(stop)
}

/// As under `nohup`.
fn ignores_hang_up() -> bool {
    // SAFETY: a null action only reads the present one, into a zeroed `sigaction`, which is valid.
    unsafe {
        let mut present: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGHUP, std::ptr::null(), &mut present);
        present.sa_sigaction == libc::SIG_IGN
    }
}
