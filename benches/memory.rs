//! The peak memory of a search of ten million nodes, with the limit and without. Linux only.

#[allow(dead_code)]
mod long;

use std::time::Instant;

const MIB: usize = 1 << 20;

/// The most memory that this process has had resident.
fn peak() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this benchmark needs Linux");
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1024.0
}

fn main() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("memory.ckpt");
    println!(
        "| limit | peak of the process | nodes | most open boxes | time | checkpoint | resuming and saving it |"
    );
    println!("|---|---|---|---|---|---|---|");
    // The peak never falls, so the smaller limit comes first.
    for limit in [64 * MIB, 2048 * MIB] {
        let _ = std::fs::remove_file(&path);
        let mut most = 0;
        let record = |progress: &abb::Progress| {
            most = most.max(progress.open_boxes());
            std::ops::ControlFlow::Continue(())
        };
        let problem = || long::shubert(1000.0).memory_limit(limit).node_limit(10_000_000).checkpoint(&path);
        let solution = problem().observe(record).solve().unwrap();
        let (peak, size, started) = (peak(), path.metadata().unwrap().len() as usize / MIB, Instant::now());
        assert_eq!(problem().solve().unwrap().nodes(), 10_000_000);
        let (nodes, times) = (solution.nodes(), [solution.elapsed(), started.elapsed()]);
        println!(
            "| {} MiB | {peak:.0} MiB | {nodes} | {most} | {:.1?} | {size} MiB | {:.1?} |",
            limit / MIB,
            times[0],
            times[1]
        );
        assert!(peak <= (limit / MIB + 8) as f64, "the limit did not hold");
    }
    std::fs::remove_file(&path).unwrap();
}
