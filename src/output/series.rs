//! Numbered images in a folder of their own, with the list that makes them a time series for ParaView.

use std::fs;
use std::io::{self, BufWriter, Write};

use super::store::Store;
use crate::error::Result;
use crate::formats::pvd;
use crate::formats::vti::{self, Image};
use crate::ranks;

pub struct Series {
    folder: &'static str,
    stem: String,
    /// Each with its time, ascending.
    frames: Vec<(usize, f64)>,
}

impl Series {
    /// Keeps those in the folder up to a number, which is then their time, and removes the others.
    pub fn up_to(store: &Store, folder: &'static str, stem: String, last: usize) -> Result<Self> {
        let mut series = Self { folder, stem, frames: Vec::new() };
        if !ranks::is_first() {
            return Ok(series);
        }
        let entries = fs::read_dir(store.path(folder)).into_iter().flatten().flatten();
        let (mut kept, stale): (Vec<_>, Vec<_>) =
            entries.filter_map(|entry| series.number(entry.file_name().to_str()?)).partition(|&number| number <= last);
        kept.sort_unstable();
        series.frames.extend(kept.into_iter().map(|number| (number, number as f64)));
        if !stale.is_empty() {
            series.list(store)?;
        }
        for name in stale.into_iter().map(|number| format!("{folder}/{}", series.file_name(number))) {
            fs::remove_file(store.path(&name)).map_err(|cause| store.failure(&name, &cause))?;
        }
        // This spares a folder that holds anything.
        fs::remove_dir(store.path(folder)).ok();
        Ok(series)
    }

    pub fn add(&mut self, store: &Store, number: usize, time: f64, image: &Image) -> Result<()> {
        if !ranks::is_first() {
            return vti::write(io::sink(), image).map_err(|cause| store.failure(self.folder, &cause));
        }
        fs::create_dir_all(store.path(self.folder)).map_err(|cause| store.failure(self.folder, &cause))?;
        write(store, &format!("{}/{}", self.folder, self.file_name(number)), |out| vti::write(out, image))?;
        self.frames.push((number, time));
        self.list(store)
    }

    fn list(&self, store: &Store) -> Result<()> {
        let name = format!("{}/{}.pvd", self.folder, self.stem);
        if self.frames.is_empty() {
            return store.remove(&name);
        }
        write(store, &name, |out| {
            pvd::write(out, self.frames.iter().map(|&(number, time)| (time, self.file_name(number))))
        })
    }

    fn file_name(&self, number: usize) -> String {
        format!("{}_{number:04}.vti", self.stem)
    }

    fn number(&self, name: &str) -> Option<usize> {
        let digits = name.strip_prefix(&self.stem)?.strip_prefix('_')?.strip_suffix(".vti")?;
        digits.parse().ok().filter(|&number| self.file_name(number) == name)
    }
}

fn write(store: &Store, name: &str, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    store.replace(name, |file| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush()).map_err(|cause| store.failure(name, &cause))
    })
}
