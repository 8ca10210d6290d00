//! Numbers as messages show them.

/// Six significant digits, with an exponent only where it helps.
pub fn figure(value: f64) -> String {
    match value.abs().log10().floor() {
        magnitude @ -3.0..=5.0 => format!("{value:.*}", (5.0 - magnitude) as usize),
        _ if value == 0.0 => "0".into(),
        _ => format!("{value:.5e}"),
    }
}

pub fn bytes(count: f64) -> String {
    let units = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let power = (count.max(1.0).log(1024.0) as usize).min(units.len() - 1);
    format!("{:.*} {}", power.min(1), count / 1024f64.powi(power as i32), units[power])
}
