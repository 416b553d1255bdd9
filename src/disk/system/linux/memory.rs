//! Finds out how much more memory this process can use, from `/proc`, its cgroups and its resource limits.
//!
//! The answer only serves to choose a number of threads. A limit that cannot be read, for example because
//! `/proc` is not mounted, therefore counts as no limit.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use crate::archive::AvailableMemory;

/// The unit of the sizes in `/proc`.
const KIB: u64 = 1024;

/// Where one version of cgroups keeps the memory figures of a group.
struct CgroupHierarchy {
    /// The controller name that marks this hierarchy's line in `/proc/self/cgroup`.
    controller: &'static str,
    mount_point: &'static str,
    /// The file in a group's directory that holds the group's limit.
    limit_file: &'static str,
    /// The key in `memory.stat` for the memory in use, excluding the page cache, which can be reclaimed.
    usage_key: &'static str,
}

const CGROUP_V2: CgroupHierarchy = CgroupHierarchy {
    controller: "",
    mount_point: "/sys/fs/cgroup",
    limit_file: "memory.max",
    usage_key: "anon",
};

const CGROUP_V1: CgroupHierarchy = CgroupHierarchy {
    controller: "memory",
    mount_point: "/sys/fs/cgroup/memory",
    limit_file: "memory.limit_in_bytes",
    usage_key: "total_rss",
};

/// How much more memory this process can use under the tightest of its limits.
pub fn available_memory() -> AvailableMemory {
    let status = read_or_empty("/proc/self/status");
    let left_under_limit = |resource, usage_key| {
        let limit = getrlimit(resource).current?;
        Some(limit.saturating_sub(KIB * number_after(&status, usage_key).unwrap_or(0)))
    };
    let mappable = [left_under_limit(Resource::As, "VmSize:"), left_under_limit(Resource::Data, "VmData:")];

    let memberships = read_or_empty("/proc/self/cgroup");
    let in_machine = number_after(&read_or_empty("/proc/meminfo"), "MemAvailable:").map(|size| KIB * size);
    let resident = [CGROUP_V2.available(&memberships), CGROUP_V1.available(&memberships), in_machine];
    AvailableMemory {
        resident: resident.into_iter().flatten().min().unwrap_or(u64::MAX),
        address_space: mappable.into_iter().flatten().min().unwrap_or(u64::MAX),
    }
}

impl CgroupHierarchy {
    /// The least memory that is left in this process's group or in any of its ancestors, or `None` if none
    /// of them has a limit. `memberships` is the text of `/proc/self/cgroup`.
    fn available(&self, memberships: &str) -> Option<u64> {
        let group = memberships.lines().find_map(|line| self.group_in_line(line))?;
        group.ancestors().filter_map(|ancestor| self.left_in_group(ancestor)).min()
    }

    /// The path in a line of the form `ID:CONTROLLERS:/PATH`, if the line is about this hierarchy.
    fn group_in_line<'a>(&self, line: &'a str) -> Option<&'a Path> {
        let (_id, rest) = line.split_once(':')?;
        let (controllers, group) = rest.split_once(":/")?;
        controllers.split(',').any(|name| name == self.controller).then_some(Path::new(group))
    }

    fn left_in_group(&self, group: &Path) -> Option<u64> {
        let directory = Path::new(self.mount_point).join(group);
        let limit: u64 = read_or_empty(directory.join(self.limit_file)).trim().parse().ok()?;
        let used = number_after(&read_or_empty(directory.join("memory.stat")), self.usage_key);
        Some(limit.saturating_sub(used.unwrap_or(0)))
    }
}

fn read_or_empty(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number that follows `key` on the line of `text` whose first word is `key`.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        if words.next()? == key { words.next()?.parse().ok() } else { None }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ancestor_group_with_the_least_memory_left_decides() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("a/b/c")).unwrap();
        for (group, limit, used) in [("a", "1000", 700), ("a/b", "500", 100), ("a/b/c", "max", 100)] {
            let directory = root.path().join(group);
            fs::write(directory.join("memory.max"), format!("{limit}\n")).unwrap();
            fs::write(directory.join("memory.stat"), format!("anon_thp 9\nanon {used}\n")).unwrap();
        }
        let mount_point = root.path().to_str().unwrap().to_owned().leak();
        let hierarchy = CgroupHierarchy { mount_point, ..CGROUP_V2 };
        assert_eq!(hierarchy.available("4:memory:/elsewhere\n0::/a/b/c\n"), Some(300));
        assert_eq!(hierarchy.available("0::/\n"), None);
    }
}
