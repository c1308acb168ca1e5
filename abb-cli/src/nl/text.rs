//! Takes off what editors and shells add to text.

use super::{Place, Refusal};
use std::borrow::Cow;

/// The bytes without a byte-order mark, and in UTF-8 if they were in UTF-16.
pub fn plain(bytes: &[u8]) -> Result<Cow<'_, [u8]>, Refusal> {
    let refusal = |reason: &str| Refusal { place: Place::Byte(0), reason: reason.into() };
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            return Err(refusal("the file is in UTF-32, or is no text; save it as UTF-8"));
        }
        [0xff, 0xfe, ..] | [_, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, _, ..] => u16::from_be_bytes,
        _ => return Ok(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).into()),
    };
    let (pairs, rest) = bytes.as_chunks();
    let text = String::from_utf16(&Vec::from_iter(pairs.iter().copied().map(unit)));
    match text {
        Ok(text) if rest.is_empty() => Ok(text.trim_start_matches('\u{feff}').as_bytes().to_vec().into()),
        _ => Err(refusal("the file starts as UTF-16, but is cut short or damaged")),
    }
}
