//! The numbers of a file, as text or binary.

use std::io;

use crate::formats::text::quoted;
use crate::formats::tokens::Tokens;
use crate::formats::triangles::invalid;

const REMEDY: &str = "convert it with `gmsh FILE -save -format msh41 -o NEW.msh`";

pub struct Fields<'a, 'b> {
    pub tokens: &'a mut Tokens<'b>,
    /// Whether it has version 2.
    pub is_legacy: bool,
    /// `None` in a text.
    is_big_endian: Option<bool>,
}

impl<'a, 'b> Fields<'a, 'b> {
    /// Reads the section that states the format.
    pub fn begin(tokens: &'a mut Tokens<'b>) -> io::Result<Self> {
        let mut word = tokens.word()?;
        while word == b"$Comments" {
            while tokens.word()? != b"$EndComments" {}
            word = tokens.word()?;
        }
        if word != b"$MeshFormat" {
            return Err(invalid("it does not begin with `$MeshFormat`, as a Gmsh file of version 2.2 or 4.1 does"));
        }
        let is_legacy = match tokens.word()? {
            b"4.1" => false,
            b"2" | b"2.0" | b"2.1" | b"2.2" => true,
            version => return Err(invalid(format!("version {} cannot be read; {REMEDY}", quoted(version)))),
        };
        let is_big_endian = match [tokens.integer()?, tokens.integer()?] {
            [0, _] => None,
            [1, 8] => match tokens.bytes()? {
                [1, 0, 0, 0] => Some(false),
                [0, 0, 0, 1] => Some(true),
                _ => return Err(invalid("it is binary, and damaged as if it had been copied as text")),
            },
            _ => return Err(invalid(format!("it is neither text nor binary with numbers of 8 bytes; {REMEDY}"))),
        };
        tokens.expect("$EndMeshFormat")?;
        Ok(Self { tokens, is_legacy, is_big_endian })
    }

    pub fn is_binary(&self) -> bool {
        self.is_big_endian.is_some()
    }

    /// With the lowest byte first.
    fn bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = self.tokens.bytes()?;
        if self.is_big_endian == Some(true) {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub fn integer(&mut self) -> io::Result<i64> {
        if self.is_binary() { Ok(i32::from_le_bytes(self.bytes()?).into()) } else { self.tokens.integer() }
    }

    /// A count, or the tag of a node or an element. Version 4 has those wider.
    pub fn size(&mut self) -> io::Result<i64> {
        if self.is_binary() && !self.is_legacy { self.bytes().map(i64::from_le_bytes) } else { self.integer() }
    }

    pub fn real(&mut self) -> io::Result<f64> {
        if self.is_binary() { self.bytes().map(f64::from_le_bytes) } else { self.tokens.real() }
    }
}
