//! Reads the `.nl` format of AMPL, as text or binary. A file is read whole or refused: nothing that
//! could change the model is passed over.

mod expression;
mod functions;
mod header;
mod input;
mod logic;
mod operator;
mod segments;
mod sets;
#[cfg(test)]
mod tests;
mod text;

use crate::error::{Error, OnFile};
use crate::model::Model;
use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const MAX_BYTES: usize = 32 << 20;
/// The most variables, defined variables, objectives or constraints of one kind.
const MAX_ITEMS: usize = 20_000;
/// The most operators and operands. Larger models would compile for many minutes.
const MAX_NODES: usize = 200_000;

/// Why a file is not read, and where.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {reason}")]
pub struct Refusal {
    place: Place,
    reason: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    Line(usize),
    Byte(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Byte(offset) => write!(f, "byte {offset}"),
        }
    }
}

/// The lines of the `.col` and `.row` files. Each list is used if it is long enough.
#[derive(Default)]
pub struct Names {
    variables: Vec<String>,
    rows: Vec<String>,
}

/// Reads a model, with the names in the files beside it. `objno` counts the objectives from 1, and 0 is none.
pub fn load(path: &Path, objno: Option<usize>) -> Result<Model, Error> {
    let bytes = contents(path).on("read", path)?;
    let beside = |extension| {
        let path = path.with_extension(extension);
        if path.is_file() { contents(&path).on("read", &path).map(|bytes| lines(&bytes)) } else { Ok(vec![]) }
    };
    let names = Names { variables: beside("col")?, rows: beside("row")? };
    let model = read(&bytes, &names, objno).map_err(|refusal| Error::Model { path: path.into(), refusal })?;
    if model.names.is_none() && !names.variables.is_empty() {
        let columns = path.with_extension("col");
        crate::note(&format!("{} has too few names for this model, and is ignored", columns.display()));
    }
    model.remarks.iter().for_each(|remark| crate::note(remark));
    Ok(model)
}

/// Reads a model from the bytes of a file.
pub fn read(bytes: &[u8], names: &Names, objno: Option<usize>) -> Result<Model, Refusal> {
    let plain = text::plain(bytes)?;
    let mut input = input::Input::new(&plain);
    let header = header::read(&mut input)?;
    if input.encoding != input::Encoding::Text && matches!(plain, Cow::Owned(_)) {
        let reason = "this binary file was saved as UTF-16 text, which damages it".into();
        return Err(Refusal { place: Place::Line(1), reason });
    }
    if let Some(objno) = objno.filter(|&objno| objno > header.objectives) {
        let reason = format!("`objno` is {objno}, but the number of objectives is {}", header.objectives);
        return Err(Refusal { place: Place::Line(2), reason });
    }
    segments::read(input, &header, names, objno)
}

fn contents(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = vec![];
    File::open(path)?.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_BYTES {
        let reason = format!("it is too large: the limit is {} MiB", MAX_BYTES >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, reason));
    }
    Ok(bytes)
}

/// One name for each line. Control characters are replaced, since names reach terminals.
fn lines(bytes: &[u8]) -> Vec<String> {
    let plain = text::plain(bytes).unwrap_or(bytes.into());
    let text = String::from_utf8_lossy(&plain);
    text.lines().take(2 * MAX_ITEMS).map(|name| name.replace(char::is_control, "\u{fffd}")).collect()
}
