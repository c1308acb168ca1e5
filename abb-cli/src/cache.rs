//! Compiles models, once each, in the user's cache folder.
//!
//! ```text
//! <digest of the embedded sources>/
//!     lock        held while anything here is written
//!     library/    the sources of abb
//!     runner/     the package of which each model is a binary
//!     target/     cargo's builds of both
//!     cargo.*     what the last build printed
//!     models/     finished programs, named by the digest of their source
//! ```
//!
//! A program appears in `models/` by a rename, so one that is there is whole and needs no lock.

use crate::error::{Error, OnFile};
use crate::note;
use crate::stop::Stop;
use crate::tether::Tethered;
use sha2::{Digest, Sha256};
use std::env;
use std::fs::{self, File, TryLockError};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::SystemTime;

type Files = &'static [(&'static str, &'static [u8])];

const LIBRARY: Files = include!(concat!(env!("OUT_DIR"), "/library.rs"));
const RUNNER: Files = &[
    ("runner/Cargo.toml", include_bytes!("../runner/manifest.toml")),
    ("runner/src/lib.rs", include_bytes!("../runner/lib.rs")),
    ("runner/src/log.rs", include_bytes!("../runner/log.rs")),
    ("runner/src/multipliers.rs", include_bytes!("../runner/multipliers.rs")),
    ("runner/src/request.rs", include_bytes!("../runner/request.rs")),
];

/// A script that solves a new model on each pass would otherwise fill the disk.
const MODEL_BYTES: u64 = 256 << 20;
/// How the name of each program starts.
const PREFIX: &str = "model_";

/// The path of the program whose `main.rs` is `source`.
pub fn program(source: &str, stop: &Stop) -> Result<PathBuf, Error> {
    let files = LIBRARY.iter().chain(RUNNER);
    let folder = root()?.join(digest(files.flat_map(|&(name, bytes)| [name.as_bytes(), bytes])));
    let name = format!("{PREFIX}{}", digest([source.as_bytes()]));
    let models = folder.join("models");
    let program = models.join(&name).with_extension(env::consts::EXE_EXTENSION);
    if program.is_file() {
        // This only keeps it longer, so a cache that cannot be written serves as well.
        let _ = File::open(&program).and_then(|file| file.set_modified(SystemTime::now()));
        return Ok(program);
    }

    fs::create_dir_all(&models).on("create", &models)?;
    let is_first = entries(&models).next().is_none();
    let provide = || {
        let _lock = lock(&folder.join("lock"), stop)?;
        if !program.is_file() {
            unpack(&folder)?;
            let built = build(&folder, &name, source, stop)?;
            evict(&models, MODEL_BYTES.saturating_sub(size(&built)));
            fs::rename(&built, &program).on("write", &program)?;
            built.parent().inspect(|profile| forget(profile));
        }
        Ok(program)
    };
    // A shorter limit than the library's build would otherwise end every call in it.
    if is_first { stop.off_the_clock(provide) } else { provide() }
}

fn root() -> Result<PathBuf, Error> {
    let chosen = env::var_os("ABB_CACHE_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let root = chosen.or_else(|| Some(dirs::cache_dir()?.join("abb"))).ok_or(Error::NoCache)?;
    std::path::absolute(&root).on("find", &root)
}

/// 128 bits of SHA-256, in hexadecimal.
fn digest<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The system releases the lock when the file is closed, however the process ends.
fn lock(path: &Path, stop: &Stop) -> Result<File, Error> {
    const WAITING: &str = "waiting for another abb to finish compiling";
    let (file, mut has_waited) = (File::create(path).on("create", path)?, false);
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::Error(error)) => return Err(error).on("lock", path),
            Err(TryLockError::WouldBlock) if has_waited => stop.pause(WAITING)?,
            Err(TryLockError::WouldBlock) => {
                note(WAITING);
                has_waited = true;
            }
        }
    }
}

/// Writes the embedded files that are missing or damaged. The others keep their dates, by which cargo
/// knows that its builds are fresh.
fn unpack(folder: &Path) -> Result<(), Error> {
    for &(name, bytes) in LIBRARY.iter().chain(RUNNER) {
        let path = folder.join(name);
        // Cargo trims the lock file to what the runner needs.
        if !fs::read(&path).is_ok_and(|old| old == bytes || (name.ends_with(".lock") && !old.is_empty())) {
            write(&path, bytes)?;
        }
    }
    Ok(())
}

fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, bytes)).on("write", path)
}

