//! The command as a user meets it, as far as that needs no release build. `.ci/pyomo` does the rest.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

const CIRCLE: &str = include_str!("models/circle.nl");

/// Runs the command in `folder`, where it finds no cargo.
fn abb(folder: &Path, arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_abb"));
    command.args(arguments).current_dir(folder).env("PATH", folder).env("ABB_CACHE_DIR", "cache");
    command.output().unwrap()
}

fn folder_with(name: &str, text: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    folder
}

#[track_caller]
fn assert_fails(output: Output, code: i32, message: &str) {
    let text = String::from_utf8_lossy(&output.stderr);
    assert!(text.contains(message), "{text}");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(code), 0));
}

#[test]
fn the_version_is_a_dotted_number() {
    let output = abb(Path::new("."), &["-v"]);
    assert!(output.status.success());
    assert_eq!(String::from_utf8_lossy(&output.stdout), format!("abb {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn convert_writes_the_program_that_the_other_tests_compile() {
    let output = abb(Path::new("."), &["convert", "tests/models/operators.nl"]);
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        include_str!("models/operators.rs").replace('\r', "")
    );
}

#[test]
fn names_come_from_beside_a_path_with_spaces() {
    let folder = folder_with("my model.v2.nl", CIRCLE);
    fs::write(folder.path().join("my model.v2.col"), "flow[a,1]\nhead\n").unwrap();
    let output = abb(folder.path(), &["convert", "my model.v2.nl"]);
    assert!(String::from_utf8_lossy(&output.stdout).contains("-3.0..=3.0, // x[0] is \"flow[a,1]\"\n"));
}

#[test]
fn a_missing_cargo_is_explained() {
    let folder = folder_with("m.nl", CIRCLE);
    assert_fails(abb(folder.path(), &["solve", "m.nl"]), 1, "`cargo` was not found");
}

#[test]
fn roots_refuses_what_is_no_square_system_before_any_build() {
    let folder = folder_with("m.nl", CIRCLE);
    assert_fails(abb(folder.path(), &["roots", "m.nl"]), 1, "has 1 and 2");
    assert_fails(abb(folder.path(), &["roots", "m.nl", "--abs-tol", "1"]), 2, "--abs-tol");
}

#[test]
fn bad_files_and_options_are_refused_before_any_build() {
    let folder = folder_with("m.nl", &CIRCLE.replace("o5", "o56"));
    fs::File::create(folder.path().join("huge.nl")).unwrap().set_len(33 << 20).unwrap();
    let run = |arguments: &[&str]| abb(folder.path(), arguments);
    assert_fails(run(&["solve", "m.nl"]), 1, "m.nl: line 14: the operator `precision`");
    assert_fails(run(&["solve", "huge.nl"]), 1, "cannot read huge.nl: it is too large");
    assert_fails(run(&["solve", "absent.nl"]), 1, "cannot read absent.nl");
    for flag in ["--all", "--abs-tol", "--time-limit", "--threads", "--memory-limit"] {
        assert_fails(run(&["solve", "m.nl", flag, "-1"]), 2, flag);
    }
    assert!(!folder.path().join("cache").exists());
}

#[test]
fn a_failed_call_from_a_modelling_tool_leaves_no_stale_answer() {
    for stub in ["m.1", "m.1.nl"] {
        let folder = folder_with("m.1.nl", &CIRCLE.replace("o5", "o56"));
        fs::write(folder.path().join("m.1.sol"), "an earlier answer").unwrap();
        assert_fails(abb(folder.path(), &[stub, "-AMPL", "threads=1"]), 1, "m.1.nl: line 14");
        assert!(!folder.path().join("m.1.sol").exists());
    }
}

#[test]
fn the_keywords_are_listed() {
    let output = abb(Path::new("."), &["-="]);
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(
        ["time_limit ", "wantsol "].iter().all(|key| text.lines().any(|line| line.starts_with(key))),
        "{text}"
    );
}

/// Builds that never end, by a `cargo` that starts a compiler and waits for it.
#[cfg(unix)]
mod endless {
    use super::*;
    use rustix::process::{Pid, Signal, kill_process};
    use std::io::Read;
    use std::os::unix::fs::PermissionsExt;
    use std::process::{Child, Stdio};
    use std::time::{Duration, Instant};

    fn start(arguments: &[&str]) -> (tempfile::TempDir, Child) {
        let folder = folder_with("m.nl", CIRCLE);
        // A script that this process had just written could not be run while another test forks.
        let script = "printf '#!/bin/sh\\nsleep 30 >\"$PIPE\" &\\nwait\\n' >cargo; mkfifo pipe";
        assert!(Command::new("sh").args(["-c", script]).current_dir(&folder).status().unwrap().success());
        fs::set_permissions(folder.path().join("cargo"), fs::Permissions::from_mode(0o755)).unwrap();
        let child = start_in(&folder, arguments);
        (folder, child)
    }

    fn start_in(folder: &tempfile::TempDir, arguments: &[&str]) -> Child {
        let child = Command::new(env!("CARGO_BIN_EXE_abb"))
            .args(arguments)
            .current_dir(folder)
            .env("PATH", format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap()))
            .env("PIPE", folder.path().join("pipe"))
            .env("ABB_CACHE_DIR", "cache")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        child.unwrap()
    }

    #[test]
    fn a_signal_ends_the_compiler_and_leaves_an_answer_if_it_can() {
        for signal in [Signal::TERM, Signal::KILL] {
            let (folder, mut child) = start(&["m", "-AMPL"]);
            // The pipe opens when the compiler has started, and ends when that has.
            let mut pipe = fs::File::open(folder.path().join("pipe")).unwrap();
            let signalled = Instant::now();
            kill_process(Pid::from_child(&child), signal).unwrap();
            pipe.read_to_end(&mut vec![]).unwrap();
            assert!(signalled.elapsed() < Duration::from_secs(20));
            let answer =
                child.wait().unwrap().success().then(|| fs::read_to_string(folder.path().join("m.sol")));
            assert_eq!(
                answer.is_some_and(|text| text.unwrap().contains("objno 0 471")),
                signal == Signal::TERM
            );
        }
    }

    #[test]
    fn compiling_counts_towards_the_time_limit_in_each_form_of_a_call() {
        for (arguments, writes) in [
            (&["m.nl", "-AMPL", "time_limit=0.05 threads=1"][..], true),
            (&["-s", "m", "time_limit=0.05"], true),
            (&["m", "wantsol=1", "time_limit=0.05"], true),
            (&["m", "time_limit=0.05"], false),
        ] {
            // The first build, which is the library's, does not count: it is still going on long after the limit.
            let (folder, mut first) = start(arguments);
            fs::File::open(folder.path().join("pipe")).unwrap();
            std::thread::sleep(Duration::from_millis(200));
            assert!(first.try_wait().unwrap().is_none());
            first.kill().and_then(|()| first.wait()).unwrap();
            let version = fs::read_dir(folder.path().join("cache")).unwrap().next().unwrap().unwrap().path();
            fs::write(version.join("models/earlier"), "").unwrap();

            assert!(start_in(&folder, arguments).wait().unwrap().success());
            let answer = fs::read_to_string(folder.path().join("m.sol")).unwrap_or_default();
            assert_eq!(
                answer.contains("objno 0 472") && answer.contains("while compiling"),
                writes,
                "{answer}"
            );
        }
    }
}
