//! A network camera's URL, which shows itself only without its credentials.

use std::fmt;

use base64::{Engine, engine::general_purpose::STANDARD};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::{Error, Result, secrets::redact};

#[derive(Clone, PartialEq, Eq)]
pub struct Address {
    url: Url,
    shown: String,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self> {
        let shown = redact(text);
        match Url::parse(text) {
            Ok(url) if url.has_host() => Ok(Self { url, shown }),
            _ => Err(Error::input(
                format!("{shown} is not a valid URL"),
                "check its host and port; in a password write / as %2F, ? as %3F and # as %23",
            )),
        }
    }

    /// In lower case.
    pub fn scheme(&self) -> &str {
        self.url.scheme()
    }

    /// The whole URL, for the library that connects to it and for nothing else.
    pub fn with_credentials(&self) -> &str {
        self.url.as_str()
    }

    /// The URL to request, and the value of its `Authorization` header.
    pub fn for_http(&self) -> (String, Option<String>) {
        let (user, password) = (self.url.username(), self.url.password());
        let authorization = (!user.is_empty() || password.is_some()).then(|| {
            let pair = format!("{user}:{}", password.unwrap_or_default());
            format!("Basic {}", STANDARD.encode(percent_decode_str(&pair).collect::<Vec<u8>>()))
        });
        let mut url = self.url.clone();
        // These fail only for a URL with no host.
        let _ = (url.set_username(""), url.set_password(None));
        url.set_fragment(None);
        (url.into(), authorization)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.shown, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_an_address_nor_its_refusal_shows_the_password() {
        for typed in [
            "http://pi:hunter2@cam/s",
            "rtsp://pi:hun@ter/2#?@cam/live",
            "http://cam:x/?pwd=hunter2",
        ] {
            let parsed = Address::parse(typed);
            assert!(!format!("{parsed:?}").contains("hun"), "{parsed:?}");
        }
    }

    #[test]
    fn credentials_are_decoded_and_moved_to_a_header() {
        let address = Address::parse("HTTP://Aladdin:open%20sesame@cam/v").unwrap();
        let header = Some("Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==".into());
        assert_eq!(address.for_http(), ("http://cam/v".into(), header));
    }
}
