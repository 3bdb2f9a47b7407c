//! What an MPI launcher or Slurm says of the processes that it started.

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

fn first_number(names: &[&str], read: impl Fn(&str) -> Option<String>) -> Option<usize> {
    names.iter().find_map(|name| read(name)?.parse().ok().filter(|&count| count > 0))
}

/// How many there are in all.
pub fn ranks() -> usize {
    first_number(&["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"], variable)
        .unwrap_or(1)
}

/// How many there are on this machine.
pub fn ranks_here() -> usize {
    local_ranks(variable, ranks())
}

fn local_ranks(read: impl Fn(&str) -> Option<String>, in_all: usize) -> usize {
    if let Some(count) = first_number(&["OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"], &read) {
        return count;
    }
    let node = read("SLURM_NODEID").and_then(|node| node.parse().ok()).unwrap_or(0);
    let on_this_node = |name: &str| tasks_on(node, &read(name)?);
    if let Some(count) = on_this_node("SLURM_STEP_TASKS_PER_NODE") {
        return count;
    }
    // A batch script has the job's variables too, although it is one process.
    if in_all <= 1 {
        return 1;
    }
    on_this_node("SLURM_TASKS_PER_NODE").or(on_this_node("SLURM_NTASKS_PER_NODE")).unwrap_or(1)
}

/// Slurm writes four tasks on each of three nodes and one on a fourth as `4(x3),1`.
fn tasks_on(mut node: usize, list: &str) -> Option<usize> {
    let mut last = None;
    for entry in list.split(',') {
        let (tasks, nodes) = entry.trim_end_matches(')').split_once("(x").unwrap_or((entry, "1"));
        last = Some(tasks.parse().ok().filter(|&tasks| tasks > 0)?);
        match node.checked_sub(nodes.parse().ok()?) {
            Some(rest) => node = rest,
            None => break,
        }
    }
    last
}

/// This process's share of the cores that it may use.
pub fn share_of(cores: usize) -> usize {
    match first_number(&["SLURM_CPUS_PER_TASK"], variable) {
        Some(own) if ranks() > 1 => own.min(cores),
        _ => (cores / ranks_here()).max(1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slurm_says_how_many_ranks_share_a_node() {
        let here = |pairs: &[(&str, &str)], in_all| {
            let read = |name: &str| {
                pairs.iter().find(|pair| pair.0 == name).map(|pair| pair.1.to_string())
            };
            local_ranks(read, in_all)
        };
        for (node, expected) in [("0", 4), ("2", 4), ("3", 1), ("4", 7)] {
            let pairs = [("SLURM_STEP_TASKS_PER_NODE", "4(x3),1,7"), ("SLURM_NODEID", node)];
            assert_eq!(here(&pairs, 20), expected);
        }
        assert_eq!(here(&[("SLURM_NTASKS_PER_NODE", "16"), ("SLURM_NODEID", "1")], 32), 16);
        assert_eq!(here(&[("SLURM_TASKS_PER_NODE", "16(x2)")], 1), 1);
        assert_eq!(here(&[("SLURM_STEP_TASKS_PER_NODE", "0(x")], 2), 1);
    }
}