/// Runs cargo, and returns the path of the executable that it made.
fn build(folder: &Path, name: &str, source: &str, stop: &Stop) -> Result<PathBuf, Error> {
    let (runner, target) = (folder.join("runner"), folder.join("target"));
    let sources = runner.join("src/bin");
    if sources.exists() {
        fs::remove_dir_all(&sources).on("remove", &sources)?;
    }
    write(&sources.join(name).with_extension("rs"), source.as_bytes())?;

    let (messages, log) = (folder.join("cargo.json"), folder.join("cargo.log"));
    let mut command = Command::new("cargo");
    command
        .args(["build", "--release", "--quiet", "--message-format=json-render-diagnostics", "--bin", name])
        .arg("--target-dir")
        .arg(&target)
        .current_dir(&runner)
        .stdin(Stdio::null())
        .stdout(File::create(&messages).on("create", &messages)?)
        .stderr(File::create(&log).on("create", &log)?);
    let mut cargo = match Tethered::spawn(&mut command).on("run", "abb".as_ref())? {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(Error::NoCargo),
        cargo => cargo.on("run", "cargo".as_ref())?,
    };
    if entries(&folder.join("models")).next().is_none() {
        note("compiling the solver; this takes a minute or two, and only the first time");
    } else if io::stderr().is_terminal() {
        note("compiling the model");
    }
    let status = loop {
        match cargo.try_wait().on("wait for", "cargo".as_ref())? {
            Some(status) => break status,
            None => stop.pause("compiling the model")?,
        }
    };
    let text =
        |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).on("read", path);
    let log = text(&log)?;
    let executable = text(&messages)?.lines().rev().find_map(|line| {
        serde_json::from_str::<serde_json::Value>(line).ok()?["executable"].as_str().map(PathBuf::from)
    });
    executable.filter(|_| status.success()).ok_or_else(|| {
        let lines: Vec<&str> = log.lines().collect();
        Error::Build { folder: runner, log: lines[lines.len().saturating_sub(40)..].join("\n") }
    })
}

/// The paths in a folder. Tidying up is not worth failing for, so errors are passed over.
fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn size(path: &Path) -> u64 {
    path.metadata().map_or(0, |file| file.len())
}

/// Keeps the programs that were used last, as far as they fit into `room` bytes.
fn evict(models: &Path, room: u64) {
    let mut programs: Vec<PathBuf> = entries(models).collect();
    programs.sort_by_cached_key(|path| path.metadata().and_then(|file| file.modified()).ok());
    let mut total = 0;
    for path in programs.iter().rev() {
        total += size(path);
        if total > room {
            let _ = fs::remove_file(path);
        }
    }
}

/// Removes cargo's own copies and records of programs, those of interrupted builds too.
fn forget(profile: &Path) {
    for path in ["", "deps", ".fingerprint"].into_iter().flat_map(|folder| entries(&profile.join(folder))) {
        if path.file_name().is_some_and(|file| file.to_string_lossy().starts_with(PREFIX)) {
            let _ = if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn eviction_keeps_the_newest_that_fit() {
        let folder = tempfile::tempdir().unwrap();
        for (name, age) in [("a", 2), ("b", 9), ("c", 1)] {
            let file = File::create(folder.path().join(name)).unwrap();
            file.set_len(100).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(age)).unwrap();
        }
        evict(folder.path(), 299);
        assert_eq!(["a", "b", "c"].map(|name| folder.path().join(name).exists()), [true, false, true]);
    }

    #[test]
    fn cargo_keeps_nothing_of_a_model() {
        let folder = tempfile::tempdir().unwrap();
        let files = ["model_a.d", "deps/model_b-1", ".fingerprint/model_a-1/bin", ".fingerprint/abb-1/lib"];
        files.iter().for_each(|file| write(&folder.path().join(file), b"").unwrap());
        forget(folder.path());
        assert_eq!(files.map(|file| folder.path().join(file).exists()), [false, false, false, true]);
    }

    #[test]
    fn unpacking_repairs_damage_and_touches_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        unpack(folder.path()).unwrap();
        let [damaged, sound] =
            ["library/abb-core/src/lib.rs", "library/src/lib.rs"].map(|f| folder.path().join(f));
        let original = fs::read(&damaged).unwrap();
        fs::write(&damaged, "").unwrap();
        File::options().write(true).open(&sound).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        unpack(folder.path()).unwrap();
        assert_eq!(fs::read(&damaged).unwrap(), original);
        assert_eq!(sound.metadata().unwrap().modified().unwrap(), SystemTime::UNIX_EPOCH);
    }
}
