//! serde for results. Reading checks what the types' methods rely on.

use crate::{Cause, Diagnosis, Interval, Minimizers, Root, Roots, Solution, Status};
use serde::de::{self, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{borrow::Cow, fmt, time::Duration};

/// A number that may be infinite. JSON has none, so text formats get a string that the number parsers
/// of Rust, Python and JavaScript all read.
struct Extended(f64);

impl Serialize for Extended {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            x if x.is_finite() || !serializer.is_human_readable() => serializer.serialize_f64(x),
            f64::INFINITY => serializer.serialize_str("Infinity"),
            f64::NEG_INFINITY => serializer.serialize_str("-Infinity"),
            _ => serializer.serialize_str("NaN"),
        }
    }
}

struct ExtendedVisitor;

impl Visitor<'_> for ExtendedVisitor {
    type Value = Extended;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"a number, "Infinity" or "-Infinity""#)
    }

    fn visit_f64<E>(self, x: f64) -> Result<Extended, E> {
        Ok(Extended(x))
    }

    fn visit_i64<E>(self, x: i64) -> Result<Extended, E> {
        Ok(Extended(x as f64))
    }

    fn visit_u64<E>(self, x: u64) -> Result<Extended, E> {
        Ok(Extended(x as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Extended, E> {
        match text {
            "Infinity" => Ok(Extended(f64::INFINITY)),
            "-Infinity" => Ok(Extended(f64::NEG_INFINITY)),
            "NaN" => Ok(Extended(f64::NAN)),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}

impl<'de> Deserialize<'de> for Extended {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(ExtendedVisitor)
        } else {
            deserializer.deserialize_f64(ExtendedVisitor)
        }
    }
}

fn require<E: de::Error>(holds: bool, otherwise: &str) -> Result<(), E> {
    if holds { Ok(()) } else { Err(E::custom(otherwise)) }
}

/// The pair of its ends. The empty interval is `["Infinity", "-Infinity"]`.
impl Serialize for Interval {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (Extended(self.lo), Extended(self.hi)).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Interval {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (Extended(lo), Extended(hi)) = Deserialize::deserialize(deserializer)?;
        let interval = Self::new(lo, hi);
        require((interval.lo, interval.hi) == (lo, hi), "these are not the ends of an interval")?;
        Ok(interval)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Diagnosis")]
struct DiagnosisFields {
    cause: Cause,
    place: Vec<(Cow<'static, str>, Extended)>,
    constraint: Option<usize>,
    is_maximizing: bool,
    is_of_roots: bool,
    /// Only for other readers.
    message: String,
}

/// Fields named like the methods, `is_maximizing`, `is_of_roots`, and the printed form as `message`.
impl Serialize for Diagnosis {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { cause, constraint, is_maximizing, is_of_roots, .. } = *self;
        let place = self.place.iter().map(|(name, x)| (name.clone(), Extended(*x))).collect();
        DiagnosisFields { cause, place, constraint, is_maximizing, is_of_roots, message: self.to_string() }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Diagnosis {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let DiagnosisFields { cause, place, constraint, is_maximizing, is_of_roots, .. } =
            Deserialize::deserialize(deserializer)?;
        Ok(Self {
            cause,
            place: place.into_iter().map(|(name, x)| (name, x.0)).collect(),
            constraint,
            is_maximizing,
            is_of_roots,
        })
    }
}

/// Defines how these statuses are stored, in the order that binary formats know them by.
macro_rules! stored_statuses {
    ($($name:ident),*) => {
        /// A binary format may have no names for its fields, and so no way to tell that a result without a
        /// diagnosis has ended. There the diagnosis is a last kind of status.
        #[derive(Serialize, Deserialize)]
        #[serde(rename = "Status")]
        enum StoredStatus {
            $($name,)*
            Diagnosed(Box<Diagnosis>),
        }

        impl StoredStatus {
            fn of(status: Status) -> Self {
                match status {
                    $(Status::$name => Self::$name,)*
                }
            }

            fn split(self) -> (Status, Option<Box<Diagnosis>>) {
                match self {
                    $(Self::$name => (Status::$name, None),)*
                    Self::Diagnosed(diagnosis) => (Status::Stalled, Some(diagnosis)),
                }
            }
        }
    };
}
stored_statuses!(
    Optimal,
    OptimalWithinTolerance,
    Infeasible,
    TimeLimit,
    NodeLimit,
    MemoryLimit,
    PointLimit,
    Interrupted,
    Stalled
);

/// Defines a struct with the fields that every format has, and then these.
macro_rules! solution_fields {
    ($name:ident { $($more:tt)* }) => {
        #[derive(Serialize, Deserialize)]
        #[serde(rename = "Solution")]
        struct $name<'a> {
            status: StoredStatus,
            lower_bound: Extended,
            upper_bound: Extended,
            point: Option<Cow<'a, [f64]>>,
            value: Option<Extended>,
            variables: Cow<'a, [Cow<'static, str>]>,
            nodes: u64,
            elapsed: Duration,
            $($more)*
        }
    };
}
solution_fields!(BinaryFields {
    #[serde(skip)]
    diagnosis: Option<Box<Diagnosis>>,
});
solution_fields!(TextFields {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    diagnosis: Option<Box<Diagnosis>>,
});

/// Moves the fields of one of those structs into the other.
macro_rules! convert {
    ($fields:expr, $from:ident => $to:ident) => {{
        let $from { status, lower_bound, upper_bound, point, value, variables, nodes, elapsed, diagnosis } =
            $fields;
        $to { status, lower_bound, upper_bound, point, value, variables, nodes, elapsed, diagnosis }
    }};
}

/// Fields named like the methods; `diagnosis` only where there is one. In text formats an infinite bound is `"Infinity"` or `"-Infinity"`.
/// To read every bound back exactly, `serde_json` needs its feature `float_roundtrip`.
impl Serialize for Solution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = TextFields {
            status: StoredStatus::of(self.status),
            lower_bound: Extended(self.lower_bound),
            upper_bound: Extended(self.upper_bound),
            point: self.point().map(Cow::Borrowed),
            value: self.value.map(Extended),
            variables: Cow::Borrowed(&self.variables),
            nodes: self.nodes,
            elapsed: self.elapsed,
            diagnosis: self.diagnosis.clone(),
        };
        if serializer.is_human_readable() {
            return fields.serialize(serializer);
        }
        fields.status = fields.diagnosis.take().map_or(fields.status, StoredStatus::Diagnosed);
        convert!(fields, TextFields => BinaryFields).serialize(serializer)
    }
}

fn is_point(point: &[f64], variables: usize) -> bool {
    point.len() == variables && point.iter().all(|x| x.is_finite())
}

const NOT_A_POINT: &str = "a point needs one finite number for each variable";

impl<'de> Deserialize<'de> for Solution {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fields = match deserializer.is_human_readable() {
            true => TextFields::deserialize(deserializer)?,
            false => convert!(BinaryFields::deserialize(deserializer)?, BinaryFields => TextFields),
        };
        let (status, diagnosis) = fields.status.split();
        require(fields.lower_bound.0 <= fields.upper_bound.0, "the bounds are not in order")?;
        require(fields.point.iter().all(|point| is_point(point, fields.variables.len())), NOT_A_POINT)?;
        Ok(Self {
            status,
            lower_bound: fields.lower_bound.0,
            upper_bound: fields.upper_bound.0,
            point: fields.point.map(Cow::into_owned),
            value: fields.value.map(|value| value.0),
            variables: fields.variables.into_owned(),
            nodes: fields.nodes,
            elapsed: fields.elapsed,
            diagnosis: diagnosis.or(fields.diagnosis),
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Minimizers")]
struct MinimizersFields<'a> {
    solution: Cow<'a, Solution>,
    points: Vec<Cow<'a, [f64]>>,
    boxes: Vec<Cow<'a, [Interval]>>,
}

/// The fields `solution`, `points` and `boxes`.
impl Serialize for Minimizers {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fields = MinimizersFields {
            solution: Cow::Borrowed(&self.solution),
            points: self.points().map(Cow::Borrowed).collect(),
            boxes: self.boxes().map(Cow::Borrowed).collect(),
        };
        fields.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Minimizers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let MinimizersFields { solution, points, boxes } = Deserialize::deserialize(deserializer)?;
        let variables = solution.variables.len();
        require(points.iter().all(|point| is_point(point, variables)), NOT_A_POINT)?;
        require(
            boxes.iter().all(|sides| sides.len() == variables),
            "a box needs one range for each variable",
        )?;
        let (points, boxes) =
            (points.into_iter().map(Cow::into_owned), boxes.into_iter().map(Cow::into_owned));
        Ok(Self {
            solution: solution.into_owned(),
            listing: super::Listing::new(points.collect(), boxes.collect()),
        })
    }
}

#[derive(Deserialize)]
#[serde(rename = "Root")]
struct RootFields {
    point: Vec<f64>,
    enclosure: Vec<Interval>,
    isolation: Vec<Interval>,
}

impl<'de> Deserialize<'de> for Root {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let RootFields { point, enclosure, isolation } = Deserialize::deserialize(deserializer)?;
        let root = Self { point, enclosure, isolation };
        require(root.is_nested(root.point.len()), "a root lies in its enclosure, and that in its isolation")?;
        Ok(root)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Roots")]
struct RootsFields<'a> {
    status: Status,
    is_complete: bool,
    variables: Cow<'a, [Cow<'static, str>]>,
    proven: Vec<Cow<'a, Root>>,
    undecided: Vec<Cow<'a, [Interval]>>,
    nodes: u64,
    elapsed: Duration,
    diagnosis: Option<Box<Diagnosis>>,
}

/// Fields named like the methods.
impl Serialize for Roots {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fields = RootsFields {
            status: self.status,
            is_complete: self.is_complete(),
            variables: Cow::Borrowed(&self.variables),
            proven: self.proven().map(Cow::Borrowed).collect(),
            undecided: self.undecided().map(Cow::Borrowed).collect(),
            nodes: self.nodes(),
            elapsed: self.elapsed(),
            diagnosis: self.diagnosis.clone(),
        };
        fields.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Roots {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fields = RootsFields::deserialize(deserializer)?;
        let n = fields.variables.len();
        require(fields.proven.iter().all(|root| root.point.len() == n), NOT_A_POINT)?;
        let is_box = |sides: &Cow<[Interval]>| sides.len() == n && !sides.contains(&Interval::EMPTY);
        require(fields.undecided.iter().all(is_box), "a box needs one range for each variable")?;
        require(fields.is_complete == fields.undecided.is_empty(), "a complete result has no undecided box")?;
        let proven = fields.proven.into_iter().map(Cow::into_owned).collect();
        let undecided = fields.undecided.into_iter().map(Cow::into_owned).collect();
        let mut roots = Self::new(fields.status, proven, undecided, &[], fields.nodes, fields.elapsed);
        (roots.variables, roots.diagnosis) = (fields.variables.into_owned(), fields.diagnosis);
        Ok(roots)
    }
}
