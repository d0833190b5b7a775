//! Taking passwords out of a plan before it is shown or passed on.

use super::Plan;

/// A query parameter whose name holds one of these is taken for a secret.
const SECRET_WORDS: [&str; 7] = ["pass", "pw", "token", "key", "secret", "auth", "sig"];

impl Plan {
    /// The same plan with no user name, password or token in any source.
    pub fn without_credentials(&self) -> Self {
        let mut plan = self.clone();
        for camera in &mut plan.cameras {
            camera.source = camera.source.as_deref().map(without_credentials);
        }
        plan
    }
}

/// Works on the text, since a password with an unescaped `/` or `#` misleads a URL parser.
fn without_credentials(source: &str) -> String {
    let Some((scheme, rest)) = source.split_once("://") else { return source.into() };
    // `user:password@` comes before any `/`, `?` or `#`, unless the password itself holds one.
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let has_login = authority.contains(['@', ':']);
    let address = if has_login { rest.rsplit('@').next().unwrap_or_default() } else { rest };
    let is_cut_in_a_parameter = has_login && rest[..rest.len() - address.len()].contains('=');
    if is_cut_in_a_parameter {
        // The `@` may end a login or stand in a secret parameter, so neither side is safe to show.
        return format!("{scheme}://");
    }
    format!(
        "{scheme}://{}",
        address.split_inclusive(['?', '&']).map(blank_if_secret).collect::<String>()
    )
}

/// One `name=value`, which some cameras take in the path as well as in the query.
fn blank_if_secret(part: &str) -> String {
    let lower = part.to_ascii_lowercase();
    let names_secret =
        |&(end, _): &(usize, &str)| SECRET_WORDS.iter().any(|word| lower[..end].contains(word));
    match part.match_indices('=').find(names_secret) {
        Some((end, _)) => {
            format!("{}={}", &part[..end], if part.ends_with('&') { "&" } else { "" })
        }
        None => part.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::without_credentials;

    #[test]
    fn secrets_go_and_the_rest_stays() {
        for (source, shown) in [
            ("rtsp://me:hunter2@cam.test/live", "rtsp://cam.test/live"),
            ("http://me:hun/t#er@2@cam.test:80/", "http://cam.test:80/"),
            ("http://cam.test/v?size=2&PWD=hunter@2&x=1", "http://cam.test/v?size=2&PWD=&x=1"),
            (
                "rtsp://cam.test/user=me&password=hunter2&ch=1",
                "rtsp://cam.test/user=me&password=&ch=1",
            ),
            ("http://cam.test/?action=stream", "http://cam.test/?action=stream"),
            ("/films/me@home.avi", "/films/me@home.avi"),
        ] {
            assert_eq!(without_credentials(source), shown);
        }
        for source in [
            "http://me:pass=hunter2@cam.test/",
            "http://me:hunter2?pw=x@cam.test/",
            "http://cam.test:80/?pw=x@hunter2",
        ] {
            assert!(!without_credentials(source).contains("hunter2"), "{source}");
        }
    }
}
