// The padded index space of src/grid/layout.rs.

struct Layout {
    // Zero along an axis that the grid does not have.
    cells: vec3<i32>,
    // The index of node (0, 0, 0).
    origin: i32,
    // The step in index along each axis.
    strides: vec3<i32>,
    is_periodic: i32,
}

// The step in index that goes with a step between nodes.
fn step_of(grid: Layout, offset: vec3<i32>) -> i32 {
    return offset.x + offset.y * grid.strides.y + offset.z * grid.strides.z;
}

fn index_of(grid: Layout, node: vec3<i32>) -> i32 {
    return grid.origin + step_of(grid, node);
}

fn is_node(grid: Layout, node: vec3<i32>) -> bool {
    return all(vec3<u32>(node) <= vec3<u32>(grid.cells));
}

// Where a node lies among the coarse ones, in fine cells. In a periodic box the last coarse cell ends at the last node.
fn place_of(grid: Layout, node: vec3<i32>, ratio: vec3<i32>) -> vec3<i32> {
    return select(node, node + (grid.cells & (ratio - 1)) * grid.is_periodic, node == grid.cells);
}

// A coarse node's shape function, `distance` fine cells from that node.
fn hat(distance: vec3<i32>, ratio: vec3<i32>) -> f32 {
    let factors = vec3<f32>(max(ratio - abs(distance), vec3(0))) / vec3<f32>(ratio);
    return factors.x * factors.y * factors.z;
}
