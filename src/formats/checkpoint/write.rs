//! Several arrays can be filled at once, since each knows its place from the start.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use super::{BUFFER_BYTES, Entry, FORMAT, HEADER_BYTES, Item, MAGIC};

pub struct Writer<'f> {
    file: &'f File,
    entries: Vec<Entry>,
    end: u64,
}

/// An array that is being filled. A failure is kept until it is closed.
pub struct Sink<'f> {
    file: &'f File,
    entry: Entry,
    position: u64,
    buffer: Vec<u8>,
    hasher: crc32fast::Hasher,
    outcome: io::Result<()>,
}

impl<'f> Writer<'f> {
    pub fn new(file: &'f File) -> io::Result<Self> {
        write_at(file, 0, &[&MAGIC[..], &FORMAT.to_le_bytes(), &[0]].concat())?;
        Ok(Self { file, entries: Vec::new(), end: HEADER_BYTES as u64 })
    }

    pub fn open(&mut self, name: &str, item: Item, count: usize) -> Sink<'f> {
        let entry = Entry { name: name.into(), item, count: count as u64, offset: self.end, crc32: 0 };
        self.end += entry.count * item.bytes();
        let (position, hasher) = (entry.offset, crc32fast::Hasher::new());
        Sink { file: self.file, entry, position, buffer: Vec::new(), hasher, outcome: Ok(()) }
    }

    pub fn close(&mut self, mut sink: Sink) -> io::Result<()> {
        sink.flush();
        self.entries.push(Entry { crc32: sink.hasher.finalize(), ..sink.entry });
        sink.outcome
    }

    pub fn text(&mut self, name: &str, text: &str) -> io::Result<()> {
        let mut sink = self.open(name, Item::Byte, text.len());
        sink.buffer.extend(text.as_bytes());
        self.close(sink)
    }

    pub fn finish(self) -> io::Result<()> {
        let table = serde_json::to_vec(&self.entries)?;
        let (length, crc32) = ((table.len() as u64).to_le_bytes(), crc32fast::hash(&table).to_le_bytes());
        write_at(self.file, self.end, &[&table[..], &length, &crc32, MAGIC].concat())
    }
}

impl Sink<'_> {
    #[inline]
    pub fn push(&mut self, value: f64) {
        self.entry.item.encode(value, &mut self.buffer);
        if self.buffer.len() >= BUFFER_BYTES {
            self.flush();
        }
    }

    /// Values that are [encoded](Item::encode) already.
    pub fn extend(&mut self, bytes: &[u8]) {
        self.buffer.extend(bytes);
        self.flush();
    }

    fn flush(&mut self) {
        if self.outcome.is_ok() {
            self.outcome = write_at(self.file, self.position, &self.buffer);
        }
        self.hasher.update(&self.buffer);
        self.position += self.buffer.len() as u64;
        self.buffer.clear();
    }
}

/// A change of one byte, which cannot be left half done.
pub fn mark_finished(file: &File) -> io::Result<()> {
    write_at(file, HEADER_BYTES as u64 - 1, &[1])
}

fn write_at(mut file: &File, position: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(position))?;
    file.write_all(bytes)
}
