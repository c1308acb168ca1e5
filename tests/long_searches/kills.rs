//! Runs in processes of their own, which are killed or have no room for their files.

use crate::problems::*;
use crate::scratch;
use abb::{Error, Status};
use std::io::{BufRead, BufReader};
use std::ops::ControlFlow;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs};

/// The file on which this process is to work, if a test has started it for that.
const PATH: &str = "ABB_TEST_CHECKPOINT";
const NODE_LIMIT: &str = "ABB_TEST_NODE_LIMIT";

/// Searches up to a node limit, saving after every round, and then keeps resuming and saving.
fn work_until_killed(path: &str) {
    let (limit, started) = (env::var(NODE_LIMIT).unwrap().parse().unwrap(), Instant::now());
    while started.elapsed() < Duration::from_secs(60) {
        let problem = shubert().checkpoint(path).checkpoint_every(Duration::ZERO).node_limit(limit);
        let report = |progress: &abb::Progress| {
            println!("nodes {}", progress.nodes());
            ControlFlow::Continue(())
        };
        problem.threads(1 + limit as usize % 2).observe(report).solve_all(DELTA).unwrap();
    }
}

#[test]
fn sigkill_at_20_moments_loses_no_minimizer() {
    if let Ok(path) = env::var(PATH) {
        return work_until_killed(&path);
    }
    let (path, mut random) = (scratch("kills"), fastrand::Rng::with_seed(8));
    let total = shubert().threads(1).solve_all(DELTA).unwrap().nodes();
    let mut last = shubert().node_limit(0).solve_all(DELTA).unwrap();
    // The moments are node counts, so that they spread over the whole search on any machine.
    for moment in 0..20 {
        let nodes = (moment * total + random.u64(..total)) / 22;
        let mut child = Command::new(env::current_exe().unwrap())
            .args(["--exact", "kills::sigkill_at_20_moments_loses_no_minimizer", "--nocapture"])
            .env(PATH, &path)
            .env(NODE_LIMIT, (nodes + total / 22).to_string())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let reached =
            lines.any(|line| line.strip_prefix("nodes ").is_some_and(|n| n.parse::<u64>().unwrap() >= nodes));
        // A write follows each report, so the short delays fall within one.
        std::thread::sleep(Duration::from_micros(random.u64(..1000) << random.u32(..4)));
        child.kill().unwrap();
        assert!(reached && child.wait().unwrap().code().is_none(), "the run ended by itself");

        let saved = shubert().checkpoint(&path).node_limit(0).solve_all(DELTA).unwrap();
        assert_no_worse(last.solution(), saved.solution());
        assert_none_lost(&saved);
        last = saved;
    }
    assert!(last.nodes() > total / 2, "the killed runs saved too little");
    assert_all_found(&shubert().checkpoint(&path).solve_all(DELTA).unwrap());
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1, "a draft was left behind");
}

/// A limit on the size of files makes a write fail halfway, as a full disk does.
#[test]
fn a_full_disk_keeps_the_last_checkpoint_and_the_result() {
    if let Ok(path) = env::var(PATH) {
        let error = shubert().checkpoint(&path).node_limit(3000).solve().unwrap_err();
        assert!(error.to_string().contains(&path), "{error}");
        let Error::CheckpointWrite { cause, result, .. } = error else { panic!("{error}") };
        assert_eq!(cause.kind(), std::io::ErrorKind::FileTooLarge);
        assert_eq!((result.status(), result.nodes()), (Status::NodeLimit, 3000));
        return assert_encloses(result.solution(), least_product(3));
    }
    let path = scratch("full");
    shubert().checkpoint(&path).node_limit(100).solve().unwrap();
    let good = fs::read(&path).unwrap();
    let output = Command::new("sh")
        .args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$@\"", "sh"])
        .arg(env::current_exe().unwrap())
        .args(["--exact", "kills::a_full_disk_keeps_the_last_checkpoint_and_the_result"])
        .env(PATH, &path)
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && printed.contains("1 passed"), "{printed}");
    assert_eq!(fs::read(&path).unwrap(), good);
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1, "a draft was left behind");
    assert_solved(&shubert().checkpoint(&path).solve().unwrap(), least_product(3));
}
