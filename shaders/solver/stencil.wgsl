// The stored operators of src/solver/stencil/mod.rs.

const SUM_SLOT = {{ SUM_SLOT }};

// Column `c` of this matrix is row `c` of a block. So `vector * block` applies it, and `block * vector` its transpose.
alias Block = mat3x3<f32>;

fn offset_of(slot: i32) -> vec3<i32> {
    return vec3<i32>(vec3(u32(slot + 13)) / vec3(1u, 3u, 9u) % 3u) - 1;
}

// Negative where the block is stored at the other node.
fn slot_of(offset: vec3<i32>) -> i32 {
    return offset.x + 3 * offset.y + 9 * offset.z;
}

// In a kernel that has a thread for each slot of each node.
fn slot_of_thread(id: vec3<u32>) -> i32 {
    return i32(id.z) % (SUM_SLOT + 1);
}

fn node_of_thread(id: vec3<u32>) -> vec3<i32> {
    return vec3(vec2<i32>(id.xy), i32(id.z) / (SUM_SLOT + 1));
}

#macro block_loader(field)
fn block_of_{{ field }}(slot: i32, index: i32) -> Block {
    var block = Block();
    #for entry in range(C * C)
    block[{{ entry // C }}][{{ entry % C }}] = load_{{ field }}(slot * {{ C * C }} + {{ entry }}, index);
    #endfor
    return block;
}
#endmacro

#macro block_storer(field)
fn store_block(slot: i32, index: i32, block: Block) {
    #for entry in range(C * C)
    store_{{ field }}(slot * {{ C * C }} + {{ entry }}, index, block[{{ entry // C }}][{{ entry % C }}]);
    #endfor
}
#endmacro
