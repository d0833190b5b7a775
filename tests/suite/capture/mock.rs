//! An MJPEG camera on loopback that speaks any dialect and misbehaves on request.

use std::{
    io::{self, BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use super::footage::{SIZE, jpeg};

pub const PASSWORD: &str = "hunter2";
/// `pi:hunter2` in Base64.
const AUTHORIZATION: &str = "Basic cGk6aHVudGVyMg==";
const INTERVAL: Duration = Duration::from_micros(33_333);

#[derive(Clone, Copy)]
pub struct Dialect {
    /// The response, up to its blank line.
    pub head: &'static str,
    /// What is sent for a frame, given how many came before it on the connection.
    pub part: fn(usize, &[u8]) -> Vec<u8>,
    pub needs_password: bool,
}

pub const PLAIN: Dialect = Dialect {
    head: "HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=frame",
    part: plain_part,
    needs_password: false,
};

pub fn plain_part(_: usize, jpeg: &[u8]) -> Vec<u8> {
    let head = format!("--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {}", jpeg.len());
    [head.as_bytes(), b"\r\n\r\n", jpeg, b"\r\n"].concat()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Behaviour {
    Stream,
    /// Hangs for good in the middle of a frame, so that only a new connection helps.
    Stall,
    Close,
    Garbage,
    /// Sends the first part of each frame.
    Truncate,
    Resize,
}

struct State {
    dialect: Dialect,
    behaviour: Mutex<Behaviour>,
    sent: AtomicUsize,
}

/// It stops serving when dropped.
pub struct Camera {
    pub url: String,
    state: Arc<State>,
}

impl Camera {
    pub fn new(dialect: Dialect) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let url = format!("http://{}/stream", listener.local_addr().unwrap());
        let state =
            Arc::new(State { dialect, behaviour: Behaviour::Stream.into(), sent: 0.into() });
        let weak = Arc::downgrade(&state);
        thread::spawn(move || {
            while weak.strong_count() > 0 {
                match listener.accept() {
                    Ok((client, _)) => {
                        let weak = weak.clone();
                        thread::spawn(move || serve(client, &weak));
                    }
                    Err(_) => thread::sleep(Duration::from_millis(10)),
                }
            }
        });
        Self { url, state }
    }

    pub fn behave(&self, behaviour: Behaviour) {
        *self.state.behaviour.lock().unwrap() = behaviour;
    }

    /// How many frames it has sent, which is also the next one's number.
    pub fn sent(&self) -> usize {
        self.state.sent.load(Ordering::Relaxed)
    }

    pub fn url_with(&self, password: &str) -> String {
        self.url.replace("://", &format!("://pi:{password}@"))
    }
}

/// Answers each connection on a thread of its own, for as long as the test runs. Gives the address.
pub fn listen(answer: impl Fn(TcpStream) -> io::Result<()> + Send + Sync + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, answer) = (listener.local_addr().unwrap().to_string(), Arc::new(answer));
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let answer = answer.clone();
            thread::spawn(move || client.set_nodelay(true).and_then(|()| answer(client)));
        }
    });
    address
}

/// The lines of a request.
pub fn request(client: impl io::Read) -> Vec<String> {
    BufReader::new(client)
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect()
}

/// Streams `frames`, after a `delay`, until the client goes.
pub fn stream(
    mut client: impl Write,
    delay: Duration,
    fps: f64,
    frames: impl Fn(usize) -> Vec<u8>,
) -> io::Result<()> {
    client.write_all(format!("{}\r\n\r\n", PLAIN.head).as_bytes())?;
    let start = Instant::now() + delay;
    (0..).try_for_each(|count| {
        let due = start + Duration::from_secs_f64(count as f64 / fps);
        thread::sleep(due.saturating_duration_since(Instant::now()));
        client.write_all(&plain_part(count, &frames(count)))
    })
}

/// The URL of a camera that does that.
pub fn streaming(
    delay: Duration,
    fps: f64,
    frames: impl Fn(usize) -> Vec<u8> + Send + Sync + 'static,
) -> String {
    let address = listen(move |client| {
        request(&client);
        stream(client, delay, fps, &frames)
    });
    format!("http://{address}/")
}

fn serve(mut client: TcpStream, camera: &Weak<State>) -> io::Result<()> {
    client.set_nonblocking(false)?;
    client.set_nodelay(true)?;
    let request = request(&client);
    let Some(state) = camera.upgrade() else { return Ok(()) };
    let (dialect, behaviour) = (state.dialect, *state.behaviour.lock().unwrap());
    drop(state);
    if behaviour == Behaviour::Close {
        return Ok(());
    }
    if dialect.needs_password && !request.iter().any(|line| line.ends_with(AUTHORIZATION)) {
        return client.write_all(b"HTTP/1.0 401 No\r\nWWW-Authenticate: Basic realm=x\r\n\r\n");
    }
    client.write_all(format!("{}\r\n\r\n", dialect.head).as_bytes())?;
    let started = Instant::now();
    for count in 0.. {
        let Some(state) = camera.upgrade() else { break };
        let (number, behaviour) =
            (state.sent.load(Ordering::Relaxed), *state.behaviour.lock().unwrap());
        let whole = jpeg(number, SIZE);
        let body = match behaviour {
            Behaviour::Stream => whole,
            Behaviour::Close => break,
            Behaviour::Stall => {
                drop(state);
                client.write_all(&plain_part(count, &whole)[..300])?;
                return io::copy(&mut client, &mut io::sink()).map(drop);
            }
            Behaviour::Garbage => (0..3000).map(|at: u32| (at * at % 251) as u8).collect(),
            Behaviour::Truncate => [&whole[..whole.len() - 60], &[0xFF, 0xD9]].concat(),
            Behaviour::Resize => jpeg(number, [32, 24]),
        };
        client.write_all(&(dialect.part)(count, &body))?;
        state.sent.fetch_add(1, Ordering::Relaxed);
        drop(state);
        thread::sleep((INTERVAL * (count as u32 + 1)).saturating_sub(started.elapsed()));
    }
    Ok(())
}
