//! The protocol by which Pyomo, JuMP and AMPL call a solver: `abb STUB -AMPL key=value ...` reads
//! `STUB.nl` and writes `STUB.sol`.

use crate::error::{Error, OnFile};
use crate::model::Model;
use crate::options::Options;
use crate::{nl, run};
use clap::{Args, Command, FromArgMatches};
use serde::Deserialize;
use serde_json::Value;
use std::ffi::OsString;
use std::path::Path;
use std::{env, fs, io};

/// The fields of a report that a `.sol` file needs.
#[derive(Deserialize)]
struct Outcome {
    status: String,
    lower_bound: Value,
    upper_bound: Value,
    point: Option<Vec<f64>>,
}

/// Solves `stub`, writes its `.sol` file, and returns the text for the tool's log.
pub fn solve(stub: &Path, arguments: &[OsString]) -> Result<String, Error> {
    let mut path = stub.to_owned();
    if path.extension().is_none_or(|extension| extension != "nl") {
        path.as_mut_os_string().push(".nl");
    }
    // After a failure, an earlier answer must not be taken for this model's.
    let answer = path.with_extension("sol");
    match fs::remove_file(&answer) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error).on("replace", &answer),
        _ => {}
    }

    let mut given = words(&env::var_os("abb_options").unwrap_or_default().to_string_lossy());
    given.extend(arguments.iter().map(|argument| argument.to_string_lossy().into_owned()));
    let options = options(given)?;
    let model = nl::load(&path, options.objno)?;
    let report = run::solve(&model, &options)?;
    let outcome = serde_json::from_value(report.json).map_err(|error| Error::Search(error.to_string()))?;
    fs::write(&answer, sol(&model, &outcome)).on("write", &answer)?;
    Ok(report.text + "\n")
}

/// Splits at white space outside quotes. A backslash is plain text, as in a Windows path.
fn words(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (vec![], String::new(), None);
    for character in text.chars() {
        match quote {
            None if matches!(character, '"' | '\'') => quote = Some(character),
            None if character.is_whitespace() => words.push(std::mem::take(&mut word)),
            Some(open) if character == open => quote = None,
            _ => word.push(character),
        }
    }
    words.into_iter().chain([word]).filter(|word| !word.is_empty()).collect()
}

