//! Random numbers that depend only on a place and a seed.

/// From 0 to 1, by the SplitMix64 mixer (Steele, Lea and Flood 2014).
pub fn random(site: usize, seed: u64) -> f64 {
    let mut bits = ((site as u64) << 8 ^ seed).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64
}
