//! Which HTTPS cameras are trusted, with certificate pinning.
//!
//! Most cameras sign their own certificates, for a name that is not their address, and no authority
//! can vouch for those. So a certificate that the user has given is trusted as it stands.

use std::{
    io::{Read, Write},
    path::Path,
    sync::Arc,
};

use rustls::{
    ClientConfig, ClientConnection, DigitallySignedStruct, RootCertStore, SignatureScheme,
    StreamOwned,
    client::{
        WebPkiServerVerifier,
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    },
    pki_types::{CertificateDer, ServerName, UnixTime, pem::PemObject},
};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, Either, LazyBuffers, NextTimeout, Transport,
    TransportAdapter,
};

use crate::{Error, Result, capture::CaptureOptions, error::OrInternal, files};

/// As a connector, it makes the connections that rest on the user's certificates, and leaves those
/// that rest on the public authorities to ureq.
#[derive(Clone, Debug)]
pub struct Trust {
    pinned: Option<Arc<ClientConfig>>,
    pub is_blind: bool,
}

impl Trust {
    pub fn of(options: &CaptureOptions) -> Result<Self> {
        let file = options.certificates.as_deref().filter(|_| !options.insecure);
        Ok(Self { pinned: file.map(pin).transpose()?, is_blind: options.insecure })
    }
}

fn pin(path: &Path) -> Result<Arc<ClientConfig>> {
    let text = files::read_text(path)?;
    let given: Vec<_> =
        CertificateDer::pem_slice_iter(text.as_bytes()).map_while(|it| it.ok()).collect();
    let mut authorities = RootCertStore::empty();
    authorities.add_parsable_certificates(given.clone());
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let signed = WebPkiServerVerifier::builder_with_provider(authorities.into(), provider.clone())
        .build()
        .map_err(|_| {
            Error::input(
                format!("{} holds no certificate", path.display()),
                "give a PEM file, with a line -----BEGIN CERTIFICATE-----",
            )
        })?;
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .while_doing("setting up TLS")?
        .dangerous();
    Ok(builder
        .with_custom_certificate_verifier(Arc::new(Pinned { given, signed }))
        .with_no_client_auth()
        .into())
}

#[derive(Debug)]
struct Pinned {
    given: Vec<CertificateDer<'static>>,
    /// Takes those that one of the given has signed.
    signed: Arc<WebPkiServerVerifier>,
}

type Verdict<T> = std::result::Result<T, rustls::Error>;

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Verdict<ServerCertVerified> {
        match self.given.iter().any(|given| given == own) {
            true => Ok(ServerCertVerified::assertion()),
            false => self.signed.verify_server_cert(own, chain, name, ocsp, now),
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        self.signed.verify_tls12_signature(message, own, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        self.signed.verify_tls13_signature(message, own, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.signed.supported_verify_schemes()
    }
}

type Outcome<T> = std::result::Result<T, ureq::Error>;

impl<T: Transport> Connector<T> for Trust {
    type Out = Either<T, Encrypted>;

    fn connect(&self, details: &ConnectionDetails, inner: Option<T>) -> Outcome<Option<Self::Out>> {
        let Some(inner) = inner else { return Ok(None) };
        let Some(config) = self.pinned.clone().filter(|_| details.needs_tls()) else {
            return Ok(Some(Either::A(inner)));
        };
        let host = details.uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let name = ServerName::try_from(host.to_owned()).map_err(|_| ureq::Error::HostNotFound)?;
        let mut socket = TransportAdapter::new(inner.boxed(), details.current_time.clone());
        let mut connection = ClientConnection::new(config, name)?;
        connection.complete_io(&mut socket)?;
        let buffers = LazyBuffers::new(
            details.config.input_buffer_size(),
            details.config.output_buffer_size(),
        );
        Ok(Some(Either::B(Encrypted { buffers, stream: StreamOwned::new(connection, socket) })))
    }
}

/// Its waits are those of the connection beneath it.
pub struct Encrypted {
    buffers: LazyBuffers,
    stream: StreamOwned<ClientConnection, TransportAdapter>,
}

impl Transport for Encrypted {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, _: NextTimeout) -> Outcome<()> {
        Ok(self.stream.write_all(&self.buffers.output()[..amount])?)
    }

    fn await_input(&mut self, _: NextTimeout) -> Outcome<bool> {
        let count = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(count);
        Ok(count > 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.get_mut().is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}

impl std::fmt::Debug for Encrypted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Encrypted")
    }
}
