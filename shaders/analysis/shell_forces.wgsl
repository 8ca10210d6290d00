// The forces of a shell's tiles, a thread for each: see src/analysis/shell/kernel.rs, and law.rs for the strains.

const HEADER = {{ sizes[0] }};
const POINT = {{ sizes[1] }};
const LINE = {{ sizes[2] }};
const ROWS = {{ sizes[3] }};
const SIZE = {{ sizes[4] }};
const LANES = {{ LANES }};

// A displacement and a rotation, or what works on them.
alias Pair = mat2x3<real>;
alias Triple = vec3<real>;

var<private> tile: i32;

fn value(at: i32) -> real {
    return real(load_values(0, (tile / LANES * SIZE + at) * LANES + tile % LANES));
}

fn triple(at: i32) -> Triple {
    return Triple(value(at), value(at + 1), value(at + 2));
}

fn four(at: i32) -> vec4<real> {
    return vec4(triple(at), value(at + 3));
}

fn given(slot: i32, first: i32) -> Triple {
    let at = 6 * i32(load_nodes(0, (tile / LANES * 16 + slot) * LANES + tile % LANES)) + first;
    return Triple(load_input(0, at), load_input(0, at + 1), load_input(0, at + 2));
}

fn plane(strain: Triple) -> Triple {
    return Triple(strain.x + value(16) * strain.y, strain.y + value(16) * strain.x, value(17) * strain.z);
}

// In the local frame: the slopes along both tangents, and the rotation.
struct Jet {
    first: Pair,
    second: Pair,
    turn: Triple,
}

fn respond(jet: Jet) -> Jet {
    let n = plane(Triple(jet.first[0].x, jet.second[0].y, jet.first[0].y + jet.second[0].x));
    let m = value(18) * plane(Triple(jet.first[1].y, -jet.second[1].x, jet.second[1].y - jet.first[1].x));
    let shear = value(19) * vec2(jet.first[0].z + jet.turn.y, jet.second[0].z - jet.turn.x);
    let drill = value(20) * (jet.first[0].y - jet.second[0].x - 2.0 * jet.turn.z);
    return Jet(
        Pair(Triple(n.x, n.z + drill, shear.x), Triple(-m.z, m.x, value(21) * jet.first[1].z)),
        Pair(Triple(n.z - drill, n.y, shear.y), Triple(-m.y, m.z, value(21) * jet.second[1].z)),
        Triple(-shear.y, shear.x, -2.0 * drill),
    );
}

fn visit() {
    let center = given({{ CENTER }}, 0);
    var values: array<Pair, 16>;
    var totals = array<Pair, 16>();
#for slot in range(16)
    values[{{ slot }}] = value({{ slot }}) * Pair(given({{ slot }}, 0) - center, given({{ slot }}, 3));
#endfor
    for (var line = HEADER; line < ROWS; line += LINE) {
        let across = four(line);
        let across_slopes = four(line + 4);
#for j in range(4)
        let sum_{{ j }} = {% for i in range(4) %}{{ " + " if i }}across[{{ i }}] * values[{{ 4 * j + i }}]{% endfor %};
        let slope_{{ j }} = {% for i in range(4) %}{{ " + " if i }}across_slopes[{{ i }}] * values[{{ 4 * j + i }}]{% endfor %};
        var on_sum_{{ j }} = Pair();
        var on_slope_{{ j }} = Pair();
#endfor
        for (var point = line + 8; point < line + LINE; point += POINT) {
            let along = four(point);
            let along_slopes = four(point + 4);
            let rate = value(point + 8);
            let frame = mat3x3(triple(point + 9), triple(point + 12), cross(triple(point + 9), triple(point + 12)));
            let inverse = four(point + 15);
            let own = {% for j in range(4) %}{{ " + " if j }}along[{{ j }}] * sum_{{ j }}{% endfor %};
            let by_s = {% for j in range(4) %}along[{{ j }}] * slope_{{ j }} + {% endfor %}(-rate) * own;
            let by_t = {% for j in range(4) %}{{ " + " if j }}along_slopes[{{ j }}] * sum_{{ j }}{% endfor %};
            let jet = respond(Jet(
                transpose(frame) * (inverse.x * by_s + inverse.y * by_t),
                transpose(frame) * (inverse.z * by_s + inverse.w * by_t),
                own[1] * frame,
            ));
            let back = value(point + 19) * frame;
            let on_s = back * (inverse.x * jet.first + inverse.z * jet.second);
            let on_t = back * (inverse.y * jet.first + inverse.w * jet.second);
            let on_own = Pair(Triple(), back * jet.turn) + (-rate) * on_s;
#for j in range(4)
            on_sum_{{ j }} += along[{{ j }}] * on_own + along_slopes[{{ j }}] * on_t;
            on_slope_{{ j }} += along[{{ j }}] * on_s;
#endfor
        }
#for slot in range(16)
        totals[{{ slot }}] += across[{{ slot % 4 }}] * on_sum_{{ slot // 4 }} + across_slopes[{{ slot % 4 }}] * on_slope_{{ slot // 4 }};
#endfor
    }
    // The modes of an eased membrane: see membrane.rs.
    for (var row = ROWS; row < SIZE; row += 3 * 16) {
        let amplitude = {% for slot in range(16) %}{{ " + " if slot }}dot(triple(row + {{ 3 * slot }}), values[{{ slot }}][0]){% endfor %};
#for slot in range(16)
        totals[{{ slot }}][0] += amplitude * triple(row + {{ 3 * slot }});
#endfor
    }
    var excess = Triple();
#for slot in range(16)
    totals[{{ slot }}] = value({{ slot }}) * totals[{{ slot }}];
    excess += totals[{{ slot }}][0];
#endfor
    totals[{{ CENTER }}][0] -= excess;
#for slot in range(16)
    #for c in range(6)
    store_output(0, 96 * tile + {{ 6 * slot + c }}, totals[{{ slot }}][{{ c // 3 }}][{{ c % 3 }}]);
    #endfor
#endfor
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    for (tile = i32(id.x); tile < i32(load_count(0, 0)); tile += {{ GROUP }} * i32(groups.x)) {
        visit();
    }
}
