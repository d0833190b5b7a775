//! Keeps a long run's memory down.

/// glibc gives threads up to eight heaps for each core, and each stays as large as it has ever been.
/// Registering again, in one heap after another, would more than double a live run's memory.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn limit_arenas() {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    // SAFETY: it takes two numbers, and no other thread has started yet.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, cores.clamp(2, 64) as libc::c_int) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn limit_arenas() {}
