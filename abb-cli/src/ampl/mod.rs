//! The protocol by which Pyomo, JuMP and AMPL call a solver: `abb STUB -AMPL key=value ...` reads
//! `STUB.nl` and writes `STUB.sol`.

mod keywords;
mod sol;

use crate::error::{Error, OnFile};
use crate::nl;
use crate::run::{self, Caller};
use sol::Outcome;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs, io};

pub use keywords::listing;

/// The bits of `wantsol`. The report lists the point anyway, which the bit 2 asks for.
const WRITE: u8 = 1;
const PRINT_DUALS: u8 = 4;
const BE_SILENT: u8 = 8;

/// A command line of this protocol.
pub struct Call<'a> {
    model: PathBuf,
    /// `-AMPL` or `-s`.
    must_write: bool,
    keywords: &'a [OsString],
}

impl<'a> Call<'a> {
    /// `None` if the arguments are not `[-s] STUB [-AMPL] [KEY=VALUE]...`.
    pub fn parse(arguments: &'a [OsString], is_subcommand: impl Fn(&OsStr) -> bool) -> Option<Self> {
        let (stub, must_write, keywords) = match arguments {
            [stub, flag, rest @ ..] if flag == "-AMPL" => (stub, true, rest),
            [first, stub, flag, rest @ ..] if first == "-s" && flag == "-AMPL" => (stub, true, rest),
            [first, stub, rest @ ..] if first == "-s" => (stub, true, rest),
            [stub, rest @ ..] if !is_subcommand(stub) && model_path(stub).is_file() => (stub, false, rest),
            _ => return None,
        };
        Some(Self { model: model_path(stub), must_write, keywords })
    }

    /// Solves the model, writes its `.sol` file, and returns the text for the tool's log.
    pub fn solve(&self) -> Result<String, Error> {
        let started = Instant::now();
        let keywords = keywords::read(&env::var_os("abb_options").unwrap_or_default(), self.keywords);
        let wanted = keywords.as_ref().map_or(0, |keywords| keywords.wantsol);
        let answer = (self.must_write || wanted & WRITE != 0).then(|| self.model.with_extension("sol"));
        // After a failure, an earlier answer must not be taken for this model's.
        answer.as_deref().map_or(Ok(()), remove)?;

        let options = keywords?.options;
        let model = nl::load(&self.model, options.objno)?;
        let (outcome, mut text) = match run::solve(&model, &options, Caller::Tool { started }) {
            Ok(report) => (Outcome::of(&model, &report)?, report.text + "\n"),
            Err(error @ (Error::Interrupted | Error::OutOfTime(_))) => {
                (Outcome::without_search(&error), format!("abb: {error}\n"))
            }
            Err(error) => return Err(error),
        };
        if let Some(answer) = answer {
            fs::write(&answer, outcome.file(&model)).on("write", &answer)?;
        }
        if wanted & PRINT_DUALS != 0 {
            text += &outcome.dual_table(&model);
        }
        Ok(if wanted & BE_SILENT == 0 { text } else { String::new() })
    }
}

fn model_path(stub: &OsStr) -> PathBuf {
    let mut path = PathBuf::from(stub);
    if path.extension().is_none_or(|extension| extension != "nl") {
        path.as_mut_os_string().push(".nl");
    }
    path
}

fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error).on("replace", path),
        _ => Ok(()),
    }
}
