//! Who may see the page and press its buttons.
//!
//! A browser will send requests here on behalf of any site it has open. Such a request names that
//! site in `Origin` or `Sec-Fetch-Site`, or, if the site has pointed its own name at this
//! computer, in `Host`.

use std::net::IpAddr;

use axum::http::{HeaderMap, Method, StatusCode, Uri, header, uri::Authority};

/// A refusal: the status and why.
pub type Refusal = (StatusCode, &'static str);

pub const STREAM: &str = "/mosaic.mjpg";

/// Whether another page may show this in an `<img>`: only the stream, and only if a token guards it.
pub fn is_embeddable(token: Option<&str>, uri: &Uri) -> bool {
    token.is_some() && uri.path() == STREAM
}

/// Admits a request. With a token any host name will do, since no other site knows the token.
pub fn admit(
    token: Option<&str>,
    method: &Method,
    uri: &Uri,
    headers: &HeaderMap,
) -> Result<(), Refusal> {
    let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let host = text(header::HOST.as_str()).unwrap_or_default();
    if token.is_none() && !is_loopback(host) {
        return Err((
            StatusCode::FORBIDDEN,
            "This page answers only to localhost. Open the address that lapstitch printed.",
        ));
    }
    let own_origin = text(header::ORIGIN.as_str()).is_none_or(|origin| {
        origin.strip_prefix("http://").or(origin.strip_prefix("https://")) == Some(host)
    });
    let follows_link =
        method == Method::GET && uri.path() == "/" && text("sec-fetch-dest") == Some("document");
    let own_site = matches!(text("sec-fetch-site"), None | Some("same-origin" | "none"));
    if !(own_origin && (own_site || follows_link) || is_embeddable(token, uri)) {
        let why = match uri.path() {
            STREAM => "Another page may show this stream only if lapstitch is run with --token.",
            _ => "Other sites may not use this page.",
        };
        return Err((StatusCode::FORBIDDEN, why));
    }
    let Some(token) = token else { return Ok(()) };
    let in_header =
        text(header::AUTHORIZATION.as_str()).and_then(|value| value.strip_prefix("Bearer "));
    let in_query = || uri.query()?.split('&').find_map(|pair| pair.strip_prefix("token="));
    match in_header.or_else(in_query) {
        Some(given) if same_secret(given, token) => Ok(()),
        _ => Err((
            StatusCode::UNAUTHORIZED,
            "This page needs its token. Open the whole address that lapstitch printed.",
        )),
    }
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    })
}

/// Compares without stopping at the first difference, whose place the time taken would give away.
fn same_secret(given: &str, token: &str) -> bool {
    let difference = given
        .bytes()
        .zip(token.bytes())
        .fold(0, |bits, (a, b)| std::hint::black_box(bits | (a ^ b)));
    given.len() == token.len() && difference == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(token: Option<&str>, request: &str, headers: &[(&'static str, &str)]) -> u16 {
        let (method, uri) = request.split_once(' ').unwrap();
        let headers = headers
            .iter()
            .map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()))
            .collect();
        admit(token, &method.parse().unwrap(), &uri.parse().unwrap(), &headers)
            .map_or_else(|(code, _)| code.as_u16(), |()| 200)
    }

    #[test]
    fn without_a_token_only_loopback_names_are_answered() {
        for host in ["localhost:8080", "LOCALHOST", "127.0.0.1:9", "[::1]:8080"] {
            assert_eq!(status(None, "GET /", &[("host", host)]), 200, "{host}");
        }
        for host in ["site.example:8080", "localhost.site.example", "127.0.0.1.site.example", ""] {
            assert_eq!(status(None, "GET /", &[("host", host)]), 403, "{host}");
        }
        assert_eq!(status(None, "GET /", &[]), 403);
    }

    #[test]
    fn other_sites_may_link_to_the_page_and_no_more() {
        let host = ("host", "localhost:8080");
        assert_eq!(
            status(None, "POST /api/snapshot", &[host, ("origin", "http://localhost:8080")]),
            200
        );
        for origin in ["http://site.example", "http://localhost:3000", "null"] {
            assert_eq!(
                status(None, "POST /api/snapshot", &[host, ("origin", origin)]),
                403,
                "{origin}"
            );
        }
        let elsewhere = ("sec-fetch-site", "cross-site");
        assert_eq!(
            status(None, "GET /mosaic.jpg", &[host, elsewhere, ("sec-fetch-dest", "image")]),
            403
        );
        assert_eq!(status(None, "GET /", &[host, elsewhere, ("sec-fetch-dest", "iframe")]), 403);
        assert_eq!(status(None, "GET /", &[host, elsewhere, ("sec-fetch-dest", "document")]), 200);
    }

    #[test]
    fn another_page_may_embed_the_stream_alone_and_only_with_the_token() {
        let headers = [("host", "localhost:8080"), ("sec-fetch-site", "cross-site")];
        let token = Some("open-sesame");
        assert_eq!(status(None, "GET /mosaic.mjpg", &headers), 403);
        assert_eq!(status(token, "GET /mosaic.mjpg", &headers), 401);
        assert_eq!(status(token, "GET /mosaic.mjpg?token=open-sesame", &headers), 200);
        assert_eq!(status(token, "GET /api/status?token=open-sesame", &headers), 403);
    }

    #[test]
    fn a_token_must_be_given_whole() {
        let (token, host) = (Some("open-sesame"), ("host", "trainer.example:8080"));
        assert_eq!(status(token, "GET /?token=open-sesame", &[host]), 200);
        assert_eq!(
            status(token, "GET /api/status", &[host, ("authorization", "Bearer open-sesame")]),
            200
        );
        for request in ["GET /", "GET /?token=", "GET /?token=open", "GET /?token=open-sesame2"] {
            assert_eq!(status(token, request, &[host]), 401, "{request}");
        }
    }
}
