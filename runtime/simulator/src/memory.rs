//! How much memory a search may take.

/// Where the system does not say.
const ASSUMED: u64 = 4 << 30;

/// Most of what the machine has free, or of what this process is limited to.
pub fn allowance() -> usize {
    usize::try_from(system::available().unwrap_or(ASSUMED) / 10 * 8).unwrap_or(usize::MAX)
}

#[cfg(not(any(target_os = "macos", windows)))]
mod system {
    use std::fs;
    use std::path::{Path, PathBuf};

    pub fn available() -> Option<u64> {
        available_under(Path::new("/"))
    }

    fn available_under(root: &Path) -> Option<u64> {
        let free = number_after(&root.join("proc/meminfo"), "MemAvailable:").map(|kibibytes| kibibytes << 10);
        // Room that a growing vector has reserved counts against this one, and so do the threads' stacks.
        let mapped = number_after(&root.join("proc/self/status"), "VmSize:").unwrap_or(0) << 10;
        let address_space = number_after(&root.join("proc/self/limits"), "Max address space")
            .map(|bytes| bytes.saturating_sub(mapped.max(300 << 20)) / 2);
        let of_groups = limit_files(root).into_iter().filter_map(|file| number_after(&file, ""));
        of_groups.chain(free).chain(address_space).min()
    }

    /// None for a word such as `max` or `unlimited`.
    fn number_after(file: &Path, label: &str) -> Option<u64> {
        fs::read_to_string(file).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    }

    /// Those of this process's cgroup and of each above it, since Slurm limits a job and runs its tasks
    /// further down. A container may show only the last, under the name of the root.
    fn limit_files(root: &Path) -> Vec<PathBuf> {
        let memberships = fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
        let group_of = |controller: &str| {
            memberships.lines().find_map(|line| {
                let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
                controllers.split(',').any(|name| name == controller).then_some(group)
            })
        };
        // Version 2 has one hierarchy, which names no controller.
        let versions = [("", "memory.max"), ("memory", "memory.limit_in_bytes")];
        let files = versions.into_iter().flat_map(|(controller, file)| {
            let hierarchy = root.join("sys/fs/cgroup").join(controller);
            let groups = Path::new(group_of(controller).unwrap_or_default()).ancestors();
            groups.map(move |group| hierarchy.join(group).join(file))
        });
        files.collect()
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        /// On a machine with 1,024,000 bytes free.
        fn available_with(memberships: &str, limits: &[(&str, &str)]) -> Option<u64> {
            let root = tempfile::tempdir().unwrap();
            let write = |path: PathBuf, text: &str| {
                fs::create_dir_all(path.parent().unwrap()).unwrap();
                fs::write(path, format!("{text}\n")).unwrap();
            };
            write(root.path().join("proc/meminfo"), "MemTotal: 4000 kB\nMemAvailable: 1000 kB");
            write(root.path().join("proc/self/limits"), "Max address space unlimited unlimited bytes");
            write(root.path().join("proc/self/cgroup"), memberships);
            for (file, limit) in limits {
                write(root.path().join("sys/fs/cgroup").join(file), limit);
            }
            available_under(root.path())
        }

        #[test]
        fn the_least_limit_on_the_way_to_the_root_holds_in_version_2() {
            let limits = [
                ("slurm/memory.max", "9000"),
                ("slurm/job_7/memory.max", "5000"),
                ("slurm/job_7/step_0/memory.max", "6000"),
                ("slurm/job_7/step_0/task_0/memory.max", "max"),
                ("slurm/job_8/memory.max", "10"),
            ];
            assert_eq!(available_with("0::/slurm/job_7/step_0/task_0", &limits), Some(5000));
            assert_eq!(available_with("0::/user.slice", &limits), Some(1_024_000));
        }

        #[test]
        fn version_1_follows_the_memory_controller() {
            let limits = [
                ("memory/memory.limit_in_bytes", "9223372036854771712"),
                ("memory/slurm/job:7/memory.limit_in_bytes", "5000"),
                ("memory/other/memory.limit_in_bytes", "10"),
            ];
            let memberships = "5:cpu,cpuacct:/other\n4:hugetlb,memory:/slurm/job:7/step_0\n0::/other";
            assert_eq!(available_with(memberships, &limits), Some(5000));
        }

        #[test]
        fn a_container_has_its_limit_at_the_root() {
            assert_eq!(available_with("0::/", &[("memory.max", "700")]), Some(700));
            let limits = [("memory/memory.limit_in_bytes", "700")];
            assert_eq!(available_with("4:memory:/docker/abc", &limits), Some(700));
            assert_eq!(available_with("", &limits), Some(700));
        }
    }
}

#[cfg(target_os = "macos")]
mod system {
    use std::ffi::CStr;
    use std::ptr;

    /// The share that `memory_pressure` reports as free, which takes in the caches that can be dropped.
    pub fn available() -> Option<u64> {
        let percent = number_named(c"kern.memorystatus_level").filter(|percent| (1..=100).contains(percent));
        Some(number_named(c"hw.memsize")? / 100 * percent.unwrap_or(100))
    }

    /// Of four bytes or of eight.
    fn number_named(name: &CStr) -> Option<u64> {
        let mut bytes = [0; 8];
        let mut length = bytes.len();
        // SAFETY: The name ends in a zero, the call writes at most `length` bytes, and it is given no
        // new value to read. The standard library has no safe way to ask.
        let status = unsafe {
            libc::sysctlbyname(name.as_ptr(), bytes.as_mut_ptr().cast(), &mut length, ptr::null_mut(), 0)
        };
        (status == 0).then(|| u64::from_le_bytes(bytes))
    }
}

#[cfg(windows)]
mod system {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

    /// The least of the free memory, of what can still be committed, and of the free address space.
    pub fn available() -> Option<u64> {
        let mut status =
            MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
        // SAFETY: The call writes only to this struct, whose length it is told. The standard library has
        // no safe way to ask.
        let is_known = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
        is_known.then(|| status.ullAvailPhys.min(status.ullAvailPageFile).min(status.ullAvailVirtual))
    }
}

#[test]
fn this_system_says_how_much_it_has() {
    assert!(system::available().is_some_and(|bytes| bytes > 1 << 20));
}
