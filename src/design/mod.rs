//! Design representations, and the maps from their variables to a physical density.

pub mod settings;
