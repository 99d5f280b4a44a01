//! Makes glibc's allocator give freed memory back to the system. Elsewhere it does nothing.

/// Makes the allocator unmap large blocks as they are freed.
///
/// Once glibc has seen a large block freed, it serves blocks of that size from each thread's own
/// heap, which it seldom shrinks. What one search freed would then stay resident beside the tables
/// that another loads. Setting the thresholds turns that off. Each heap may keep about `slack`
/// bytes, so that buffers which come and go all the time need not be faulted in anew.
#[allow(unsafe_code)]
#[cfg_attr(not(all(target_os = "linux", target_env = "gnu")), allow(unused_variables))]
pub(crate) fn return_freed_memory(slack: u64) {
    let slack = slack.clamp(256 << 10, 4 << 20) as i32;
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the calls take no pointer, and set a number under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, slack / 2);
        libc::mallopt(libc::M_TRIM_THRESHOLD, slack);
    }
}

/// Hands back the free pages that lie between small blocks, of which a build leaves many.
#[allow(unsafe_code)]
pub(crate) fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes no pointer, and touches only free blocks, under the allocator's locks.
    unsafe {
        libc::malloc_trim(0);
    }
}
