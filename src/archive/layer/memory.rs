//! How many of a compressor's threads fit in memory.

/// What glibc's allocator reserves for each thread, with that thread's stack. Little of it is ever
/// touched, so it counts only against a limit on the address space.
const THREAD_ADDRESS_BYTES: u64 = (64 + 8) << 20;

/// How many more bytes of memory the process can take.
#[derive(Clone, Copy, Debug)]
pub struct AvailableMemory {
    /// Bytes that it can touch. Exceeding this gets the process killed.
    pub resident: u64,
    /// Bytes that it can map, touched or not. Exceeding this makes an allocation fail.
    pub address_space: u64,
}

impl AvailableMemory {
    /// The largest thread count, from 1 to `wanted`, whose memory is available. `cost` gives the bytes that
    /// the compressor needs for a thread count.
    pub(super) fn threads_that_fit(self, wanted: usize, cost: impl Fn(u64) -> u64) -> usize {
        // The job also has a pool that reads files, a thread that lists them and one that writes the output.
        let other_threads = wanted as u64 + 2;
        let fits = |&threads: &usize| {
            let bytes = cost(threads as u64);
            let all_threads = threads as u64 + other_threads;
            bytes <= self.resident && bytes + all_threads * THREAD_ADDRESS_BYTES <= self.address_space
        };
        (2..=wanted).take_while(fits).last().unwrap_or(1)
    }
}

/// Whether `bytes` could be allocated now. Ask this before calling into a crate that aborts the process
/// when an allocation fails.
pub(super) fn can_allocate(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_reserved = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    // The compiler may remove an allocation that nothing uses, and assume that it succeeded.
    std::hint::black_box(&mut probe);
    is_reserved
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tighter_limit_decides_and_one_thread_is_always_tried() {
        const MIB: u64 = 1 << 20;
        for (resident, address_space, threads) in
            [(u64::MAX, u64::MAX, 8), (350 * MIB, u64::MAX, 3), (u64::MAX, 1100 * MIB, 2), (0, 0, 1)]
        {
            assert_eq!(
                AvailableMemory { resident, address_space }.threads_that_fit(8, |count| count * 100 * MIB),
                threads
            );
        }
    }
}
