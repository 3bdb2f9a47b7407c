//! How much memory a process can expect to get, where the system tells.

use super::launcher;
use std::path::Path;

/// In bytes.
pub fn memory() -> usize {
    memory_under(Path::new("/"), launcher::ranks_here())
}

/// The first number after a label in a file.
fn number(path: &Path, label: &str) -> Option<usize> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn memory_under(root: &Path, ranks: usize) -> usize {
    let mut shared = cgroup_limits(root);
    if let Some(kilobytes) = number(&root.join("proc/meminfo"), "MemAvailable:") {
        shared.push(kilobytes << 10);
    }
    let mut bytes = shared.iter().min().map_or(usize::MAX, |least| least / ranks);

    if let Some(limit) = number(&root.join("proc/self/limits"), "Max address space") {
        let mapped = number(&root.join("proc/self/status"), "VmSize:").unwrap_or(0) << 10;
        bytes = bytes.min(limit.saturating_sub(mapped));
    }
    bytes
}

/// Those of the process's own group and of each that holds it, in both versions of cgroups.
fn cgroup_limits(root: &Path) -> Vec<usize> {
    let groups = std::fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let mut limits = Vec::new();
    for line in groups.lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        for folder in Path::new(group.trim_start_matches('/')).ancestors() {
            if let Some(limit) = number(&root.join(mount).join(folder).join(file), "") {
                limits.push(limit);
            }
        }
    }
    limits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_counts() {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        write("proc/meminfo", "MemTotal: 99 kB\nMemAvailable:   64 kB\n");
        assert_eq!(memory_under(root.path(), 1), 65536);

        write("proc/self/cgroup", "0::/slurm/job/step\n");
        write("sys/fs/cgroup/slurm/job/step/memory.max", "max\n");
        write("sys/fs/cgroup/slurm/job/memory.max", "8000\n");
        write("sys/fs/cgroup/slurm/other/memory.max", "1\n");
        assert_eq!(memory_under(root.path(), 4), 2000);

        write("proc/self/cgroup", "5:cpu:/a\n4:memory:/job/step\n");
        write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "6000\n");
        assert_eq!(memory_under(root.path(), 2), 3000);

        write("proc/self/limits", "Max address space   2048   unlimited   bytes\n");
        write("proc/self/status", "VmSize:  1 kB\n");
        assert_eq!(memory_under(root.path(), 2), 1024);
    }
}
