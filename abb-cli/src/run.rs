//! Runs a compiled model, and passes a request to stop on to it.

use crate::error::{Error, OnFile};
use crate::model::Model;
use crate::options::{Limits, Options};
use crate::request::{Quest, Reply, Report, Request};
use crate::stop::{POLL, Stop};
use crate::{cache, diagnosis, rust};
use serde_json::json;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// A second signal abandons the search, unless it comes this soon: tools such as `timeout` send two.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub enum Caller {
    Person,
    /// A modelling tool takes dual values, and counts its time limit from the start of the command.
    Tool {
        started: Instant,
    },
}

pub fn solve(model: &Model, options: &Options, caller: Caller) -> Result<Report, Error> {
    search(model, options, options.all.map_or(Quest::Optimum, Quest::Optimizers), caller)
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
    search(&model, &Options::within(limits), Quest::Roots, Caller::Person)
}

fn search(model: &Model, options: &Options, quest: Quest, caller: Caller) -> Result<Report, Error> {
    let stop = Stop::new(match caller {
        Caller::Person => None,
        Caller::Tool { started } => options.limits.time_limit.and_then(|limit| started.checked_add(limit)),
    })?;
    let program = cache::program(&rust::for_runner(model), &stop)?;
    let mut settings = options.settings();
    settings.extend(stop.time_left().map(|left| ("time_limit".into(), json!(left))));

    let finite = |end: f64| end.is_finite().then_some(end);
    let request = Request {
        maximize: model.maximize,
        bounds: model.bounds.iter().map(|range| (finite(range.lo), finite(range.hi))).collect(),
        integers: model.integers.clone(),
        start: model.start.clone(),
        names: model.names.clone(),
        rows: rust::comparisons(model).into_iter().map(|comparison| comparison.row).collect(),
        // The multipliers of a restated complementarity are not those of its body.
        wants_multipliers: matches!(caller, Caller::Tool { .. }) && model.stated.complementarities == 0,
        settings,
        quest,
        checkpoint: options.limits.checkpoint.clone(),
        checkpoint_every: options.limits.checkpoint_every,
    };
    let request = serde_json::to_string(&request).map_err(|error| Error::Option(error.to_string()))?;
    let output = converse(&program, &request, &stop).on("run", &program)?.ok_or(Error::Abandoned)?;
    let reply: Reply = serde_json::from_slice(&output.stdout).map_err(|_| Error::Crash(output.status))?;
    let mut report = reply.map_err(Error::Search)?;
    diagnosis::reword(&mut report, model, caller);
    Ok(report)
}

/// Sends the request and waits for the program to end; `None` if the user will not wait.
fn converse(program: &Path, request: &str, stop: &Stop) -> io::Result<Option<Output>> {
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
        if stop.take_signal() {
            if asked_to_stop.get_or_insert_with(Instant::now).elapsed() > GRACE {
                return Ok(None);
            }
            let _ = writeln!(input, "stop");
        }
    }
}
