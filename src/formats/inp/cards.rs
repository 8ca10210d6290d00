//! Numbers, names and lists within the limits of CalculiX's reader.

use std::fmt;
use std::io::{self, Write};

use crate::formats::names::{Names, cut};
use crate::formats::triangles::invalid;

/// It silently drops the characters of a number beyond these.
const LONGEST_NUMBER: usize = 20;

/// Two then fit the 132 characters of a section's line.
const LONGEST_NAME: usize = 48;

const LONGEST_TEXT: usize = 80;

/// Of the 16 that it allows, so that a line also stays within 132 characters.
const ENTRIES_TO_A_LINE: usize = 10;

/// Exact if that fits, and else with as many digits as do: at least 13.
pub struct Number {
    bytes: [u8; LONGEST_NUMBER],
    length: usize,
}

pub fn number(value: f64) -> io::Result<Number> {
    let fitted = |text: fmt::Arguments| {
        let mut cursor = io::Cursor::new([0; LONGEST_NUMBER]);
        cursor.write_fmt(text).ok().map(|()| Number { length: cursor.position() as usize, bytes: cursor.into_inner() })
    };
    let rounded = || (0..17).rev().find_map(|digits| fitted(format_args!("{value:.digits$e}")));
    let number = fitted(format_args!("{value:?}")).or_else(rounded).filter(|_| value.is_finite());
    number.ok_or_else(|| invalid(format!("a deck cannot hold the number {value}")))
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(str::from_utf8(&self.bytes[..self.length]).map_err(|_| fmt::Error)?)
    }
}

/// The names of one kind of thing. Case does not count, and each begins with a letter.
pub struct Identifiers(Names);

impl Identifiers {
    pub fn new(reserved: &[&str]) -> Self {
        Self(Names::new(LONGEST_NAME, reserved))
    }

    pub fn give(&mut self, text: &str) -> String {
        let prefix = if text.starts_with(|letter: char| letter.is_ascii_alphabetic()) { "" } else { "N" };
        self.0.give(&format!("{prefix}{}", text.to_ascii_uppercase()), |letter| !letter.is_ascii_alphanumeric())
    }
}

/// Any text as one line that is no keyword.
pub fn line(text: &str) -> String {
    let safe = text.replace(|letter: char| letter.is_control() || letter == '*', " ");
    if safe.trim().is_empty() { "untitled".into() } else { cut(safe.trim(), LONGEST_TEXT).into() }
}

/// `kind` is `NSET` or `ELSET`, and the members count from 0.
pub fn write_set(out: &mut impl Write, kind: &str, name: &str, members: &[usize]) -> io::Result<()> {
    writeln!(out, "*{kind}, {kind}={name}")?;
    for line in members.chunks(ENTRIES_TO_A_LINE) {
        write!(out, "{}", line[0] + 1)?;
        line[1..].iter().try_for_each(|member| write!(out, ", {}", member + 1))?;
        writeln!(out)?;
    }
    Ok(())
}