/// Reads `key=value`, `key value` and `key = value` as the flag `--key`. The last of a key counts.
fn options(words: Vec<String>) -> Result<Options, Error> {
    let command = Options::augment_args(Command::new("abb").no_binary_name(true));
    let keys: Vec<String> = command.get_arguments().map(|flag| flag.get_id().to_string()).collect();
    let (mut words, mut flags) = (words.into_iter().filter(|word| word != "="), vec![]);
    while let Some(word) = words.next() {
        let (key, value) = word.split_once('=').unwrap_or((&word, ""));
        if !keys.contains(&key.replace('-', "_")) {
            return Err(Error::Option(format!(
                "unknown option `{key}`; the options are {}",
                keys.join(", ")
            )));
        }
        let value = if value.is_empty() { words.next() } else { Some(value.to_owned()) };
        let value = value.ok_or_else(|| Error::Option(format!("the option `{key}` needs a value")))?;
        flags.push(format!("--{}={value}", key.replace('_', "-")));
    }
    command.try_get_matches_from(flags).and_then(|matches| Options::from_arg_matches(&matches)).map_err(
        |error| {
            // The first paragraph names the mistake; the rest is advice for a command line.
            let text = error.to_string();
            Error::Option(text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").into())
        },
    )
}

impl Outcome {
    /// AMPL's `solve_result_num`. Clients take 100 to 199 for solved, so an open gap is always a limit.
    fn code(&self) -> u32 {
        let limit = if self.point.is_some() { 400 } else { 470 };
        match &*self.status {
            "Optimal" => 0,
            "OptimalWithinTolerance" => 1,
            "Infeasible" => 200,
            "Interrupted" => limit + 1,
            "TimeLimit" => limit + 2,
            "NodeLimit" => limit + 4,
            _ => limit,
        }
    }
}

/// The text of a `.sol` file, with no dual values.
fn sol(model: &Model, outcome: &Outcome) -> String {
    // An infinite bound is a string that every client's number parser reads.
    let [lower, upper] = [&outcome.lower_bound, &outcome.upper_bound]
        .map(|bound| bound.as_str().map_or_else(|| bound.to_string(), String::from));
    let (echo, stated) = (&model.echo, &model.stated);
    let point = outcome.point.as_deref().and_then(|point| point.get(..stated.variables)).unwrap_or_default();
    let mut lines = vec![
        format!(
            "abb {}: {}; the optimum lies in [{lower}, {upper}]",
            env!("CARGO_PKG_VERSION"),
            outcome.status
        ),
        String::new(),
        "Options".into(),
        (echo.options.len() + if echo.bound_tolerance.is_some() { 2 } else { 0 }).to_string(),
    ];
    lines.extend(echo.options.iter().map(i32::to_string));
    lines.extend([stated.constraints, 0, stated.variables, point.len()].map(|count| count.to_string()));
    lines.extend(echo.bound_tolerance.iter().chain(point).map(|value| format!("{value:?}")));
    lines.push(format!("objno 0 {}", outcome.code()));
    // Kind 6 is a real suffix of the objective, and 7 one of the problem. A name's length counts a NUL.
    let bound = if model.maximize { upper } else { lower };
    let kinds: &[u8] = if model.objective.is_some() { &[6, 7] } else { &[7] };
    lines.extend(kinds.iter().map(|kind| format!("suffix {kind} 1 10 0 0\nbestbound\n0 {bound}")));
    lines.join("\n") + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn outcome(status: &str, point: Option<Vec<f64>>) -> Outcome {
        Outcome { status: status.into(), lower_bound: json!("-Infinity"), upper_bound: json!(0.1), point }
    }

    #[test]
    fn options_come_in_three_forms_and_the_last_counts() {
        let given = r#" threads=1 time_limit 2.5 abs_tol = 1e-3 checkpoint="C:\a b" threads=2 "#;
        let options = options(words(given)).unwrap();
        assert_eq!(options.limits.checkpoint.as_deref(), Some(Path::new(r"C:\a b")));
        let limit = json!({"secs": 2, "nanos": 500_000_000});
        assert_eq!(json!(options.settings()), json!({"threads": 2, "time_limit": limit, "abs_tol": 1e-3}));
    }

    #[test]
    fn bad_options_are_named() {
        for (given, message) in [
            ("max_iter=3", "unknown option `max_iter`; the options are all, abs_tol,"),
            ("threads", "`threads` needs a value"),
            ("abs_tol=-1", "must be a finite number"),
            ("checkpoint_every=1", "--checkpoint <FILE>"),
        ] {
            let error = options(words(given)).unwrap_err().to_string();
            assert!(error.contains(message), "{given}: {error}");
        }
    }

    #[test]
    fn an_open_gap_is_never_called_solved() {
        for (status, codes) in
            [("TimeLimit", [402, 472]), ("Stalled", [400, 470]), ("Interrupted", [401, 471])]
        {
            assert_eq!([Some(vec![0.0]), None].map(|point| outcome(status, point).code()), codes);
        }
    }

    #[test]
    fn the_sol_file_has_the_layout_that_clients_read() {
        let text = include_str!("../tests/models/circle.nl");
        let written = |text: &str| {
            let sol = sol(
                &nl::read(text.as_bytes(), &nl::Names::default(), None).unwrap(),
                &outcome("TimeLimit", Some(vec![0.1 + 0.2, -1.0])),
            );
            sol.split_once("\n\n").unwrap().1.replace('\n', "|")
        };
        let rest = "0.30000000000000004|-1.0|objno 0 402|suffix 6 1 10 0 0|bestbound|0 -Infinity|\
                    suffix 7 1 10 0 0|bestbound|0 -Infinity|";
        assert_eq!(written(text), format!("Options|3|1|1|0|2|0|2|2|{rest}"));
        assert_eq!(
            written(&text.replace("g3 1 1 0", "g3 1 3 0 0.5")),
            format!("Options|5|1|3|0|2|0|2|2|0.5|{rest}")
        );
    }
}
