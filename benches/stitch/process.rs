//! Runs a program that writes Y4M to a pipe, and measures it from outside.

use std::{
    fs,
    io::{self, BufRead, BufReader, Read, Seek},
    num::NonZero,
    process::{ChildStdout, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use crate::Result;

/// Linux counts CPU time in `/proc` in hundredths of a second.
const TICK_S: f64 = 0.01;
const MEMORY_POLL: Duration = Duration::from_millis(50);

/// What a whole run took, start-up and registration included.
#[derive(Default)]
pub struct Run {
    pub size: [usize; 2],
    pub frames: usize,
    /// From the launch to the end of the first frame.
    pub first_s: f64,
    /// From the launch to the end of the last.
    pub last_s: f64,
    pub cpu_s: f64,
    pub peak_mb: f64,
    /// Its standard error.
    pub log: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Result<Self> {
        let mut log = tempfile::tempfile()?;
        let (cpu_before_s, start) = (children_cpu_s()?, Instant::now());
        let mut child = command.stdout(Stdio::piped()).stderr(log.try_clone()?).spawn()?;
        let video = child.stdout.take().ok_or("no pipe")?;
        widen(&video);
        let reader = thread::spawn(move || Self::watch(video, start));
        let mut peak_mb = 0.0;
        while child.try_wait()?.is_none() {
            let peak = proc_field(&format!("{}/status", child.id()), "VmHWM");
            let kb = peak.and_then(|peak| peak.trim_end_matches(" kB").parse::<f64>().ok());
            peak_mb = kb.map_or(peak_mb, |kb| kb / 1024.0);
            thread::sleep(MEMORY_POLL);
        }
        log.rewind()?;
        let log = io::read_to_string(log)?;
        if !child.wait()?.success() {
            return Err(format!("{command:?} failed: {log}").into());
        }
        let run = reader.join().map_err(|_| "the reader panicked")??;
        Ok(Self { cpu_s: children_cpu_s()? - cpu_before_s, peak_mb, log, ..run })
    }

    /// Reads every frame, as a player would.
    fn watch(video: ChildStdout, start: Instant) -> Result<Self> {
        let (mut video, mut line) = (BufReader::new(video), String::new());
        video.read_line(&mut line)?;
        let side = |tag| line.split(' ').find_map(|word| word.strip_prefix(tag)?.parse().ok());
        let size: [usize; 2] = side('W').zip(side('H')).ok_or("no Y4M header")?.into();
        let mut frame = vec![0; size[0] * size[1] * 3 / 2];
        let mut times_s = Vec::new();
        while video.read_line(&mut line)? > 0 {
            video.read_exact(&mut frame)?;
            times_s.push(start.elapsed().as_secs_f64());
        }
        let (&first_s, &last_s) = times_s.first().zip(times_s.last()).ok_or("no frames")?;
        Ok(Self { size, frames: times_s.len(), first_s, last_s, ..Self::default() })
    }

    pub fn fps(&self) -> f64 {
        self.frames as f64 / self.last_s
    }

    /// The frame rate once the first frame is out.
    pub fn steady_fps(&self) -> f64 {
        (self.frames - 1) as f64 / (self.last_s - self.first_s)
    }

    pub fn cpu_ms_per_frame(&self) -> f64 {
        self.cpu_s * 1e3 / self.frames as f64
    }
}

/// Gives every program the same wide pipe, whether or not it asks for one.
fn widen(pipe: &ChildStdout) {
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open, and this request takes a plain number.
    unsafe {
        libc::fcntl(std::os::fd::AsRawFd::as_raw_fd(pipe), libc::F_SETPIPE_SZ, 1 << 20);
    }
}

/// User and system time of all the children that have ended.
fn children_cpu_s() -> Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let after_name = stat.rsplit(") ").next().unwrap_or_default();
    after_name.split(' ').skip(13).take(2).map(|ticks| Ok(ticks.parse::<f64>()? * TICK_S)).sum()
}

/// The value on a `key: value` line of a file under `/proc`.
pub fn proc_field(file: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(format!("/proc/{file}")).ok()?;
    Some(text.lines().find(|line| line.starts_with(key))?.split_once(':')?.1.trim().into())
}

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// The CPU time of the calling thread so far.
pub fn thread_cpu() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
