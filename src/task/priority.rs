//! Lets work that can wait give way to the frame path.

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Result, error::OrInternal};

/// Such a thread gets a third of the time of another, so on a busy machine it still gets on.
#[cfg(target_os = "linux")]
const NICENESS: i32 = 5;

/// Lowers the calling thread's priority for good, and that of the threads that it starts.
pub fn give_way() {
    // Elsewhere this would lower the whole process. A refusal costs only speed.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(NICENESS);
}

/// A thread for each core, all of which give way.
pub fn yielding_pool(name: &'static str) -> Result<ThreadPool> {
    ThreadPoolBuilder::new()
        .thread_name(move |index| format!("{name}-{index}"))
        .start_handler(|_| give_way())
        .build()
        .while_doing("starting threads")
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn only_the_threads_of_a_yielding_pool_give_way() {
        let niceness = || rustix::process::getpriority_process(None).unwrap();
        let before = niceness();
        let pool = super::yielding_pool("test").unwrap();
        assert_eq!(pool.install(niceness), (before + super::NICENESS).min(19));
        assert_eq!(niceness(), before);
    }
}
