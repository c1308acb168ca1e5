//! Reads the `.nl` format of AMPL, as text or binary. A file is read whole or refused: nothing that
//! could change the model is passed over.

mod header;
mod input;
mod operator;
mod segments;
mod sets;
#[cfg(test)]
mod tests;

use crate::error::{Error, OnFile};
use crate::model::Model;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const MAX_BYTES: usize = 32 << 20;
/// The most variables, constraints or defined variables.
const MAX_ITEMS: usize = 20_000;
/// The most operators and operands. Larger models would compile for many minutes.
const MAX_NODES: usize = 200_000;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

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

/// Reads a model, with the names in the `.col` file beside it if there is one.
pub fn load(path: &Path) -> Result<Model, Error> {
    let bytes = contents(path).on("read", path)?;
    let columns = path.with_extension("col");
    let names = if columns.is_file() { names(&contents(&columns).on("read", &columns)?) } else { vec![] };
    let model = read(&bytes, &names).map_err(|refusal| Error::Model { path: path.to_owned(), refusal })?;
    if model.names.is_none() && !names.is_empty() {
        crate::note(&format!("{} has too few names for this model, and is ignored", columns.display()));
    }
    Ok(model)
}

/// Reads a model from the bytes of a file. `names` are used if there is one for each variable.
pub fn read(bytes: &[u8], names: &[String]) -> Result<Model, Refusal> {
    let mut input = input::Input::new(bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes));
    let header = header::read(&mut input)?;
    segments::read(input, &header, names.get(..header.variables))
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
fn names(bytes: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes));
    text.lines().take(MAX_ITEMS).map(|name| name.replace(char::is_control, "\u{fffd}")).collect()
}

/// How a message calls a variable.
fn variable_name(names: &[String], index: usize) -> String {
    names.get(index).map_or_else(|| format!("v{index}"), |name| format!("`{name}`"))
}
