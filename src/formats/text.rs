//! Text as exporters write it: UTF-8, a code page or UTF-16, any line ending, and numbers in several dialects.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};

use super::triangles::invalid;

/// In bytes.
pub const LONGEST_LINE: usize = 1 << 20;

type ByteOrder = fn([u8; 2]) -> u16;

/// Drops a byte-order mark and converts UTF-16. Anything else passes as it is, since keywords are ASCII.
pub fn utf8<'a>(mut bytes: impl BufRead + 'a) -> io::Result<Box<dyn BufRead + 'a>> {
    let (mark, unit): (_, Option<ByteOrder>) = match bytes.fill_buf()? {
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
        [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
        [1..=127, 0, 1..=127, 0, ..] => (0, Some(u16::from_le_bytes)),
        [0, 1..=127, 0, 1..=127, ..] => (0, Some(u16::from_be_bytes)),
        _ => (0, None),
    };
    bytes.consume(mark);
    Ok(match unit {
        Some(unit) => Box::new(BufReader::new(Utf16 { bytes, unit, decoded: io::Cursor::default() })),
        None => Box::new(bytes),
    })
}

struct Utf16<R> {
    bytes: R,
    unit: ByteOrder,
    decoded: io::Cursor<String>,
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            // A surrogate pair that two blocks share is lost, which can only touch a name.
            let mut block = Vec::new();
            self.bytes.by_ref().take(1 << 16).read_to_end(&mut block)?;
            let units: Vec<u16> = block.as_chunks().0.iter().copied().map(self.unit).collect();
            self.decoded = io::Cursor::new(String::from_utf16_lossy(&units));
        }
        self.decoded.read(out)
    }
}

/// Lines that end in LF, CRLF or CR.
pub struct Lines<'a> {
    text: Box<dyn BufRead + 'a>,
    number: usize,
    after_return: bool,
}

impl<'a> Lines<'a> {
    pub fn new(bytes: impl BufRead + 'a) -> io::Result<Self> {
        Ok(Self { text: utf8(bytes)?, number: 0, after_return: false })
    }

    /// Adds the next line to `line`, without its ending. False if there is none.
    pub fn append_to(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        if self.after_return && self.text.fill_buf()?.first() == Some(&b'\n') {
            self.text.consume(1);
        }
        if self.text.fill_buf()?.is_empty() {
            return Ok(false);
        }
        self.number += 1;
        loop {
            let block = self.text.fill_buf()?;
            let end = memchr::memchr2(b'\n', b'\r', block);
            let length = end.unwrap_or(block.len());
            if line.len() + length > LONGEST_LINE {
                return Err(
                    self.locate(format_args!("the line is longer than the limit of {} MiB", LONGEST_LINE >> 20))
                );
            }
            line.extend_from_slice(&block[..length]);
            self.after_return = block.get(length) == Some(&b'\r');
            self.text.consume(length + usize::from(end.is_some()));
            if end.is_some() || length == 0 {
                return Ok(true);
            }
        }
    }

    /// Takes what follows the line last read as it is, for the binary parts of a text.
    pub fn read_exact(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        self.text.read_exact(bytes)
    }

    /// An error at the line last read.
    pub fn locate(&self, reason: impl Display) -> io::Error {
        invalid(format!("line {}: {reason}", self.number))
    }
}

/// Control characters count as blanks, since files get padded with zeros or end in Ctrl-Z.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte <= b' ').filter(|word| !word.is_empty())
}

pub fn number(word: &[u8]) -> io::Result<f64> {
    let number = str::from_utf8(word).ok().and_then(|text| text.parse().ok().or_else(|| dialect(text)));
    number.ok_or_else(|| invalid(format!("{} is not a number", quoted(word))))
}

/// A decimal comma, and Fortran's exponents: `1.5D+03`, and `1.5-103` where three digits leave the letter no room.
fn dialect(text: &str) -> Option<f64> {
    let text = text.replace(',', ".").replace(['d', 'D'], "e");
    text.parse().ok().or_else(|| {
        let (mantissa, exponent) = text.split_at(text.rfind(['+', '-'])?);
        format!("{mantissa}e{exponent}").parse().ok().filter(|_| exponent.len() == 4)
    })
}

/// A word of the file, made fit for a message.
pub fn quoted(word: &[u8]) -> String {
    const SHOWN: usize = 60;
    let start = String::from_utf8_lossy(&word[..word.len().min(SHOWN)]);
    format!("`{}{}`", start.replace(char::is_control, "?"), if word.len() > SHOWN { "..." } else { "" })
}
