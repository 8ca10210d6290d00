//! What the colors of a picture mean, written beneath it.

use std::ops::Range;

use nalgebra::Vector2;

use crate::analysis::nonlinear::MOST_MATERIALS;
use crate::formats::png::Picture;
use crate::output::materials;
use crate::output::picture::font::Text;
use crate::output::picture::{FLAT_COLOR, MARGIN, to_srgb};
use crate::output::report::scale::Scale;
use crate::output::text::{figure, shortened};

/// In sRGB. The report's viewer has the same.
pub const RAMP: [[u8; 3]; 9] = [
    [52, 72, 178],
    [48, 126, 232],
    [36, 182, 222],
    [52, 214, 164],
    [134, 226, 88],
    [220, 222, 56],
    [252, 172, 44],
    [238, 98, 28],
    [186, 24, 22],
];

/// Of what has no label or no value.
pub const PLAIN: [u8; 3] = [222, 225, 230];

// In pixels.
const BAR: [usize; 2] = [640, 16];
const LEAST_WIDTH: usize = BAR[0] + 4 * MARGIN;
const LINE: usize = 26;
const LETTERS: f32 = 12.0;
const SWATCH: usize = 14;

/// In characters.
const LONGEST_NAME: usize = 40;
const MOST_NAMES: usize = 40;
const DIGITS: usize = 4;

/// For a share from 0 to 1.
pub fn on_ramp(share: f64) -> [u8; 3] {
    let place = share.clamp(0.0, 1.0) * (RAMP.len() - 1) as f64;
    let first = (place as usize).min(RAMP.len() - 2);
    std::array::from_fn(|channel| {
        let [from, to] = [first, first + 1].map(|at| f64::from(RAMP[at][channel]));
        (from + (to - from) * (place - first as f64)).round() as u8
    })
}

pub fn of_label(label: u32) -> [u8; 3] {
    label.checked_sub(1).map_or(PLAIN, |number| materials::color(number as usize % MOST_MATERIALS))
}

pub fn with_bar(drawing: &Picture, title: &str, [low, high]: [f64; 2], scale: &Scale, ticks: &[f64]) -> Picture {
    let mut picture = extended(drawing, 3 * LINE);
    let (left, top) = ((picture.width - BAR[0]) / 2, drawing.height + LINE);
    for column in 0..BAR[0] {
        let share = if ticks.is_empty() { 0.0 } else { (column as f64 + 0.5) / BAR[0] as f64 };
        fill(&mut picture, left + column..left + column + 1, top..top + BAR[1], on_ramp(share));
    }
    let caption = format!("{}: {} to {}", shortened(title, LONGEST_NAME), figure(low, DIGITS), figure(high, DIGITS));
    write_about(&mut picture, &caption, [left + BAR[0] / 2, top - LINE * 2 / 3]);
    // Enough to tell the ticks of a narrow range apart.
    let digits = DIGITS + (low.abs().max(high.abs()) / (high - low)).log10().min(9.0) as usize;
    for &tick in ticks {
        let column = left + (scale.share(tick) * (BAR[0] - 1) as f64).round() as usize;
        fill(&mut picture, column..column + 1, top..top + BAR[1] + 4, ink());
        write_about(&mut picture, &figure(tick, digits), [column, top + BAR[1] + LINE * 2 / 3]);
    }
    picture
}

/// Each label with its name.
pub fn with_legend(drawing: &Picture, names: &[(u32, &String)]) -> Picture {
    let (width, mut next) = (drawing.width.max(LEAST_WIDTH), [MARGIN, drawing.height]);
    let entries = Vec::from_iter(names.iter().take(MOST_NAMES).map(|&(label, name)| {
        let text = Text::new(&shortened(name, LONGEST_NAME), LETTERS);
        let room = 2 * SWATCH + text.width as usize + MARGIN;
        if next[0] + room > width && next[0] > MARGIN {
            next = [MARGIN, next[1] + LINE];
        }
        next[0] += room;
        (label, text, [next[0] - room, next[1]])
    }));
    let mut picture = extended(drawing, if names.is_empty() { 0 } else { next[1] + LINE + SWATCH - drawing.height });
    for (label, text, [left, top]) in entries {
        fill(&mut picture, left..left + SWATCH, top..top + SWATCH, of_label(label));
        text.draw(&mut picture, Vector2::new(left + SWATCH * 3 / 2, top + SWATCH / 2).cast(), ink());
    }
    picture
}

/// With white rows beneath it, and in the middle of a width that holds the bar.
fn extended(drawing: &Picture, rows: usize) -> Picture {
    let (width, height) = (drawing.width.max(LEAST_WIDTH), drawing.height + rows);
    let mut pixels = vec![[u8::MAX; 3]; width * height];
    for (to, from) in pixels.chunks_mut(width).zip(drawing.pixels.chunks(drawing.width)) {
        to[(width - drawing.width) / 2..][..drawing.width].copy_from_slice(from);
    }
    Picture { width, height, pixels }
}

fn fill(picture: &mut Picture, columns: Range<usize>, rows: Range<usize>, color: [u8; 3]) {
    let rows = picture.pixels.chunks_mut(picture.width).take(rows.end).skip(rows.start);
    rows.filter_map(|row| row.get_mut(columns.clone())).for_each(|run| run.fill(color));
}

fn write_about(picture: &mut Picture, words: &str, middle: [usize; 2]) {
    let text = Text::new(words, LETTERS);
    text.draw(picture, Vector2::from(middle).cast() - Vector2::x() * text.width / 2.0, ink());
}

fn ink() -> [u8; 3] {
    FLAT_COLOR.map(to_srgb).into()
}
