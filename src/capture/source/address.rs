//! A network camera's URL, which shows itself only without its credentials.

use std::fmt;

use base64::{Engine, engine::general_purpose::STANDARD};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::{Error, Result};

/// Parts of the names under which cameras take secrets in a query or a path.
const SECRET_KEYS: [&str; 7] = ["pas", "pw", "token", "secret", "key", "auth", "sig"];
/// What stands between such parameters.
const SEPARATORS: [char; 3] = ['?', '&', ';'];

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

/// A source as typed, less its user, its password and any secret parameter.
///
/// It works on the text, since a mistyped URL holds a password too, and errs towards hiding.
pub fn redact(source: &str) -> String {
    let (scheme, rest) = source.split_at(source.find("://").map_or(0, |at| at + 3));
    let has_secret = |text: &str| text.split(SEPARATORS).any(|field| secret_start(field).is_some());
    let rest = match rest.rsplit_once('@') {
        // The `@` may be in a secret parameter as well as after a password, so neither side is safe.
        Some((before, _)) if before.contains(':') && has_secret(before) => "***",
        Some((before, host)) if before.contains(':') => host,
        Some((before, host)) if !scheme.is_empty() && !before.contains('/') => host,
        _ if scheme.is_empty() && !rest.contains('?') => return source.into(),
        _ => rest,
    };
    let mut shown = scheme.to_owned();
    for field in rest.split_inclusive(SEPARATORS) {
        match secret_start(field) {
            Some(start) => {
                shown.extend([&field[..start], "***"]);
                shown.extend(field.chars().last().filter(|end| SEPARATORS.contains(end)));
            }
            None => shown.push_str(field),
        }
    }
    shown
}

/// Where the value starts, in a field such as `pwd=x` or `/user=admin_password=x`.
fn secret_start(field: &str) -> Option<usize> {
    field.match_indices('=').map(|(at, _)| at + 1).find(|&start| {
        let key = field[..start - 1].rsplit(['/', '=']).next().unwrap_or_default();
        SECRET_KEYS.iter().any(|secret| key.to_ascii_lowercase().contains(secret))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_spelling_of_a_password_shows() {
        for (typed, shown) in [
            ("http://pi:hunter2@cam:8080/s?action=stream", "http://cam:8080/s?action=stream"),
            ("rtsp://pi:hun@ter/2#?@cam/live", "rtsp://cam/live"),
            ("http://hunter2@cam/", "http://cam/"),
            ("pi:hunter2@cam/stream", "cam/stream"),
            ("http:/pi:hunter2@cam", "cam"),
            ("http://cam/v.cgi?user=pi&PWD=hunter2&n=1", "http://cam/v.cgi?user=pi&PWD=***&n=1"),
            ("rtsp://cam/user=pi_password=hunter2_n=1", "rtsp://cam/user=pi_password=***"),
            ("http://cam/v?loginpas=hunter2", "http://cam/v?loginpas=***"),
            ("http://cam:81/v?pwd=x@hunter2", "http://***"),
            ("takes/key=1/me@home.mkv", "takes/key=1/me@home.mkv"),
        ] {
            assert_eq!(redact(typed), shown);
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
