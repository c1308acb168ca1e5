//! The part of a compiled model that is the same for all: it reads a request, searches and replies.
//!
//! The first line of standard input is the request, and any further line stops the search.

mod log;
mod multipliers;
pub mod request;

use abb::{Cancel, Constraints, Minimizers, Model, Roots, Settings, Solution};
use request::{Quest, Reply, Report, Request, Row};
use serde_json::{Value, from_value, json, to_value};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::error::Error;
use std::io::{self, IsTerminal, Write};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

/// The `main` of a compiled model.
pub fn serve(objective: Model, constraints: Option<Constraints>) -> Result<(), Box<dyn Error>> {
    // A terminal signals the whole process group, but it is the command that decides what follows.
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::default())?;
    }
    let mut line = String::new();
    io::stdin().read_line(&mut line)?;
    let request = serde_json::from_str(&line)?;
    let cancel = Cancel::new();
    let switch = cancel.clone();
    std::thread::spawn(move || {
        io::stdin().lines().map_while(Result::ok).for_each(|_| switch.cancel());
        // The command was killed, and nobody waits for this search.
        std::process::exit(1);
    });
    let reply: Reply =
        answer(objective, constraints, request, &cancel).map_err(|error| match error.downcast_ref() {
            Some(abb::Error::CheckpointWrite { result, .. }) => {
                format!("{error}\nThe search had reached:\n{}", result.solution())
            }
            Some(abb::Error::RootsCheckpointWrite { result, .. }) => {
                format!("{error}\nThe search had reached:\n{result}")
            }
            _ => error.to_string(),
        });
    Ok(writeln!(io::stdout(), "{}", serde_json::to_string(&reply)?)?)
}

/// Searches as `request` says.
pub fn answer(
    objective: Model,
    constraints: Option<Constraints>,
    request: Request,
    cancel: &Cancel,
) -> Result<Report, Box<dyn Error>> {
    let variables = objective.variables();
    let settings: Settings = from_value(request.settings.clone().into())?;
    let bounds = ranges(&request);
    // A problem and a system have these methods alike.
    macro_rules! configured {
        ($search:expr) => {{
            let mut search = if io::stderr().is_terminal() {
                $search.observe(abb::progress::bar(settings.abs_tol))
            } else {
                $search.observe(log::lines())
            };
            search = search.settings(settings).cancel_on(cancel);
            if let Some(path) = &request.checkpoint {
                search = search.checkpoint(path);
            }
            if let Some(interval) = request.checkpoint_every {
                search = search.checkpoint_every(interval);
            }
            search
        }};
    }
    let rename = |result: &mut Value| rename(result, variables, request.names.as_deref(), &request.rows);

    if let Quest::Roots = request.quest {
        let system = abb::roots(constraints.ok_or("the model has no equations")?, bounds);
        let mut json = to_value(configured!(system).solve()?)?;
        rename(&mut json);
        let roots: Roots = from_value(json)?;
        let json = summary(to_value(&roots)?, roots.elapsed());
        return Ok(Report { text: roots.to_string(), json, multipliers: None });
    }
    let multipliers = |solution: &Solution| {
        let point = solution.point().filter(|_| request.wants_multipliers)?;
        let multipliers = multipliers::estimate(&objective, constraints.as_ref()?, &request, point)?;
        Some(request.rows.iter().map(|row| row.origin).zip(multipliers).collect())
    };
    let model = objective.clone();
    let problem = if request.maximize { abb::maximize(model, bounds) } else { abb::minimize(model, bounds) };
    let mut problem = configured!(problem).integers(request.integers.clone());
    if let Some(constraints) = constraints.clone() {
        problem = problem.subject_to(constraints);
    }
    if let Some(start) = request.start.clone() {
        problem = problem.start(start);
    }
    let Quest::Optimizers(delta) = request.quest else {
        let mut solution = to_value(problem.solve()?)?;
        rename(&mut solution);
        let solution: Solution = from_value(solution)?;
        return Ok(Report {
            text: solution.to_string(),
            json: summary(to_value(&solution)?, solution.elapsed()),
            multipliers: multipliers(&solution),
        });
    };
    let mut minimizers = to_value(problem.solve_all(delta)?)?;
    rename(&mut minimizers["solution"]);
    let minimizers: Minimizers = from_value(minimizers)?;
    let mut json = summary(to_value(minimizers.solution())?, minimizers.solution().elapsed());
    json["points"] = minimizers.points().collect();
    Ok(Report { text: minimizers.to_string(), json, multipliers: multipliers(minimizers.solution()) })
}

fn ranges(request: &Request) -> impl Iterator<Item = RangeInclusive<f64>> {
    request.bounds.iter().map(|(lo, hi)| lo.unwrap_or(f64::NEG_INFINITY)..=hi.unwrap_or(f64::INFINITY))
}

/// Gives a result the file's names for the `variables`, and its numbers for the constraints.
fn rename(result: &mut Value, variables: &[&str], names: Option<&[String]>, rows: &[Row]) {
    if let Some(names) = names {
        result["variables"] = json!(names);
        let place = result.pointer_mut("/diagnosis/place").and_then(Value::as_array_mut);
        for name in place.into_iter().flatten().map(|coordinate| &mut coordinate[0]) {
            variables.iter().zip(names).find(|known| name == known.0).inspect(|known| *name = json!(known.1));
        }
    }
    if let Some(constraint) = result.pointer_mut("/diagnosis/constraint") {
        *constraint =
            json!(constraint.as_u64().and_then(|index| rows.get(index as usize)).map(|row| row.origin));
    }
}

/// A result with its time as one number.
fn summary(mut json: Value, elapsed: Duration) -> Value {
    if let Some(fields) = json.as_object_mut() {
        fields.remove("elapsed");
        fields.insert("seconds".into(), elapsed.as_secs_f64().into());
    }
    json
}
