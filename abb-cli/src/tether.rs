//! Ends a child process, with all that it started, when the command no longer waits for it.
//!
//! A killed process cannot clean up. So on Unix the child joins the process group of a second `abb`, which
//! only waits for the end of a pipe from this one, and then kills that group. On Windows, cargo itself ties
//! its children to its own life.

use std::io;
use std::process::{Child, Command, ExitStatus};

/// The only argument of that second `abb`.
#[cfg(unix)]
pub const WATCH: &str = "--watch-build";

pub struct Tethered {
    child: Child,
    #[cfg(unix)]
    watcher: Child,
}

impl Tethered {
    /// The outer error is that of the watcher, and the inner one that of `command`.
    #[cfg(unix)]
    pub fn spawn(command: &mut Command) -> io::Result<io::Result<Self>> {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;
        // That path leads to this program even after an update has replaced its file.
        let own = if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { std::env::current_exe()? };
        let watcher = Command::new::<std::path::PathBuf>(own)
            .arg(WATCH)
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let group = rustix::process::Pid::from_child(&watcher).as_raw_nonzero().get();
        Ok(command.process_group(group).spawn().map(|child| Self { child, watcher }))
    }

    #[cfg(not(unix))]
    pub fn spawn(command: &mut Command) -> io::Result<io::Result<Self>> {
        Ok(command.spawn().map(|child| Self { child }))
    }

    pub fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        self.child.try_wait()
    }
}

impl Drop for Tethered {
    /// These calls fail only if the process has already ended.
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        #[cfg(unix)]
        let _ = self.watcher.wait();
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// All that the second `abb` does.
#[cfg(unix)]
pub fn watch() {
    use rustix::process::{Signal, getpid, kill_process_group};
    let _ = io::copy(&mut io::stdin(), &mut io::sink());
    let _ = kill_process_group(getpid(), Signal::KILL);
}
