// Gives each group of rows its part of the products of a basis with a matrix times that basis. A few points of all the
// vectors are staged in workgroup memory, so that each value is loaded once. Only the upper triangle is found.

struct Params {
    first: i32,
    end: i32,
    group_size: i32,
}

const COUNT = {{ count }};
const SIZE = {{ SETS * count }};
const STAGED = {{ LANES }};
const SHARE = (SIZE * SIZE + {{ GROUP }} - 1) / {{ GROUP }};

var<workgroup> sh_left: array<array<real, SIZE>, STAGED>;
var<workgroup> sh_right: array<array<real, SIZE>, STAGED>;

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let first = params.first + i32(group.x) * params.group_size;
    let end = min(first + params.group_size, params.end);
    var totals: array<real, SHARE>;
    for (var start = first; start < end; start += STAGED) {
        for (var c = 0; c < {{ components }}; c++) {
            for (var slot = i32(thread); slot < COUNT * STAGED; slot += {{ GROUP }}) {
                let point = slot % STAGED;
                let vector = slot / STAGED;
#for number in range(SETS)
                sh_left[point][{{ number }} * COUNT + vector] = load_left{{ number }}(vector * {{ components }} + c, start + point);
                sh_right[point][{{ number }} * COUNT + vector] = load_right{{ number }}(vector * {{ components }} + c, start + point);
#endfor
            }
            workgroupBarrier();
            for (var own = 0; own < SHARE; own++) {
                let entry = own * {{ GROUP }} + i32(thread);
                if entry / SIZE <= entry % SIZE {
                    var total = real(0);
#for point in range(LANES)
                    total += sh_left[{{ point }}][entry / SIZE] * sh_right[{{ point }}][entry % SIZE];
#endfor
                    totals[own] += total;
                }
            }
            workgroupBarrier();
        }
    }
    for (var own = 0; own < SHARE; own++) {
        let entry = own * {{ GROUP }} + i32(thread);
        if entry < SIZE * SIZE {
            store_partials(i32(group.x), entry, totals[own]);
        }
    }
}
