//! The `abb` command: turns a `.nl` file into annotated Rust, compiles it and runs it.

mod ampl;
mod cache;
mod diagnosis;
mod error;
mod graph;
mod model;
mod nl;
mod options;
#[path = "../runner/request.rs"]
mod request;
mod run;
mod rust;
mod stop;
mod tether;

use clap::{ArgAction, Parser, Subcommand};
use error::Error;
use options::{Limits, Options};
use run::Caller;
use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

/// Proves global optima of models in the .nl format of Pyomo, JuMP and AMPL.
#[derive(Parser)]
#[command(name = "abb", version, disable_version_flag = true, after_help = AS_A_SOLVER)]
struct Arguments {
    /// Print the version
    #[arg(short = 'v', short_alias = 'V', long, action = ArgAction::Version)]
    version: Option<bool>,
    #[command(subcommand)]
    command: Command,
}

const AS_A_SOLVER: &str = "Modelling tools call `abb STUB -AMPL [KEY=VALUE]...`, which writes STUB.sol.
The keys are the options of `abb solve`, as in time_limit=60; `abb -=` lists them.";

#[derive(Subcommand)]
enum Command {
    /// Compile a model and prove its global optimum
    Solve {
        /// A text or binary .nl file
        file: PathBuf,
        /// Print the result as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        options: Options,
    },
    /// Compile a square system of equations, and find all its roots
    Roots {
        /// A text or binary .nl file; an objective is left out
        file: PathBuf,
        /// Print the result as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        limits: Limits,
    },
    /// Print a model as a Rust program that uses the abb library
    Convert {
        /// A text or binary .nl file
        file: PathBuf,
        /// The objective to use, counted from 1; 0 is none [default: 1]
        #[arg(long, value_name = "N")]
        objno: Option<usize>,
    },
}

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().collect();
    let is_subcommand =
        |word: &OsStr| word.to_str().is_some_and(|word| word == "help" || Command::has_subcommand(word));
    let output = match arguments.get(1..).unwrap_or_default() {
        #[cfg(unix)]
        [flag] if flag == tether::WATCH => {
            tether::watch();
            return ExitCode::FAILURE;
        }
        [flag] if flag == "-=" => Ok(ampl::listing()),
        given => match ampl::Call::parse(given, is_subcommand) {
            Some(call) => call.solve(),
            None => execute(Arguments::parse_from(&arguments).command),
        },
    };
    let Err(error) = output.and_then(print) else { return ExitCode::SUCCESS };
    note(&error.to_string());
    ExitCode::from(if matches!(error, Error::Interrupted | Error::Abandoned) { 130 } else { 1 })
}

fn execute(command: Command) -> Result<String, Error> {
    let (report, json) = match command {
        Command::Convert { file, objno } => return Ok(rust::program(nl::load(&file, objno)?)),
        Command::Solve { file, json, options } => {
            (run::solve(&nl::load(&file, options.objno)?, &options, Caller::Person)?, json)
        }
        Command::Roots { file, json, limits } => (run::roots(nl::load(&file, None)?, limits)?, json),
    };
    Ok(if json { format!("{}\n", report.json) } else { report.text + "\n" })
}

fn print(output: String) -> Result<(), Error> {
    match io::stdout().write_all(output.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::Output(error)),
        _ => Ok(()),
    }
}

/// Tells the user something on standard error. There is nowhere to report that this failed.
fn note(message: &str) {
    let _ = writeln!(io::stderr(), "abb: {message}");
}
