// One color of every second layer of a list of cells: see src/solver/lists/mod.rs. No two of them share a node.

struct Params {
    grid: Layout,
    factors: vec3<f32>,
    drive: f32,
    groups: vec2<i32>,
    first_layer: i32,
    color: i32,
}

alias Corners = array<vec3<real>, {{ 2 ** D }}>;

fn corner_of(cell: i32, corner: i32) -> i32 {
    return cell + step_of(params.grid, vec3(corner, corner >> 1u, corner >> 2u) & vec3(1));
}

fn value(entry: i32, number: i32) -> real {
    return real(load_values(0, entry / {{ LANES }} * {{ PITCH }} + number * {{ LANES }} + entry % {{ LANES }}));
}

// The coefficients by term, or the amount of a stress and zeros.
fn weights_of(cell: i32) -> vec3<real> {
#if source != "stress"
    return load_vector_coefficients(cell);
#elif amount is none
    return vec3<real>(1.0, 0.0, 0.0);
#else
    return vec3<real>(real(load_amounts({{ amount }}, cell)), 0.0, 0.0);
#endif
}

fn deliver(cell: i32, forces: Corners) {
#if sink == "cells"
    var work = vec3<real>();
    #for corner in range(2 ** D)
    work += forces[{{ corner }}] * load_vector_left(corner_of(cell, {{ corner }}));
    #endfor
    store_output({{ component }}, cell, load_output({{ component }}, cell) + params.factors.x * f32(work.x + work.y + work.z));
#else
    #for corner in range(2 ** D)
    {
        let index = corner_of(cell, {{ corner }});
        var change = vec3<real>(params.factors) * forces[{{ corner }}];
        #if has_diagonal
        change *= load_vector_inverse_diagonal(index);
        #endif
        #if is_held
        change = select(change, vec3<real>(), (vec3(load_held(0, index)) & vec3(1u, 2u, 4u)) != vec3(0u));
        #endif
        store_vector_output(index, load_vector_output(index) + change);
    }
    #endfor
#endif
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    for (var layer = params.first_layer + 2 * i32(id.y); layer < params.grid.cells[{{ D - 1 }}]; layer += 2 * params.groups.y) {
        let slot = layer * {{ 2 ** (D - 1) }} + params.color;
        let end = i32(load_starts(0, slot + 1));
        for (var entry = i32(load_starts(0, slot) + id.x); entry < end; entry += {{ GROUP }} * params.groups.x) {
            let cell = i32(load_points(0, entry));
            deliver(cell, forces_of(entry, cell));
        }
    }
}
