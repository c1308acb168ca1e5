//! Searches that are stopped, killed, resumed, short of memory, or hit by a panic.

mod files;
#[cfg(unix)]
mod kills;
mod limits;
mod panics;
mod problems;
mod resuming;

use std::path::{Path, PathBuf};

/// A path in an empty directory of the test's own.
fn scratch(test: &str) -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("long_searches").join(test);
    if directory.exists() {
        std::fs::remove_dir_all(&directory).unwrap();
    }
    std::fs::create_dir_all(&directory).unwrap();
    directory.join("search.ckpt")
}
