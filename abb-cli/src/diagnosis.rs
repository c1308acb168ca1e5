//! Puts the library's diagnosis of a stalled search into the modeller's terms. The variables already are.

use crate::model::Model;
use crate::request::Report;
use crate::run::Caller;

/// Calls a constraint by its name, and spells a setting as the caller would give it.
pub fn reword(report: &mut Report, model: &Model, caller: Caller) {
    let diagnosis = &report.json["diagnosis"];
    let Some(old) = diagnosis["message"].as_str() else { return };
    let mut new = old.to_owned();
    for (cause, key) in [("MissedConstraint", "feas_tol"), ("Rounding", "abs_tol")] {
        if let Some(value) = diagnosis["cause"][cause][key].as_f64() {
            let spelled = match caller {
                Caller::Person => format!("--{} {value:e}", key.replace('_', "-")),
                Caller::Tool { .. } => format!("{key}={value:e}"),
            };
            new = new.replace(&format!("{key}({value:e})"), &spelled);
        }
    }
    if let Some(row) = diagnosis["constraint"].as_u64() {
        new = new.replace(&format!("constraint {row} (counted from 0)"), &model.row_name(row as usize));
    }
    report.text = report.text.replace(old, &new);
    report.json["diagnosis"]["message"] = new.into();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nl;
    use serde_json::json;
    use std::time::Instant;

    #[test]
    fn constraints_and_settings_are_called_as_the_modeller_calls_them() {
        let mut model =
            nl::read(include_bytes!("../tests/models/circle.nl"), &nl::Names::default(), None).unwrap();
        model.row_names[1] = Some("balance[a]".into());
        // The words are the library's own.
        let diagnosis: abb::Diagnosis = serde_json::from_value(json!({
            "cause": {"MissedConstraint": {"violation": 2e-6, "feas_tol": 1e-5}}, "place": [["flow", 1.0]],
            "constraint": 1, "is_maximizing": false, "is_of_roots": false, "message": "",
        }))
        .unwrap();
        let tool = Caller::Tool { started: Instant::now() };
        for (caller, setting) in [(Caller::Person, "--feas-tol 1e-5 would"), (tool, "feas_tol=1e-5 would")] {
            let json = json!({"diagnosis": diagnosis});
            let mut report = Report { text: diagnosis.to_string(), json, multipliers: None };
            reword(&mut report, &model, caller);
            let text = report.text;
            assert!(
                text.contains("flow = 1.0, misses constraint `balance[a]` by") && text.contains(setting),
                "{text}"
            );
            assert_eq!(report.json["diagnosis"]["message"], text);
        }
    }
}
