//! The whole file is verified before any of it is handed out. Among several ranks the first does that for all.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::{BUFFER_BYTES, Entry, FORMAT, HEADER_BYTES, Item, MAGIC, TRAILER_BYTES};
use crate::ranks;

/// Far more than the table of a run with the most constraints takes.
const MAX_TABLE_BYTES: u64 = 64 << 20;

pub struct Reader {
    file: File,
    entries: Vec<Entry>,
}

/// An array that is being read. After a failure it gives zeros, and closing it tells.
pub struct Source<'f> {
    file: &'f File,
    item: Item,
    count: usize,
    position: u64,
    end: u64,
    buffer: Vec<u8>,
    used: usize,
    outcome: io::Result<()>,
}

/// Reads only the header.
pub fn is_finished(file: &File) -> io::Result<bool> {
    let mut header = Vec::new();
    Read::take(file, HEADER_BYTES as u64).read_to_end(&mut header)?;
    let (magic, rest) = header.split_at(header.len().min(MAGIC.len()));
    let [a, b, c, d, finished] = match rest.try_into() {
        _ if !MAGIC.starts_with(magic) => return Err(invalid("it is not a checkpoint of trabec")),
        Ok(rest) => rest,
        Err(_) => return Err(cut_short()),
    };
    match u32::from_le_bytes([a, b, c, d]) {
        FORMAT => Ok(finished == 1),
        0 => Err(damaged("header")),
        format => {
            Err(invalid(format!("it has format {format}, from a later version of trabec; this one reads {FORMAT}")))
        }
    }
}

impl Reader {
    pub fn new(file: File) -> io::Result<Self> {
        is_finished(&file)?;
        let room = file.metadata()?.len().checked_sub((HEADER_BYTES + TRAILER_BYTES) as u64).ok_or_else(cut_short)?;
        let (mut length, mut crc32, mut magic) = ([0; 8], [0; 4], [0; MAGIC.len()]);
        read_at(&file, HEADER_BYTES as u64 + room, &mut length)?;
        (&file).read_exact(&mut crc32)?;
        (&file).read_exact(&mut magic)?;
        let length = u64::from_le_bytes(length);
        if magic != *MAGIC {
            return Err(cut_short());
        } else if length > room.min(MAX_TABLE_BYTES) {
            return Err(damaged("table of contents"));
        }
        let (mut table, end) = (vec![0; length as usize], HEADER_BYTES as u64 + room - length);
        read_at(&file, end, &mut table)?;
        let is_whole = crc32fast::hash(&table) == u32::from_le_bytes(crc32);
        let entries = serde_json::from_slice(&table).ok().filter(|_| is_whole);
        let reader = Self { entries: entries.ok_or_else(|| damaged("table of contents"))?, file };
        // The arrays follow each other, so this reads the file once at most.
        let mut position = HEADER_BYTES as u64;
        for entry in &reader.entries {
            let next = position.saturating_add(entry.count.saturating_mul(entry.item.bytes()));
            let is_damaged =
                || Ok::<_, io::Error>(ranks::is_first() && reader.source(entry).checksum()? != entry.crc32);
            if entry.offset != position || next > end || is_damaged()? {
                return Err(damaged(&format!("array `{}`", entry.name)));
            }
            position = next;
        }
        Ok(reader)
    }

    pub fn has(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| entry.name == name)
    }

    pub fn open(&self, name: &str) -> io::Result<Source<'_>> {
        let entry = self.entries.iter().find(|entry| entry.name == name);
        entry.map(|entry| self.source(entry)).ok_or_else(|| invalid(format!("it has no array `{name}`")))
    }

    pub fn text(&self, name: &str) -> io::Result<String> {
        let source = self.open(name)?;
        let mut bytes = vec![0; (source.end - source.position) as usize];
        read_at(&self.file, source.position, &mut bytes)?;
        String::from_utf8(bytes).map_err(|_| damaged(&format!("text `{name}`")))
    }

    fn source(&self, &Entry { item, count, offset, .. }: &Entry) -> Source<'_> {
        let (count, end) = (count as usize, offset + count * item.bytes());
        Source { file: &self.file, item, count, position: offset, end, buffer: Vec::new(), used: 0, outcome: Ok(()) }
    }
}

impl Source<'_> {
    pub fn count(&self) -> usize {
        self.count
    }

    /// Before the first value is pulled.
    pub fn skip(&mut self, count: usize) {
        self.position = self.end.min(self.position + count as u64 * self.item.bytes());
    }

    #[inline]
    pub fn pull(&mut self) -> f64 {
        if self.used == self.buffer.len() {
            self.refill();
        }
        let rest = &self.buffer[self.used..];
        let value = match self.item {
            Item::Byte => rest.first().map(|&byte| byte.into()),
            Item::F32 => rest.first_chunk().map(|&bytes| f32::from_le_bytes(bytes).into()),
            Item::F64 => rest.first_chunk().map(|&bytes| f64::from_le_bytes(bytes)),
        };
        self.used = self.buffer.len().min(self.used + self.item.bytes() as usize);
        value.unwrap_or(0.0)
    }

    pub fn close(self) -> io::Result<()> {
        self.outcome
    }

    fn refill(&mut self) {
        self.buffer.resize((self.end - self.position).min(BUFFER_BYTES as u64) as usize, 0);
        if self.outcome.is_ok() {
            self.outcome = read_at(self.file, self.position, &mut self.buffer);
        }
        (self.position, self.used) = (self.position + self.buffer.len() as u64, 0);
    }

    fn checksum(mut self) -> io::Result<u32> {
        let mut hasher = crc32fast::Hasher::new();
        while self.position < self.end {
            self.refill();
            hasher.update(&self.buffer);
        }
        self.close().map(|()| hasher.finalize())
    }
}

fn read_at(mut file: &File, position: u64, bytes: &mut [u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(position))?;
    file.read_exact(bytes)
}

fn invalid(reason: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.into())
}

fn cut_short() -> io::Error {
    invalid("it is truncated")
}

fn damaged(part: &str) -> io::Error {
    invalid(format!("it is damaged: its {part} does not match its checksum"))
}
