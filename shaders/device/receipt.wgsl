// Counts the submissions that ran to their end.

@compute @workgroup_size(1)
fn main() {
    store_count(0, 0, load_count(0, 0) + 1u);
}
