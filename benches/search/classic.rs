//! A test problem, stated once: as compiled models for `abb`, and as formulas for other solvers.

use crate::formula::Formula;
use std::ops::RangeInclusive;

pub struct Classic {
    pub name: &'static str,
    pub bounds: Vec<RangeInclusive<f64>>,
    pub model: abb::Model,
    pub constraints: Option<abb::Constraints>,
    pub objective: Formula,
    /// The left side, the comparison and the right side of each constraint.
    pub rows: Vec<(Formula, &'static str, f64)>,
}

impl Classic {
    pub fn problem(&self) -> abb::Problem<'static> {
        let problem = abb::minimize(self.model.clone(), self.bounds.clone());
        self.constraints.iter().cloned().fold(problem, abb::Problem::subject_to)
    }

    /// The problem as a JSON object.
    pub fn statement(&self) -> String {
        let bounds: Vec<[f64; 2]> = self.bounds.iter().map(|range| [*range.start(), *range.end()]).collect();
        let row =
            |(left, sense, right): &(Formula, &str, f64)| format!(r#"[{},"{sense}",{right:?}]"#, left.0);
        let rows = self.rows.iter().map(row).collect::<Vec<_>>().join(",");
        let (name, objective) = (self.name, self.objective.0);
        format!(r#"{{"name":"{name}","bounds":{bounds:?},"objective":{objective},"rows":[{rows}]}}"#)
    }
}

/// Compiles each expression twice: under `abb`'s attributes with `Real = f64`, and with `Real = Formula`.
macro_rules! classic {
    (
        $name:literal, $x:tt: $n:tt in $bounds:expr, $objective:expr
        $(, subject to $m:tt: $($left:tt $sense:tt $right:literal),+)?
    ) => {{
        #[allow(dead_code, unused_variables)]
        #[abb::module]
        mod compiled {
            #[allow(unused_imports)]
            use super::*;

            type Real = f64;

            #[abb::objective]
            pub fn objective($x: [f64; $n]) -> f64 {
                $objective
            }

            $(
                #[abb::constraints]
                pub fn constraints($x: [f64; $n]) -> [bool; $m] {
                    [$($left $sense $right),+]
                }
            )?
        }

        #[allow(dead_code)]
        type Real = $crate::formula::Formula;
        #[allow(unused_variables)]
        let $x: [Real; $n] = std::array::from_fn(Real::variable);
        let constraints: &[(usize, fn() -> abb::Constraints)] = &[$(($m, compiled::constraints::model))?];
        #[allow(unused_parens)]
        $crate::classic::Classic {
            name: $name,
            bounds: $bounds.to_vec(),
            model: compiled::objective::model(),
            constraints: constraints.first().map(|(_, model)| model()),
            objective: $objective,
            rows: vec![$($(($left, stringify!($sense), $right)),+)?],
        }
    }};
}
pub(crate) use classic;
