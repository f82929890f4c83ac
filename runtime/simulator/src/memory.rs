//! How much memory a search may take.

/// Where the system does not say.
const ASSUMED: usize = 4 << 30;

/// Most of what the machine has free, or of what this process is limited to.
pub fn allowance() -> usize {
    let after = |file: &str, label: &str| -> Option<usize> {
        std::fs::read_to_string(file).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let limits = [
        after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10),
        after("/sys/fs/cgroup/memory.max", ""),
        after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        // Room that a growing vector has reserved counts against this one, and so do the threads' stacks.
        after("/proc/self/limits", "Max address space").map(|bytes| bytes.saturating_sub(300 << 20) / 2),
    ];
    limits.into_iter().flatten().min().unwrap_or(ASSUMED) / 10 * 8
}
