//! The numbers of an array: in text, raw or in base 64, and perhaps compressed.

use std::borrow::Cow;
use std::io::{self, Read};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flate2::read::ZlibDecoder;

use crate::formats::text::{quoted, words};
use crate::formats::triangles::invalid;

const DAMAGED: &str = "is damaged or cut short";

#[derive(Default)]
pub struct Encoding {
    is_big_endian: bool,
    /// Whether the lengths before an array have eight bytes, and not four.
    is_wide: bool,
    is_compressed: bool,
}

pub enum Source<'a> {
    Text(&'a [u8]),
    Base64(&'a [u8]),
    Raw(&'a [u8]),
}

impl Encoding {
    pub fn of(byte_order: &str, header_type: &str, compressor: &str) -> io::Result<Self> {
        if !matches!(compressor, "" | "vtkZLibDataCompressor") {
            return Err(invalid(format!(
                "it is compressed by {}; save it with ZLib, or with none",
                quoted(compressor.as_bytes())
            )));
        }
        Ok(Self {
            is_big_endian: byte_order == "BigEndian",
            is_wide: header_type == "UInt64",
            is_compressed: !compressor.is_empty(),
        })
    }

    /// It may have at most so many. An error says what is wrong with the array.
    pub fn decode(&self, source: Source, number_type: &str, most: usize) -> Result<Vec<f64>, String> {
        let block = match source {
            Source::Text(text) => {
                let number = |word| {
                    str::from_utf8(word)
                        .ok()
                        .and_then(|word| word.parse().ok())
                        .ok_or_else(|| format!("has {} for a number", quoted(word)))
                };
                return text.split(|&byte| byte == b'\n').flat_map(words).map(number).collect();
            }
            Source::Base64(text) => Cow::Owned(from_base64(text).ok_or(DAMAGED)?),
            Source::Raw(bytes) => Cow::Borrowed(bytes),
        };
        let (kind, bits) = number_type.split_at(number_type.find(|letter: char| letter.is_ascii_digit()).unwrap_or(0));
        let (size, convert): (usize, fn(u64, usize) -> f64) = match (kind, bits.parse::<usize>()) {
            ("Float", Ok(32)) => (4, |bits, _| f32::from_bits(bits as u32).into()),
            ("Float", Ok(64)) => (8, |bits, _| f64::from_bits(bits)),
            ("UInt", Ok(bits @ (8 | 16 | 32 | 64))) => (bits / 8, |bits, _| bits as f64),
            ("Int", Ok(bits @ (8 | 16 | 32 | 64))) => {
                (bits / 8, |bits, size| ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64)
            }
            _ => return Err(format!("has the type {}, which is no number", quoted(number_type.as_bytes()))),
        };
        let bytes = self.unpack(&block, most.saturating_mul(size)).ok_or(DAMAGED)?;
        Ok(bytes.chunks_exact(size).map(|bytes| convert(self.bits(bytes), size)).collect())
    }

    fn bits(&self, bytes: &[u8]) -> u64 {
        let shift = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        if self.is_big_endian { bytes.iter().fold(0, shift) } else { bytes.iter().rev().fold(0, shift) }
    }

    /// The bytes after a length, or those of the blocks after their count, two sizes and their lengths.
    fn unpack<'a>(&self, block: &'a [u8], most: usize) -> Option<Cow<'a, [u8]>> {
        let size = if self.is_wide { 8 } else { 4 };
        let length = |at: usize| usize::try_from(self.bits(block.get(at * size..(at + 1) * size)?)).ok();
        if !self.is_compressed {
            return block[size.min(block.len())..]
                .get(..length(0).filter(|&length| length <= most)?)
                .map(Cow::Borrowed);
        }
        let (mut rest, mut bytes) = (block.get(length(0)?.checked_add(3)?.checked_mul(size)?..)?, Vec::new());
        for part in 0..length(0)? {
            let packed;
            (packed, rest) = rest.split_at_checked(length(3 + part)?)?;
            ZlibDecoder::new(packed)
                .take((most - bytes.len()) as u64 + 1)
                .read_to_end(&mut bytes)
                .ok()
                .filter(|_| bytes.len() <= most)?;
        }
        Some(Cow::Owned(bytes))
    }
}

/// The lengths and the data may each be encoded on their own, so padding can stand in the middle.
fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    let text = Vec::from_iter(
        text.iter().copied().take_while(|&byte| byte != b'<').filter(|byte| !byte.is_ascii_whitespace()),
    );
    let (mut rest, mut bytes) = (&text[..], Vec::new());
    while !rest.is_empty() {
        let run;
        (run, rest) =
            rest.split_at_checked(memchr::memchr(b'=', rest).map_or(rest.len(), |at| (at + 1).next_multiple_of(4)))?;
        BASE64_STANDARD.decode_vec(run, &mut bytes).ok()?;
    }
    Some(bytes)
}
