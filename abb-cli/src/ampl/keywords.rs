//! Options as `key=value`, which the AMPL solver library calls keywords.

use crate::error::Error;
use crate::options::Options;
use clap::{CommandFactory, Parser};
use std::ffi::{OsStr, OsString};

#[derive(Debug, Parser)]
#[command(no_binary_name = true)]
pub struct Keywords {
    #[command(flatten)]
    pub options: Options,
    /// The sum of 1 to write STUB.sol without -AMPL, 4 to print dual values, and 8 to print nothing
    #[arg(long, default_value = "0", value_parser = clap::value_parser!(u8).range(..16))]
    pub wantsol: u8,
}

/// What `abb -=` prints.
pub fn listing() -> String {
    let line = |flag: &clap::Arg| {
        format!("{:18}{}\n", flag.get_id().as_str(), flag.get_help().cloned().unwrap_or_default())
    };
    Keywords::command().get_arguments().map(line).collect()
}

/// Reads the environment variable and then the arguments. The last of a key counts.
pub fn read(environment: &OsStr, arguments: &[OsString]) -> Result<Keywords, Error> {
    let mut given = words(&environment.to_string_lossy());
    for argument in arguments.iter().map(|argument| argument.to_string_lossy()) {
        // An argument may hold several options. But Pyomo puts no quotes around a value with spaces.
        let split = words(&argument);
        given.extend(if split.len() == 1 || flags(&split).is_ok() { split } else { vec![argument.into()] });
    }
    Keywords::try_parse_from(flags(&given)?).map_err(|error| {
        // The first paragraph names the mistake; the rest is advice for a command line.
        let text = error.to_string();
        Error::Option(text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").into())
    })
}

/// Splits at white space. A word or a value may be in quotes, within which a doubled quote stands for one.
/// A backslash is plain text, as in a Windows path.
fn words(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (vec![], String::new(), None);
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (None, '"' | '\'') if word.is_empty() || word.ends_with('=') => quote = Some(character),
            (None, _) if character.is_whitespace() => words.push(std::mem::take(&mut word)),
            (Some(open), _) if character == open && characters.next_if_eq(&open).is_none() => quote = None,
            _ => word.push(character),
        }
    }
    words.into_iter().chain([word]).filter(|word| !word.is_empty()).collect()
}

/// Turns `key=value`, `key value` and `key = value` into `--key=value`.
fn flags(words: &[String]) -> Result<Vec<String>, Error> {
    let keys = Vec::from_iter(Keywords::command().get_arguments().map(|flag| flag.get_id().to_string()));
    let is_key = |key: &str| keys.contains(&key.replace('-', "_"));
    let (mut words, mut flags) = (words.iter().filter(|&word| word != "="), vec![]);
    while let Some(word) = words.next() {
        let (key, mut value) = word.split_once('=').unwrap_or((word, ""));
        if !is_key(key) {
            return Err(Error::Option(format!(
                "unknown option `{key}`; the options are {}",
                keys.join(", ")
            )));
        }
        if value.is_empty() {
            let next = words.next().filter(|next| !next.split_once('=').is_some_and(|next| is_key(next.0)));
            let next = next.ok_or_else(|| Error::Option(format!("the option `{key}` needs a value")))?;
            value = next.strip_prefix('=').unwrap_or(next);
        }
        flags.push(format!("--{}={value}", key.replace('_', "-")));
    }
    Ok(flags)
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;
    use std::path::Path;

    fn options(environment: &str, arguments: &[&str]) -> Result<Options, Error> {
        let arguments = Vec::from_iter(arguments.iter().map(OsString::from));
        read(environment.as_ref(), &arguments).map(|keywords| keywords.options)
    }

    #[test]
    fn options_come_in_several_forms_and_the_last_counts() {
        let given = r#" threads=1 time_limit 2.5 abs_tol = 1e-3 checkpoint="C:\a b" threads =2 "#;
        for options in [options(given, &[]).unwrap(), options("threads=7", &[given]).unwrap()] {
            assert_eq!(options.limits.checkpoint.as_deref(), Some(Path::new(r"C:\a b")));
            let limit = json!({"secs": 2, "nanos": 500_000_000});
            assert_eq!(
                json!(options.settings()),
                json!({"threads": 2, "time_limit": limit, "abs_tol": 1e-3})
            );
        }
    }

    #[test]
    fn an_argument_may_quote_its_value_or_not() {
        for (arguments, path) in [
            (&[r#"checkpoint="run.ckpt""#][..], "run.ckpt"),
            (&["checkpoint='it''s a=b'"], "it's a=b"),
            (&["checkpoint=Bob's last run.ckpt"], "Bob's last run.ckpt"),
            (&["checkpoint", "=", "last run.ckpt"], "last run.ckpt"),
        ] {
            assert_eq!(options("", arguments).unwrap().limits.checkpoint.as_deref(), Some(Path::new(path)));
        }
        let options = options("", &[r#"memory_limit="500MB""#, "node_limit=1e6", "wantsol=1"]).unwrap();
        assert_eq!(json!(options.settings()), json!({"memory_limit": 500_000_000, "node_limit": 1_000_000}));
    }

    #[test]
    fn bad_options_are_named() {
        for (given, message) in [
            ("max_iter=3", "unknown option `max_iter`; the options are all, abs_tol,"),
            ("threads", "`threads` needs a value"),
            ("checkpoint='' threads=1", "`checkpoint` needs a value"),
            ("abs_tol=-1", "must be a finite number"),
            ("node_limit=1.5", "must be a whole number"),
            ("checkpoint_every=1", "--checkpoint <FILE>"),
        ] {
            let error = options(given, &[]).unwrap_err().to_string();
            assert!(error.contains(message), "{given}: {error}");
        }
    }
}
