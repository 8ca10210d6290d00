// The share of a cell in which a level set is positive, as in src/geometry/cube.

// The zero on the edge between two corners, from 0 to 1 across the cell. Any point will do if it has none.
fn crossing(low: vec3<f32>, along: vec3<f32>, first: f32, second: f32) -> vec3<f32> {
    return low + along * select(0.0, first / (first - second), (first > 0.0) != (second > 0.0));
}

// For each side of a square at which the material ends, the side at which its chord arrives, and otherwise -1.
// `ring` holds the levels counterclockwise.
fn chords(ring: vec4<f32>) -> vec4<i32> {
    let inside = ring > vec4(0.0);
    let exits = inside & !inside.yzwx;
    let entries = select(vec4(0), vec4(1), inside.yzwx & !inside);
    var arrivals = vec4(dot(entries, vec4(0, 1, 2, 3)));
    if dot(entries, vec4(1)) == 2 {
        // A power of two keeps the products in range, and ties as they are.
        let size = max(abs(ring.xy), abs(ring.zw));
        let scaled = ldexp(ring, vec4(-frexp(max(size.x, size.y)).exp));
        let products = scaled.xy * scaled.zw;
        let is_joined = select((products.y > products.x), (products.x > products.y), inside.x);
        arrivals = select(vec4(3, 0, 1, 2), vec4(1, 2, 3, 0), is_joined);
    }
    return select(vec4(-1), arrivals, exits);
}

// By Green's theorem, over the chords and the upper edge.
fn area(ring: vec4<f32>) -> f32 {
    var zeros = array(
        crossing(vec3(0.0, 0.0, 0.0), vec3(1.0, 0.0, 0.0), ring.x, ring.y),
        crossing(vec3(1.0, 0.0, 0.0), vec3(0.0, 1.0, 0.0), ring.y, ring.z),
        crossing(vec3(0.0, 1.0, 0.0), vec3(1.0, 0.0, 0.0), ring.w, ring.z),
        crossing(vec3(0.0, 0.0, 0.0), vec3(0.0, 1.0, 0.0), ring.x, ring.w),
    );
    let arrivals = chords(ring);
    var total = select(zeros[2].x, 1.0, ring.z > 0.0) - select(zeros[2].x, 0.0, ring.w > 0.0);
#for side in range(4)
    if arrivals[{{ side }}] >= 0 {
        let end = zeros[arrivals[{{ side }}]];
        total += 0.5 * (zeros[{{ side }}].x - end.x) * (zeros[{{ side }}].y + end.y);
    }
#endfor
    return total;
}

#if D == 3
// By the divergence theorem, as the signed prisms under the fans and the upper face.
fn volume(corners: array<f32, 8>) -> f32 {
    var zeros = array(
    #for low, high in EDGES
        crossing(
            vec3({% for axis in range(3) %}{{ bit(low, axis) }}.0, {% endfor %}),
            vec3({% for axis in range(3) %}{{ bit(high - low, axis) }}.0, {% endfor %}),
            corners[{{ low }}],
            corners[{{ high }}],
        ),
    #endfor
    );
    var following: array<i32, 12>;
    // A bit for each edge with a zero that no loop has taken yet.
    var open = 0u;
    #for face in range(6)
    {
        let arrivals = chords(vec4({% for corner in FACES[face] %}corners[{{ corner }}], {% endfor %}));
        let sides = vec4({{ SIDES[face] | join(", ") }});
        #for side in range(4)
        if arrivals[{{ side }}] >= 0 {
            following[sides[arrivals[{{ side }}]]] = sides[{{ side }}];
            open |= 1u << {{ SIDES[face][side] }}u;
        }
        #endfor
    }
    #endfor
    var prisms = 0.0;
    for (var fan = 0; fan < 4 && open != 0u; fan++) {
        let start = i32(firstTrailingBit(open));
        var edge = start;
        var sum = vec4(0.0);
        var count = 0;
        for (; count < 12 && ((open >> u32(edge)) & 1u) == 1u; count++) {
            open ^= 1u << u32(edge);
            let first = zeros[edge];
            edge = following[edge];
            sum += distance(first, zeros[edge]) * vec4(first + zeros[edge], 2.0);
        }
        let hub = select(zeros[start], sum.xyz / sum.w, sum.w > 0.0);
        for (var chord = 0; chord < count; chord++) {
            let first = zeros[edge];
            edge = following[edge];
            prisms += cross(first - hub, zeros[edge] - hub).z * (hub.z + first.z + zeros[edge].z);
        }
    }
    return area(vec4(corners[4], corners[5], corners[7], corners[6])) + prisms / 6.0;
}
#endif

fn share(corners: array<f32, {{ 2 ** D }}>) -> f32 {
#if D == 3
    let part = volume(corners);
#else
    let part = area(vec4(corners[0], corners[1], corners[3], corners[2]));
#endif
    return select(0.0, min(part, 1.0), part >= {{ SLIVER }});
}
