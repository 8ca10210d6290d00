//! Level sets and BESO.
