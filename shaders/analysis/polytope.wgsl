// A mesh's tables: see src/analysis/nonlinear/restriction/tables.rs.

struct Params {
    cells: i32,
    corners: i32,
    vertices: i32,
    of_corners: i32,
    of_levers: i32,
    of_vertices: i32,
    corner_vectors: i32,
    lever_weights: i32,
}

alias Vector = vec3<real>;

// Forces on a cell's measures, or changes of them. The gradient is by component and then by axis.
struct Measures {
    gradient: array<Vector, 3>,
    remainder: real,
    dilation: real,
}

struct Lever {
    b: i32,
    c: i32,
    weight: real,
}

fn entry(place: i32) -> i32 {
    return i32(load_topology(0, place));
}

fn number(place: i32) -> real {
    return real(load_geometry(0, place));
}

fn point_of_cell(cell: i32) -> i32 {
    return entry(2 * cell);
}

fn first_corner(cell: i32) -> i32 {
    return entry(2 * cell + 1);
}

fn point_of(corner: i32) -> i32 {
    return entry(params.of_corners + 3 * corner);
}

fn cell_of(corner: i32) -> i32 {
    return entry(params.of_corners + 3 * corner + 1);
}

fn first_lever(corner: i32) -> i32 {
    return entry(params.of_corners + 3 * corner + 2);
}

fn lever_at(lever: i32) -> Lever {
    let place = params.of_levers + 2 * lever;
    return Lever(entry(place), entry(place + 1), number(params.lever_weights + lever));
}

// Where the corners that a vertex is begin.
fn first_around(vertex: i32) -> i32 {
    return entry(params.of_vertices + vertex);
}

const OFFSET = 0;
const SLOPE = 1;
const ARM = 2;

fn at_rest(corner: i32, kind: i32) -> Vector {
    let place = params.corner_vectors + 9 * corner + 3 * kind;
    return Vector(number(place), number(place + 1), {{ "number(place + 2)" if D == 3 else "0.0" }});
}

// Between two corners of a cell: half the second derivative of its remainder.
fn remainder_between(cell: i32, a: i32, b: i32) -> real {
    let count = real(first_corner(cell + 1) - first_corner(cell));
    return (dot(at_rest(a, ARM), at_rest(b, SLOPE)) + dot(at_rest(b, ARM), at_rest(a, SLOPE)) - 1.0 / count) * number(1 + cell);
}

#if has_slopes
const OF_REMAINDER = 0;
const OF_DILATION = 1;
const PLACE = 2;

fn now(corner: i32, kind: i32) -> Vector {
    let place = 9 * corner + 3 * kind;
    return Vector(real(load_slopes(0, place)), real(load_slopes(0, place + 1)), real(load_slopes(0, place + 2)));
}

// What forces on the measures put on a corner.
fn pull(corner: i32, forces: Measures) -> Vector {
    let slope = at_rest(corner, SLOPE);
    let along = Vector(dot(forces.gradient[0], slope), dot(forces.gradient[1], slope), dot(forces.gradient[2], slope));
    return along + forces.remainder * now(corner, OF_REMAINDER) + forces.dilation * now(corner, OF_DILATION);
}
#endif

#if parts
// Of a corner from another, in shortest edges.
fn motion(corner: i32, origin: i32) -> Vector {
    var gap = Vector();
    #for part in range(parts)
    gap += load_vector_input{{ part }}(point_of(corner)) - load_vector_input{{ part }}(point_of(origin));
    #endfor
    return number(0) * gap;
}

// With the mean gradient alone.
fn mean_gradient(cell: i32) -> Measures {
    var measures = Measures();
    for (var corner = first_corner(cell) + 1; corner < first_corner(cell + 1); corner++) {
        let own = motion(corner, first_corner(cell));
    #for c in range(D)
        measures.gradient[{{ c }}] += own[{{ c }}] * at_rest(corner, SLOPE);
    #endfor
    }
    return measures;
}
#endif

#macro store_measures(cell, measures)
    #for at in range(D * D)
    store_output({{ at }}, point_of_cell({{ cell }}), {{ measures }}.gradient[{{ at // D }}][{{ at % D }}]);
    #endfor
    store_output({{ D * D }}, point_of_cell({{ cell }}), {{ measures }}.remainder);
    store_output({{ D * D + 1 }}, point_of_cell({{ cell }}), {{ measures }}.dilation);
#endmacro

#macro for_each(count)
@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    for (var item = i32(id.x); item < params.{{ count }}; item += {{ GROUP }} * i32(groups.x)) {
        visit(item);
    }
}
#endmacro
