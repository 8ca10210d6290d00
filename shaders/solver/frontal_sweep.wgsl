// Substitution through the fronts of one height, a workgroup for each: see src/solver/frontal/sweep.rs.

struct Params {
    first: i32,
}

const WIDTH = {{ WIDTH }};
const THREADS = 256;
const NONE = 0xffffffffu;

// Counted in unknowns.
struct Front {
    own: i32,
    all: i32,
    // Of its first slot.
    first: i32,
    // Where its rows begin among the factors, and their length.
    start: i32,
    pitch: i32,
}

fn factor(front: Front, row: i32, column: i32) -> real {
    return load_factors(0, front.start + row * front.pitch + column);
}

// Its node, or its slot in a child.
fn slot_of(front: Front, unknown: i32, which: i32) -> u32 {
    return load_slots(0, 3 * ((front.first + unknown) / WIDTH) + which);
}

fn in_vector(front: Front, unknown: i32) -> i32 {
    return WIDTH * i32(slot_of(front, unknown, 0)) + unknown % WIDTH;
}

fn given(front: Front, unknown: i32) -> i32 {
    return 2 * (front.first + unknown);
}

fn made(front: Front, unknown: i32) -> i32 {
    return given(front, unknown) + 1;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let header = 4 * (params.first + i32(group.x));
    let own = WIDTH * i32(load_headers(0, header));
    let front = Front(
        own,
        own + WIDTH * i32(load_headers(0, header + 1)),
        WIDTH * i32(load_headers(0, header + 2)),
        i32(load_headers(0, header + 3)),
        (own + {{ BAND - 1 }}) / {{ BAND }} * {{ BAND }},
    );
    let thread = i32(local);
#if is_forward
    for (var unknown = thread; unknown < front.all; unknown += THREADS) {
        var total = select(real(0.0), load_values(0, in_vector(front, unknown)), unknown < own);
        for (var which = 1; which <= 2; which++) {
            let slot = slot_of(front, unknown, which);
            if slot != NONE {
                total += load_work(0, 2 * (WIDTH * i32(slot) + unknown % WIDTH) + 1);
            }
        }
        store_work(0, given(front, unknown), total);
    }
    storageBarrier();
    for (var column = thread; column < own; column += THREADS) {
        var total = real(0.0);
        for (var row = 0; row <= column; row++) {
            total += factor(front, row, column) * load_work(0, given(front, row));
        }
        store_work(0, made(front, column), total);
    }
    storageBarrier();
    for (var row = own + thread; row < front.all; row += THREADS) {
        var total = load_work(0, given(front, row));
        for (var column = 0; column < own; column++) {
            total -= factor(front, row, column) * load_work(0, made(front, column));
        }
        store_work(0, made(front, row), total);
    }
#else
    for (var column = thread; column < own; column += THREADS) {
        var total = load_work(0, made(front, column));
        for (var row = own; row < front.all; row++) {
            total -= factor(front, row, column) * load_values(0, in_vector(front, row));
        }
        store_work(0, given(front, column), total);
    }
    storageBarrier();
    for (var row = thread; row < own; row += THREADS) {
        var total = real(0.0);
        for (var column = row; column < own; column++) {
            total += factor(front, row, column) * load_work(0, given(front, column));
        }
        store_values(0, in_vector(front, row), total);
    }
#endif
}
