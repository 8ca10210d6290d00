// The coarsest level's solve, by one workgroup: see src/solver/direct/substitute.rs.

struct Params {
    grid: Layout,
    // The step in unknowns along each axis.
    strides: vec3<i32>,
    reach: i32,
    panels: i32,
}

const PANEL = {{ PANEL }};
// Threads that share a row in the forward sweep.
const SHARES = 8;
const THREADS = PANEL * SHARES;

// The unknowns, after `reach` zeros.
var<workgroup> sh_values: array<f32, {{ MOST_VALUES }}>;
var<workgroup> sh_sums: array<f32, THREADS>;

fn node_at(number: i32) -> vec3<i32> {
    let nodes = params.grid.cells + 1;
    return vec3(number, number / nodes.x, number / (nodes.x * nodes.y)) % nodes;
}

fn first_unknown(node: vec3<i32>) -> i32 {
    let steps = node * params.strides;
    return params.reach + steps.x + steps.y + steps.z;
}

fn forward(thread: i32, start: i32) {
    let window = params.reach + PANEL;
    var total = 0.0;
    for (var column = thread % SHARES; column < window; column += SHARES) {
        total += load_panels(0, (start + thread / SHARES) * window + column) * sh_values[start + column];
    }
    sh_sums[thread] = total;
    workgroupBarrier();
    if thread < PANEL {
        total = 0.0;
        for (var share = 0; share < SHARES; share++) {
            total += sh_sums[thread * SHARES + share];
        }
        sh_values[start + params.reach + thread] = total;
    }
    workgroupBarrier();
}

fn backward(thread: i32, start: i32) {
    let window = params.reach + PANEL;
    if thread < PANEL {
        sh_sums[thread] = sh_values[start + params.reach + thread];
    }
    workgroupBarrier();
    for (var column = thread; column < window; column += THREADS) {
        var total = select(0.0, sh_values[start + column], column < params.reach);
        for (var row = 0; row < PANEL; row++) {
            total += load_panels(0, (start + row) * window + column) * sh_sums[row];
        }
        sh_values[start + column] = total;
    }
    workgroupBarrier();
}

@compute @workgroup_size(THREADS)
fn main(@builtin(local_invocation_index) local: u32) {
    let thread = i32(local);
    let counts = params.grid.cells + 1;
    let nodes = counts.x * counts.y * counts.z;
    for (var place = thread; place < params.reach + params.panels * PANEL; place += THREADS) {
        sh_values[place] = 0.0;
    }
    workgroupBarrier();
    for (var number = thread; number < nodes; number += THREADS) {
        let node = node_at(number);
#for c in range(C)
        sh_values[first_unknown(node) + {{ c }}] = load_load({{ c }}, index_of(params.grid, node));
#endfor
    }
    workgroupBarrier();
    for (var panel = 0; panel < params.panels; panel++) {
        forward(thread, panel * PANEL);
    }
    for (var panel = params.panels - 1; panel >= 0; panel--) {
        backward(thread, panel * PANEL);
    }
    for (var number = thread; number < nodes; number += THREADS) {
        let node = node_at(number);
#for c in range(C)
        store_solution({{ c }}, index_of(params.grid, node), sh_values[first_unknown(node) + {{ c }}]);
#endfor
    }
}
