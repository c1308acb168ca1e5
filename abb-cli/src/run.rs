//! Runs a compiled model, and passes a request to stop on to it.

use crate::error::{Error, OnFile};
use crate::model::Model;
use crate::options::{Limits, Options};
use crate::request::{Quest, Reply, Report, Request};
use crate::{cache, rust};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// How often to look for a signal.
const POLL: Duration = Duration::from_millis(20);
/// A second signal abandons the search, unless it comes this soon: tools such as `timeout` send two.
const GRACE: Duration = Duration::from_secs(2);

pub fn solve(model: &Model, options: &Options) -> Result<Report, Error> {
    search(model, options, options.all.map_or(Quest::Optimum, Quest::Optimizers))
}

/// What the library would refuse is refused here, where it costs no build.
pub fn roots(mut model: Model, limits: Limits) -> Result<Report, Error> {
    let equalities = model.constraints.iter().filter(|own| own.range.lo == own.range.hi).count();
    if !model.integers.is_empty() {
        return Err(Error::IntegerRoots);
    } else if equalities != model.bounds.len() || equalities == 0 {
        return Err(Error::NotSquare { equalities, variables: model.bounds.len() });
    }
    model.objective = None;
    search(&model, &Options::within(limits), Quest::Roots)
}

fn search(model: &Model, options: &Options, quest: Quest) -> Result<Report, Error> {
    let finite = |end: f64| end.is_finite().then_some(end);
    let request = Request {
        maximize: model.maximize,
        bounds: model.bounds.iter().map(|range| (finite(range.lo), finite(range.hi))).collect(),
        integers: model.integers.clone(),
        start: model.start.clone(),
        names: model.names.clone(),
        origins: rust::comparisons(model).into_iter().map(|comparison| comparison.origin).collect(),
        settings: options.settings(),
        quest,
        checkpoint: options.limits.checkpoint.clone(),
        checkpoint_every: options.limits.checkpoint_every,
    };
    let request = serde_json::to_string(&request).map_err(|error| Error::Option(error.to_string()))?;
    let program = cache::program(&rust::for_runner(model))?;
    match converse(&program, &request).on("run", &program)? {
        Some(output) => match serde_json::from_slice::<Reply>(&output.stdout) {
            Ok(reply) => reply.map_err(Error::Search),
            Err(_) => Err(Error::Crash(output.status)),
        },
        None => Err(Error::Interrupted),
    }
}

/// Sends the request and waits for the program to end; `None` if the user will not wait.
fn converse(program: &Path, request: &str) -> io::Result<Option<Output>> {
    let signalled = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&signalled))?;
    }
    let mut child = Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    // The program ends when this pipe closes, so it cannot outlive the command.
    let mut input = child.stdin.take().expect("standard input is piped");
    let (sender, ended) = mpsc::channel();
    std::thread::spawn(move || sender.send(child.wait_with_output()));

    // A write fails only if the program has ended, and then its exit status says more.
    let _ = writeln!(input, "{request}");
    let mut asked_to_stop: Option<Instant> = None;
    loop {
        if let Ok(output) = ended.recv_timeout(POLL) {
            return output.map(Some);
        }
        if signalled.swap(false, Ordering::Relaxed) {
            if asked_to_stop.get_or_insert_with(Instant::now).elapsed() > GRACE {
                return Ok(None);
            }
            let _ = writeln!(input, "stop");
        }
    }
}
