//! Asks the system how much more memory this process can take.
//!
//! The answer only chooses a number of threads. So a limit that cannot be read, as on a system
//! without `/proc`, counts as no limit.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use crate::archive::Memory;

/// Where a version of cgroups keeps a group's memory figures.
struct Hierarchy {
    /// Its name in `/proc/self/cgroup`.
    controller: &'static str,
    mount_point: &'static str,
    limit_file: &'static str,
    /// The line of `memory.stat` that leaves out the page cache, which the kernel can reclaim.
    usage_key: &'static str,
}

const HIERARCHIES: [Hierarchy; 2] = [
    Hierarchy { controller: "", mount_point: "/sys/fs/cgroup", limit_file: "memory.max", usage_key: "anon" },
    Hierarchy {
        controller: "memory",
        mount_point: "/sys/fs/cgroup/memory",
        limit_file: "memory.limit_in_bytes",
        usage_key: "total_rss",
    },
];

pub fn available_memory() -> Memory {
    let status = read("/proc/self/status");
    let left_under = |resource, usage_key| {
        Some(getrlimit(resource).current?.saturating_sub(1024 * field(&status, usage_key).unwrap_or(0)))
    };
    let mappable = [left_under(Resource::As, "VmSize:"), left_under(Resource::Data, "VmData:")];

    let groups = read("/proc/self/cgroup");
    let in_groups = HIERARCHIES.iter().filter_map(|hierarchy| hierarchy.available(&groups));
    let in_machine = field(&read("/proc/meminfo"), "MemAvailable:").map(|kib| 1024 * kib);
    Memory {
        resident: in_groups.chain(in_machine).min().unwrap_or(u64::MAX),
        address_space: mappable.into_iter().flatten().min().unwrap_or(u64::MAX),
    }
}

impl Hierarchy {
    /// The least that is left in this process's group or any above it. `groups` has lines of
    /// `ID:CONTROLLERS:PATH`.
    fn available(&self, groups: &str) -> Option<u64> {
        let mut lines = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(":/"));
        let (_, group) = lines.find(|(names, _)| names.split(',').any(|name| name == self.controller))?;
        let left_in = |group: &Path| {
            let directory = Path::new(self.mount_point).join(group);
            let limit: u64 = read(directory.join(self.limit_file)).trim().parse().ok()?;
            Some(
                limit
                    .saturating_sub(field(&read(directory.join("memory.stat")), self.usage_key).unwrap_or(0)),
            )
        };
        Path::new(group).ancestors().filter_map(left_in).min()
    }
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number that follows `key` on the line that begins with it.
fn field(text: &str, key: &str) -> Option<u64> {
    text.lines()
        .map(str::split_whitespace)
        .find_map(|mut words| if words.next()? == key { words.next()?.parse().ok() } else { None })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fullest_group_on_the_way_to_the_root_decides() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("a/b/c")).unwrap();
        for (group, limit, used) in [("a", "1000", 700), ("a/b", "500", 100), ("a/b/c", "max", 100)] {
            fs::write(root.path().join(group).join("memory.max"), format!("{limit}\n")).unwrap();
            fs::write(root.path().join(group).join("memory.stat"), format!("anon_thp 9\nanon {used}\n"))
                .unwrap();
        }
        let mount_point = root.path().to_str().unwrap().to_owned().leak();
        let hierarchy = Hierarchy { mount_point, ..HIERARCHIES[0] };
        assert_eq!(hierarchy.available("4:memory:/elsewhere\n0::/a/b/c\n"), Some(300));
        assert_eq!(hierarchy.available("0::/\n"), None);
    }
}
