//! Software prefetching, on the processors that have an instruction for it.

pub const CACHE_LINE: usize = 64;

/// Starts to load `count` items from `start` on. They need not exist.
#[inline]
pub fn items<T>(start: *const T, count: usize) {
    (0..count * size_of::<T>())
        .step_by(CACHE_LINE)
        .for_each(|offset| prefetch_line(start.cast(), offset));
}

/// The same for the line of one byte.
#[inline(always)]
pub fn prefetch_line(start: *const u8, offset: usize) {
    let address = start.wrapping_add(offset);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has this instruction, and it faults on no address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every 64-bit ARM CPU has this instruction, and it faults on no address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(readonly, nostack, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
