//! A connection whose reads wait until a deadline that can be moved, where ureq's own are fixed.

use std::fmt;

use ureq::{
    Error,
    unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport},
};

use crate::capture::{live::sink::Deadline, threads::STOP_POLL};

/// The connector, and with a transport in it the connection.
pub struct Patient<T = ()>(pub Deadline, pub T);

impl<T: Transport> Connector<T> for Patient {
    type Out = Patient<T>;

    fn connect(&self, _: &ConnectionDetails, inner: Option<T>) -> Result<Option<Self::Out>, Error> {
        Ok(inner.map(|inner| Patient(self.0.clone(), inner)))
    }
}

impl<T: Transport> Transport for Patient<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.1.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        self.1.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        let glance = NextTimeout { after: (STOP_POLL * 4).into(), per_read: None, ..timeout };
        loop {
            match self.1.await_input(glance) {
                Err(Error::Timeout(_)) if !self.0.has_passed() => {}
                outcome => return outcome,
            }
        }
    }

    fn is_open(&mut self) -> bool {
        self.1.is_open()
    }
}

impl<T> fmt::Debug for Patient<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Patient")
    }
}
