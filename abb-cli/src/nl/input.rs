//! The fields of a file. Both encodings hold the same fields in the same order: as words on lines, or
//! as integers and 64-bit floats with nothing between them.

use super::{Place, Refusal};
use std::str::FromStr;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    Binary { big_endian: bool, widths: Widths },
}

/// The bits of a binary file's integers, which its first letter tells.
#[derive(Clone, Copy, PartialEq)]
pub enum Widths {
    /// `b`: 32.
    Plain,
    /// `z`: 16 for the code of an operator.
    ShortCodes,
    /// `h`: 16 for the code of an operator, and 64 for counts and indices.
    Huge,
}

pub struct Input<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last field began.
    field: usize,
    line: usize,
    pub encoding: Encoding,
}

/// A piece of a file, short and safe enough to print.
fn quote(word: &[u8]) -> String {
    const SHOWN: usize = 30;
    let more = if word.len() > SHOWN { "..." } else { "" };
    format!("`{}{more}`", word[..word.len().min(SHOWN)].escape_ascii())
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, field: 0, line: 1, encoding: Encoding::Text }
    }

    pub fn refuse<T>(&self, reason: impl Into<String>) -> Result<T, Refusal> {
        let place = if self.is_text() { Place::Line(self.line) } else { Place::Byte(self.field) };
        Err(Refusal { place, reason: reason.into() })
    }

    pub fn unexpected<T>(&self, what: &str, found: &[u8]) -> Result<T, Refusal> {
        match (found, self.rest()) {
            ([], []) => self.refuse(format!("the file ends where {what} should be; it is cut short")),
            ([], _) => self.refuse(format!("{what} is missing")),
            _ => self.refuse(format!("expected {what}, found {}", quote(found))),
        }
    }

    fn is_text(&self) -> bool {
        self.encoding == Encoding::Text
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn skip_spaces(&mut self) {
        self.take_while(|byte| matches!(byte, b' ' | b'\t'));
    }

    /// The next word on this line of text; empty if there is none.
    fn word(&mut self) -> &'a [u8] {
        self.skip_spaces();
        self.take_while(|byte| !matches!(byte, b' ' | b'\t' | b'\r' | b'\n' | b'#'))
    }

    /// Passes over the other fields of this line of text.
    pub fn skip_fields(&mut self) {
        while !self.word().is_empty() {}
    }

    /// Whether this line of text has another field.
    pub fn has_field(&mut self) -> bool {
        self.skip_spaces();
        !matches!(self.rest().first(), None | Some(b'\r' | b'\n' | b'#'))
    }

    fn take(&mut self, length: usize, what: &str) -> Result<&'a [u8], Refusal> {
        self.field = self.position;
        let taken = self.rest().get(..length);
        self.position = self.bytes.len().min(self.position.saturating_add(length));
        taken.map_or_else(|| self.unexpected(what, &[]), Ok)
    }

    /// A word of text, or `N` bytes that `decode` takes in little-endian order.
    fn field<T: FromStr, const N: usize>(
        &mut self,
        what: &str,
        decode: fn([u8; N]) -> T,
    ) -> Result<T, Refusal> {
        let Encoding::Binary { big_endian, .. } = self.encoding else {
            let word = self.word();
            let value = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
            return value.map_or_else(|| self.unexpected(what, word), Ok);
        };
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N, what)?);
        if big_endian {
            bytes.reverse();
        }
        Ok(decode(bytes))
    }

    /// Skips what may stand between records, and tells whether that was all.
    pub fn at_end(&mut self) -> bool {
        while self.is_text() && !self.has_field() && !self.rest().is_empty() {
            self.skip_line();
        }
        self.rest().is_empty()
    }

    /// The character that starts a record.
    pub fn tag(&mut self, what: &str) -> Result<u8, Refusal> {
        self.at_end();
        Ok(self.take(1, what)?[0])
    }

    pub fn short(&mut self, what: &str) -> Result<i16, Refusal> {
        self.field(what, i16::from_le_bytes)
    }

    pub fn long(&mut self, what: &str) -> Result<i32, Refusal> {
        self.field(what, i32::from_le_bytes)
    }

    pub fn integer(&mut self, what: &str) -> Result<i32, Refusal> {
        if !matches!(self.encoding, Encoding::Binary { widths: Widths::Huge, .. }) {
            return self.long(what);
        }
        let value = self.field(what, i64::from_le_bytes)?;
        i32::try_from(value).or_else(|_| self.unexpected(what, value.to_string().as_bytes()))
    }

    pub fn code(&mut self) -> Result<i32, Refusal> {
        let what = "an operator's code";
        match self.encoding {
            Encoding::Text | Encoding::Binary { widths: Widths::Plain, .. } => self.long(what),
            Encoding::Binary { .. } => self.short(what).map(i32::from),
        }
    }

    pub fn count(&mut self, what: &str) -> Result<usize, Refusal> {
        let count = self.integer(what)?;
        usize::try_from(count).or_else(|_| self.unexpected(what, count.to_string().as_bytes()))
    }

    /// The number of one of `length` things that are called `noun`.
    pub fn index(&mut self, noun: &str, length: usize) -> Result<usize, Refusal> {
        match self.count("an index")? {
            index if index < length => Ok(index),
            index => self.refuse(format!("there is no {noun} {index}: the header declares {length}")),
        }
    }

    /// A number that may be infinite.
    pub fn real(&mut self) -> Result<f64, Refusal> {
        let value = self.field("a number", f64::from_le_bytes)?;
        if value.is_nan() { self.unexpected("a number", b"NaN") } else { Ok(value) }
    }

    pub fn finite(&mut self) -> Result<f64, Refusal> {
        let value = self.real()?;
        if value.is_finite() { Ok(value) } else { self.refuse("this number is infinite, or too large") }
    }

    pub fn name(&mut self) -> Result<&'a [u8], Refusal> {
        if self.is_text() {
            return Ok(self.word());
        }
        let length = self.long("the length of a name")?;
        self.take(usize::try_from(length).unwrap_or(usize::MAX), "a name")
    }

    /// Moves past the end of this line, and tells whether it had one.
    fn skip_line(&mut self) -> bool {
        self.take_while(|byte| !matches!(byte, b'\r' | b'\n'));
        let length = match self.rest() {
            [] => return false,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        self.position += length;
        self.line += 1;
        true
    }

    /// Ends a record. In text only a comment may follow its last field.
    pub fn end_record(&mut self) -> Result<(), Refusal> {
        if !self.is_text() {
            return Ok(());
        }
        match self.word() {
            [] if self.skip_line() => Ok(()),
            // Nothing else shows that the last number has all its digits.
            [] => {
                self.refuse("the last line has no line break, so the file may be cut short; if not, add one")
            }
            word => self.unexpected("the end of the line", word),
        }
    }
}
