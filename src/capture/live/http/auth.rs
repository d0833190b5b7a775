//! HTTP authentication: basic (RFC 7617) and digest (RFC 7616).
//!
//! Nothing is sent until the camera asks, since basic authentication would give away the password
//! that digest authentication is there to keep.

use base64::{Engine, engine::general_purpose::STANDARD};
use digest_auth::{AuthContext, WwwAuthenticateHeader};
use ureq::http::{HeaderMap, header::WWW_AUTHENTICATE};
use url::{Position, Url};

enum Scheme {
    Unasked,
    Basic,
    Digest(Box<WwwAuthenticateHeader>),
}

pub struct Credentials {
    user_and_password: [Vec<u8>; 2],
    scheme: Scheme,
}

impl Credentials {
    pub fn new(user_and_password: [Vec<u8>; 2]) -> Self {
        Self { user_and_password, scheme: Scheme::Unasked }
    }

    /// The `Authorization` header for a request.
    pub fn header(&mut self, url: &Url) -> Option<String> {
        match &mut self.scheme {
            Scheme::Unasked => None,
            Scheme::Basic => {
                Some(format!("Basic {}", STANDARD.encode(self.user_and_password.join(&b':'))))
            }
            Scheme::Digest(challenge) => {
                let [user, password] =
                    self.user_and_password.each_ref().map(|it| String::from_utf8_lossy(it));
                let context = AuthContext::new(user, password, &url[Position::BeforePath..]);
                challenge.respond(&context).ok().map(|answer| answer.to_header_string())
            }
        }
    }

    /// Learns from a refusal, and says whether another try could fare better. A camera that refuses
    /// a stranger without a challenge is offered basic authentication.
    pub fn learn(&mut self, headers: &HeaderMap) -> bool {
        let challenges =
            headers.get_all(WWW_AUTHENTICATE).into_iter().filter_map(|it| it.to_str().ok());
        let digest = challenges
            .filter_map(|challenge| {
                let start = challenge.to_ascii_lowercase().find("digest ")? + "digest ".len();
                // One header may go on to another challenge.
                digest_auth::parse(challenge[start..].split(", Basic ").next()?).ok()
            })
            .next();
        match (digest, &self.scheme) {
            (Some(challenge), _) => self.scheme = Scheme::Digest(challenge.into()),
            (None, Scheme::Unasked) => self.scheme = Scheme::Basic,
            (None, _) => return false,
        }
        true
    }
}
