//! The words and numbers of a mesh file, wherever its lines end.

use std::io;

use super::labelled::{Limit, check_count};
use super::text::{self, Lines, quoted};
use super::triangles::invalid;

const CUT_SHORT: &str = "the file is cut short";

pub struct Tokens<'a> {
    lines: Lines<'a>,
    line: Vec<u8>,
    /// How much of that is used up.
    used: usize,
    /// What begins a comment.
    comment: Option<u8>,
}

impl<'a> Tokens<'a> {
    /// An error gets the line at which `parse` stopped.
    pub fn parse<T>(
        lines: Lines<'a>,
        comment: Option<u8>,
        parse: impl FnOnce(&mut Self) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut tokens = Self { lines, line: Vec::new(), used: 0, comment };
        parse(&mut tokens)
            .map_err(|error| if error.to_string().starts_with("line ") { error } else { tokens.lines.locate(error) })
    }

    /// Moves on to the next word. False if there is none.
    pub fn has_more(&mut self) -> io::Result<bool> {
        loop {
            self.used += self.line[self.used..].iter().take_while(|&&byte| byte <= b' ').count();
            if self.line.get(self.used).is_some_and(|&byte| Some(byte) != self.comment) {
                return Ok(true);
            }
            self.line.clear();
            self.used = 0;
            if !self.lines.append_to(&mut self.line)? {
                return Ok(false);
            }
        }
    }

    pub fn word(&mut self) -> io::Result<&[u8]> {
        if !self.has_more()? {
            return Err(invalid(CUT_SHORT));
        }
        let word = text::words(&self.line[self.used..]).next().unwrap_or_default();
        self.used += word.len();
        Ok(word)
    }

    pub fn rest_of_line(&mut self) -> &[u8] {
        &self.line[std::mem::replace(&mut self.used, self.line.len())..]
    }

    pub fn expect(&mut self, keyword: &str) -> io::Result<()> {
        match self.word()? {
            word if word == keyword.as_bytes() => Ok(()),
            word => Err(invalid(format!("{} stands where `{keyword}` should", quoted(word)))),
        }
    }

    pub fn real(&mut self) -> io::Result<f64> {
        text::number(self.word()?)
    }

    pub fn integer(&mut self) -> io::Result<i64> {
        let word = self.word()?;
        let number = str::from_utf8(word).ok().and_then(|digits| digits.parse().ok());
        number.ok_or_else(|| invalid(format!("{} is not a whole number of at most 18 digits", quoted(word))))
    }

    /// The bytes that follow the line last read.
    pub fn bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        match self.lines.read_exact(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Err(invalid(CUT_SHORT)),
            outcome => outcome.map(|()| bytes),
        }
    }
}

/// A number that the file gives as a count. Nothing is allocated on its word.
pub fn count(number: i64, limit: Limit) -> io::Result<usize> {
    check_count(u64::try_from(number).map_err(|_| invalid(format!("it counts {number} {}", limit.1)))?, limit)
}

/// A number that the file gives as a label. A sign only tells a direction.
pub fn label(number: i64) -> io::Result<u32> {
    let size = i32::try_from(number).map_err(|_| invalid(format!("the label {number} does not fit 32 bits")))?;
    Ok(size.unsigned_abs())
}
