//! Plain loops, compiled a second time for wider vector instructions.

/// Runs `work` with AVX2 where the processor has it. The results are the same either way.
///
/// That reaches only what is inlined, so mark `work` and all it calls `#[inline(always)]`.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub fn vectorized<R, Work: FnOnce() -> R>(work: Work) -> R {
    work()
}
