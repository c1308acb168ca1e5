//! The command as a user meets it, as far as that needs no release build. `.ci/command` does the rest.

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
