//! How much memory a search may take.

use std::path::Path;

/// Where a hierarchy is mounted, its files of limit and usage, and its name for cache that can be dropped.
const VERSION_2: [&str; 4] = ["sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"];
const VERSION_1: [&str; 4] =
    ["sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"];

/// Of the memory that is free, the share that a search takes by default.
const MEMORY_PERCENT: u64 = 80;
/// What regc itself is allowed for, besides its states.
const OWN_MEMORY: u64 = 24 << 20;

/// What a search can take without the process being killed, by the machine's limit and by its cgroup's.
pub fn for_search() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0).unwrap_or(u64::MAX / 100);
    let free = free_in_cgroup().map_or(machine, |free| free.min(machine));
    (free / 100 * MEMORY_PERCENT).saturating_sub(OWN_MEMORY).max(free / 4)
}

/// `None` if no group sets a limit.
fn free_in_cgroup() -> Option<u64> {
    free_under(Path::new("/"))
}

/// The least that the process's own group, or any group above it, has left.
fn free_under(root: &Path) -> Option<u64> {
    let memberships = std::fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let left = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let files = if controllers.is_empty() {
            VERSION_2
        } else {
            controllers.split(',').any(|name| name == "memory").then_some(VERSION_1)?
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(|group| left_in(&root.join(files[0]).join(group), files))
            .min()
    });
    left.min()
}

fn left_in(group: &Path, [_, limit, usage, cache]: [&str; 4]) -> Option<u64> {
    let read = |name: &str| std::fs::read_to_string(group.join(name)).ok();
    let number = |text: &str| text.trim().parse::<u64>().ok();
    let droppable =
        read("memory.stat").and_then(|text| text.lines().find_map(|line| number(line.strip_prefix(cache)?)));
    let used = read(usage).and_then(|text| number(&text)).unwrap_or(0).saturating_sub(droppable.unwrap_or(0));
    Some(number(&read(limit)?)?.saturating_sub(used))
}

#[cfg(test)]
mod tests {
    fn free_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        super::free_under(root.path())
    }

    #[test]
    fn the_tightest_group_on_the_way_up_counts() {
        let files = [
            ("proc/self/cgroup", "0::/jobs/one\n"),
            ("sys/fs/cgroup/jobs/one/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/memory.max", "1000\n"),
            ("sys/fs/cgroup/jobs/memory.current", "700\n"),
            ("sys/fs/cgroup/jobs/memory.stat", "anon 500\ninactive_file 200\n"),
            ("sys/fs/cgroup/memory.max", "9000\n"),
        ];
        assert_eq!(free_with(&files), Some(500));
    }

    #[test]
    fn version_1_is_read_too_and_no_limit_is_none() {
        let files = [
            ("proc/self/cgroup", "5:cpu:/a\n4:memory:/b\n"),
            ("sys/fs/cgroup/memory/b/memory.limit_in_bytes", "64\n"),
        ];
        assert_eq!(free_with(&files), Some(64));
        assert_eq!(free_with(&[("proc/self/cgroup", "0::/\n"), ("sys/fs/cgroup/memory.max", "max\n")]), None);
    }
}
