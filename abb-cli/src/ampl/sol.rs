//! The `.sol` file, in which a modelling tool finds the result.

use crate::error::Error;
use crate::model::Model;
use crate::request::Report;
use serde::Deserialize;
use serde_json::Value;

/// What the readers of Pyomo and JuMP get in place of fewer than three options, on which they fail.
const USUAL_OPTIONS: [i32; 3] = [1, 1, 0];

/// The fields of a report that a `.sol` file needs.
#[derive(Deserialize)]
pub struct Outcome {
    status: String,
    lower_bound: Value,
    upper_bound: Value,
    point: Option<Vec<f64>>,
    diagnosis: Option<Diagnosis>,
    /// One for each constraint of the file, or none.
    #[serde(skip)]
    duals: Vec<f64>,
    #[serde(skip)]
    is_unbounded: bool,
}

#[derive(Deserialize)]
struct Diagnosis {
    cause: Value,
    message: String,
}

impl Outcome {
    pub fn of(model: &Model, report: &Report) -> Result<Self, Error> {
        let mut outcome =
            Self::deserialize(&report.json).map_err(|error| Error::Search(error.to_string()))?;
        // On finite ranges, an objective that merely overflows gets the same diagnosis.
        outcome.is_unbounded =
            outcome.diagnosis.as_ref().is_some_and(|diagnosis| diagnosis.cause == "Unbounded")
                && model.bounds.iter().any(|range| range.lo.is_infinite() || range.hi.is_infinite());
        if outcome.is_unbounded {
            // It is only where `f64` ends.
            outcome.point = None;
        } else if let Some(multipliers) = &report.multipliers {
            outcome.duals = vec![0.0; model.stated.constraints];
            for &(origin, multiplier) in multipliers.iter().filter(|own| own.0 < model.stated.constraints) {
                outcome.duals[origin] += multiplier;
            }
        }
        Ok(outcome)
    }

    /// That of a call which was interrupted, or out of time, before there was a result.
    pub fn without_search(error: &Error) -> Self {
        Self {
            status: if let Error::Interrupted = error { "Interrupted" } else { "TimeLimit" }.into(),
            lower_bound: "-Infinity".into(),
            upper_bound: "Infinity".into(),
            point: None,
            diagnosis: Some(Diagnosis { cause: Value::Null, message: error.to_string() }),
            duals: vec![],
            is_unbounded: false,
        }
    }

    /// AMPL's `solve_result_num`, and its words for it. Clients take 100 to 199 for solved, so an open gap
    /// is never among those. JuMP knows a time limit only by "time limit, feasible solution".
    fn result(&self) -> (u32, String) {
        let limit = |code: u32, name: &str| match self.point {
            Some(_) => (400 + code, format!("{name}, feasible solution")),
            None => (470 + code, format!("{name}, without a feasible solution")),
        };
        match &*self.status {
            "Optimal" => (0, "optimal solution".into()),
            "OptimalWithinTolerance" => (1, "optimal solution, feasible within feas_tol".into()),
            "Infeasible" => (200, "infeasible problem; it is proven that no point is feasible".into()),
            "Interrupted" => limit(1, "interrupted"),
            "TimeLimit" => limit(2, "time limit"),
            "NodeLimit" => limit(4, "node limit"),
            "MemoryLimit" => limit(0, "memory limit"),
            "PointLimit" => limit(0, "point limit"),
            _ if self.is_unbounded => (300, "unbounded problem, as far as f64 can tell".into()),
            _ => (500, "failure, the search stalled".into()),
        }
    }

    /// An infinite bound is a string that every client's number parser reads.
    fn bounds(&self) -> [String; 2] {
        [&self.lower_bound, &self.upper_bound]
            .map(|bound| bound.as_str().map_or_else(|| bound.to_string(), String::from))
    }

    /// It is a single line, so that no name in it can start what a reader takes for the next section.
    fn message(&self, model: &Model) -> String {
        let [lower, upper] = self.bounds();
        let mut parts = vec![format!("abb {}: {}", env!("CARGO_PKG_VERSION"), self.result().1)];
        if self.status != "Infeasible" && !self.is_unbounded {
            parts.push(format!("the optimum lies in [{lower}, {upper}]"));
        }
        parts.extend(self.diagnosis.iter().map(|diagnosis| diagnosis.message.clone()));
        parts.extend(model.remarks.iter().cloned());
        parts.join("; ")
    }

    /// The dual values, for a person.
    pub fn dual_table(&self, model: &Model) -> String {
        let line = |(row, dual)| format!("dual of {}  {dual:?}\n", model.row_name(row));
        self.duals.iter().enumerate().map(line).collect()
    }

