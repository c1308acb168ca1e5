//! The ten lines of text that start every file.

use super::input::{Encoding, Input, Widths};
use super::{MAX_ITEMS, Refusal};
use crate::model::Echo;
use std::ops::Range;

pub struct Header {
    pub echo: Echo,
    pub variables: usize,
    /// In order. Those that are declared binary are among them.
    pub integers: Vec<usize>,
    pub binaries: Range<usize>,
    pub constraints: usize,
    pub logical_constraints: usize,
    pub objectives: usize,
    pub defined_variables: usize,
    /// The entries of all `J` segments, and those of all `G` segments.
    pub linear_entries: [usize; 2],
}

/// Reads the header, and leaves `input` at the first segment, in the file's encoding.
pub fn read(input: &mut Input) -> Result<Header, Refusal> {
    if input.rest().is_empty() {
        return input.refuse("the file is empty");
    }
    let widths = match input.tag("the header")?.to_ascii_lowercase() {
        b'g' => None,
        b'b' => Some(Widths::Plain),
        b'z' => Some(Widths::ShortCodes),
        b'h' => Some(Widths::Huge),
        _ => return input.refuse("this is not a .nl file: it must start with `g`, `b`, `z` or `h`"),
    };
    let echo = echo(input)?;

    let [variables, constraints, objectives, _, _, logical_constraints] = counts(input, 3)?;
    within_limit(input, variables, "variables")?;
    within_limit(input, constraints, "constraints")?;
    within_limit(input, objectives, "objectives")?;
    within_limit(input, logical_constraints, "logical constraints")?;

    // The `r` segment tells which constraints are complementarities.
    counts::<2>(input, 2)?;
    // Network constraints are ordinary ones whose structure a solver may exploit.
    counts::<2>(input, 2)?;
    let [in_constraints, in_objectives, in_both] = counts(input, 2)?;

    let [_, functions, arithmetic] = counts(input, 2)?;
    if functions > 0 {
        return input.refuse("external functions are not supported");
    }
    let encoding = match (widths, arithmetic) {
        (None, _) => Encoding::Text,
        (Some(widths), 0) => Encoding::Binary { big_endian: cfg!(target_endian = "big"), widths },
        (Some(widths), 1 | 2) => Encoding::Binary { big_endian: arithmetic == 2, widths },
        (Some(_), _) => return input.refuse("the file's numbers are not IEEE 754; write it as text"),
    };

    // Variables are sorted by where they are nonlinear, and each group ends with its integers.
    let [binary, integer, both, constraint, objective] = counts(input, 2)?;
    let groups = [
        (both, in_both),
        (constraint, in_constraints),
        (objective, in_objectives.max(in_constraints)),
        (binary.saturating_add(integer), variables),
    ];
    let last = |(count, end): (usize, usize)| {
        end.checked_sub(count).filter(|_| end <= variables).map(|start| start..end)
    };
    let Some(groups) = groups.into_iter().filter(|group| group.0 > 0).map(last).collect::<Option<Vec<_>>>()
    else {
        return input.refuse("there are more integer variables than variables of their kind");
    };
    let binaries = variables - integer - binary..variables - integer;
    let mut integers = Vec::from_iter(groups.into_iter().flatten());
    integers.sort_unstable();
    integers.dedup();

    let linear_entries = counts(input, 2)?;
    counts::<2>(input, 2)?;
    let defined_variables = counts::<5>(input, 5)?.into_iter().fold(0, usize::saturating_add);
    within_limit(input, defined_variables, "defined variables")?;
    input.end_record()?;
    input.encoding = encoding;
    Ok(Header {
        echo,
        variables,
        integers,
        binaries,
        constraints,
        logical_constraints,
        objectives,
        defined_variables,
        linear_entries,
    })
}

fn echo(input: &mut Input) -> Result<Echo, Refusal> {
    let count = if input.has_field() { input.count("the number of options")? } else { 0 };
    if count > 9 {
        return input.refuse("a header has at most 9 options");
    }
    let options = (0..count).map(|_| input.integer("an option")).collect::<Result<Vec<_>, _>>()?;
    let bound_tolerance = if options.get(1) == Some(&3) { Some(input.finite()?) } else { None };
    input.skip_fields();
    Ok(Echo { options, bound_tolerance })
}

/// Moves to the next line and reads its counts. Those after the first `required` may be left out, and
/// newer writers add more.
fn counts<const N: usize>(input: &mut Input, required: usize) -> Result<[usize; N], Refusal> {
    input.end_record()?;
    let (mut counts, mut read) = ([0; N], 0);
    while read < required || input.has_field() {
        let count = input.count("a count of the header")?;
        if let Some(place) = counts.get_mut(read) {
            *place = count;
        }
        read += 1;
    }
    Ok(counts)
}

fn within_limit(input: &Input, count: usize, what: &str) -> Result<(), Refusal> {
    if count > MAX_ITEMS {
        return input.refuse(format!("the model is too large: {count} {what}, and the limit is {MAX_ITEMS}"));
    }
    Ok(())
}
