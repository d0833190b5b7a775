//! Digest authentication and HTTPS.

use std::{
    io::Write,
    path::Path,
    process::{Command, Stdio},
    sync::Arc,
    time::Duration,
};

use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};

use super::{
    footage::{SIZE, jpeg, numbers, set_where, start},
    mock::{PASSWORD, listen, request, stream},
};

fn openssl(folder: &Path, line: &str, input: &str) -> String {
    let mut command = Command::new("openssl");
    command
        .current_dir(folder)
        .args(line.split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().expect("openssl is needed; run scripts/setup");
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Whether `header` is the right answer, by RFC 7616 and OpenSSL's hashes.
fn is_answered(header: &str, hash: &str, path: &str) -> bool {
    let field = |name: &str| {
        let value = header
            .split_once(&format!(" {name}="))
            .map(|(_, rest)| rest.split(',').next().unwrap());
        value.unwrap_or_default().trim_matches('"').to_owned()
    };
    let hashed = |text: String| {
        openssl(Path::new("."), &format!("dgst -{hash} -r"), &text)
            .split(' ')
            .next()
            .unwrap()
            .to_owned()
    };
    let [secret, asked] = [format!("pi:camera:{PASSWORD}@"), format!("GET:{path}")].map(hashed);
    let middle = if field("qop").is_empty() {
        String::new()
    } else {
        format!("{}:{}:auth:", field("nc"), field("cnonce"))
    };
    field("uri") == path && field("response") == hashed(format!("{secret}:abc:{middle}{asked}"))
}

#[test]
fn a_digest_challenge_is_answered_and_the_password_is_never_sent() {
    for (hash, details) in [
        ("md5", ""),
        ("md5", ", qop=\"auth\", algorithm=MD5"),
        ("sha256", ", qop=\"auth\", algorithm=SHA-256"),
    ] {
        let address = listen(move |mut client| {
            let lines = request(&client);
            let path = lines[0].split(' ').nth(1).unwrap();
            if lines.iter().any(|line| line.contains("Basic")) {
                return client.write_all(b"HTTP/1.0 500 Leaked\r\n\r\n");
            }
            if path == "/old" {
                return client.write_all(b"HTTP/1.0 302 Moved\r\nLocation: /video?size=2\r\n\r\n");
            }
            if lines.iter().any(|line| line.contains("Digest") && is_answered(line, hash, path)) {
                return stream(client, Duration::ZERO, 30.0, |count| jpeg(count, SIZE));
            }
            let challenges = format!(
                "WWW-Authenticate: Basic realm=camera\r\nWWW-Authenticate: Digest realm=\"camera\", nonce=\"abc\"{details}"
            );
            client.write_all(format!("HTTP/1.0 401 No\r\n{challenges}\r\n\r\n").as_bytes())
        });
        let mut capture =
            start(&[format!("http://pi:{PASSWORD}%40@{address}/old")], |_| {}).unwrap();
        set_where(&mut capture, |set| numbers(set)[0] > Some(2));
        let refusal =
            start(&[format!("http://pi:wrong@{address}/old")], |_| {}).unwrap_err().to_string();
        assert!(refusal.contains("HTTP 401"), "{refusal}");
    }
}

/// The URL of a camera with the certificate `NAME.pem`.
fn serve_https(folder: &Path, name: &str) -> String {
    let certificate = CertificateDer::from_pem_file(folder.join(format!("{name}.pem"))).unwrap();
    let key = PrivateKeyDer::from_pem_file(folder.join(format!("{name}.key"))).unwrap();
    let provider = rustls::crypto::aws_lc_rs::default_provider().into();
    let config = rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap();
    let config =
        Arc::new(config.with_no_client_auth().with_single_cert(vec![certificate], key).unwrap());
    let address = listen(move |client| {
        let mut client = rustls::StreamOwned::new(
            rustls::ServerConnection::new(config.clone()).unwrap(),
            client,
        );
        request(&mut client);
        stream(client, Duration::ZERO, 30.0, |count| jpeg(count, SIZE))
    });
    format!("https://{address}/")
}

#[test]
fn an_https_camera_is_read_only_if_it_is_trusted() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let signed = " -CA authority.pem -CAkey authority.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    for (name, more) in [("own", ""), ("authority", ""), ("signed", signed)] {
        let key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
        openssl(
            folder,
            &format!("req -x509 {key} -subj /CN={name} -keyout {name}.key -out {name}.pem{more}"),
            "",
        );
    }
    let [own, signed] = ["own", "signed"].map(|name| serve_https(folder, name));
    for (url, trusted, insecure, refusal) in [
        (&own, Some("own.pem"), false, None),
        (&signed, Some("authority.pem"), false, None),
        (&own, None, true, None),
        (&own, None, false, Some("--camera-certificate")),
        (&own, Some("authority.pem"), false, Some("not trusted")),
        (&signed, Some("own.pem"), false, Some("not trusted")),
        (&own, Some("own.key"), false, Some("holds no certificate")),
    ] {
        let capture = start(std::slice::from_ref(url), |options| {
            (options.certificates, options.insecure) =
                (trusted.map(|file| folder.join(file)), insecure);
        });
        match refusal {
            None => drop(set_where(&mut capture.unwrap(), |set| numbers(set)[0] > Some(2))),
            Some(cause) => {
                let error = capture.unwrap_err().to_string();
                assert!(error.contains(cause), "{trusted:?}: {error}");
            }
        }
    }
}