    pub fn file(&self, model: &Model) -> String {
        let (echo, stated) = (&model.echo, &model.stated);
        let (options, tolerance) = match echo.options.len() {
            ..3 => (&USUAL_OPTIONS[..], None),
            _ => (&echo.options[..], echo.bound_tolerance),
        };
        let point = self.point.as_deref().and_then(|point| point.get(..stated.variables)).unwrap_or_default();
        let mut lines = vec![self.message(model), String::new(), "Options".into()];
        lines.push((options.len() + if tolerance.is_some() { 2 } else { 0 }).to_string());
        lines.extend(options.iter().map(i32::to_string));
        let counts = [stated.constraints, self.duals.len(), stated.variables, point.len()];
        lines.extend(counts.map(|count| count.to_string()));
        lines.extend(tolerance.iter().chain(&self.duals).chain(point).map(|value| format!("{value:?}")));
        let objective = model.objective.map(|objective| objective.index);
        lines.push(format!("objno {} {}", objective.unwrap_or(0), self.result().0));
        // Kind 6 is a real suffix of the objectives, and 7 one of the problem. A name's length counts a NUL.
        let bound = &self.bounds()[usize::from(model.maximize)];
        let places = objective.map(|index| (6, index)).into_iter().chain([(7, 0)]);
        lines.extend(
            places.map(|(kind, index)| format!("suffix {kind} 1 10 0 0\nbestbound\n{index} {bound}")),
        );
        lines.join("\n") + "\n"
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nl;
    use serde_json::json;

    const CIRCLE: &str = include_str!("../../tests/models/circle.nl");

    /// The message, and the other lines joined by `|`.
    fn written(text: &str, mut json: Value, multipliers: Option<Vec<(usize, f64)>>) -> (String, String) {
        let mut model = nl::read(text.as_bytes(), &nl::Names::default(), None).unwrap();
        model.bounds[0].hi = f64::INFINITY;
        (json["lower_bound"], json["upper_bound"]) = (json!("-Infinity"), json!(0.1));
        let file =
            Outcome::of(&model, &Report { text: String::new(), json, multipliers }).unwrap().file(&model);
        let (message, rest) = file.split_once("\n\n").unwrap();
        (message.split_once(": ").unwrap().1.into(), rest.replace('\n', "|"))
    }

    #[test]
    fn each_status_has_its_code_and_its_words() {
        let (some, stall) = (json!([0.0, 1.0]), |cause| json!({"cause": cause, "message": "mend `flow`"}));
        for (json, code, words) in [
            (
                json!({"status": "TimeLimit", "point": some}),
                402,
                "time limit, feasible solution; the optimum",
            ),
            (json!({"status": "TimeLimit"}), 472, "time limit, without"),
            (json!({"status": "Interrupted", "point": some}), 401, "interrupted"),
            (json!({"status": "MemoryLimit"}), 470, "memory limit"),
            (json!({"status": "Infeasible"}), 200, "no point is feasible"),
            (
                json!({"status": "Stalled", "point": some, "diagnosis": stall("Jump")}),
                500,
                "0.1]; mend `flow`",
            ),
            (json!({"status": "Stalled", "point": some, "diagnosis": stall("Unbounded")}), 300, "unbounded"),
        ] {
            let (message, rest) = written(CIRCLE, json, None);
            assert!(
                message.contains(words) && rest.contains(&format!("objno 0 {code}|")),
                "{message}: {rest}"
            );
            assert_eq!(message.contains("the optimum lies"), code >= 400);
            assert_eq!(rest.contains("|0.0|1.0|"), [401, 402, 500].contains(&code));
        }
    }

    #[test]
    fn finite_ranges_are_never_called_unbounded() {
        let mut model = nl::read(CIRCLE.as_bytes(), &nl::Names::default(), None).unwrap();
        model.bounds.iter_mut().for_each(|range| (range.lo, range.hi) = (0.0, 1000.0));
        let json = json!({"status": "Stalled", "lower_bound": "-Infinity", "upper_bound": -1e308, "point": [0.0, 709.0],
            "diagnosis": {"cause": "Unbounded", "message": ""}});
        let outcome = Outcome::of(&model, &Report { text: String::new(), json, multipliers: None }).unwrap();
        assert!(outcome.result().0 == 500 && outcome.point.is_some());
    }

    #[test]
    fn the_file_has_the_layout_that_clients_read() {
        let json = json!({"status": "TimeLimit", "point": [0.1 + 0.2, -1.0]});
        let with =
            |line, multipliers| written(&CIRCLE.replace("g3 1 1 0", line), json.clone(), multipliers).1;
        let rest = "0.30000000000000004|-1.0|objno 0 402|suffix 6 1 10 0 0|bestbound|0 -Infinity|\
                    suffix 7 1 10 0 0|bestbound|0 -Infinity|";
        assert_eq!(with("g3 0 1 0", None), format!("Options|3|0|1|0|2|0|2|2|{rest}"));
        assert_eq!(with("g0 0 0 0", None), format!("Options|3|1|1|0|2|0|2|2|{rest}"));
        let multipliers = Some(vec![(0, 0.0), (0, -2.0), (1, 4.0), (2, 9.0)]);
        assert_eq!(with("g3 1 3 0 0.5", multipliers), format!("Options|5|1|3|0|2|2|2|2|0.5|-2.0|4.0|{rest}"));
    }
}
