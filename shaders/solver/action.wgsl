// What becomes of an operator's product at one node.

fn finish(index: i32, input: vec3<real>, product: vec3<real>) -> vec3<real> {
#if action == "product"
    return product;
#elif action == "residual"
    return load_vector_load(index) - product;
#else
    let inverse = load_vector_inverse_diagonal(index){{ ".xxx" if has_scalar_diagonal else "" }};
    return input + vec3<real>(params.damping) * inverse * (load_vector_load(index) - product);
#endif
}

// By the product.
fn slope_of_finish(index: i32) -> vec3<real> {
#if action == "product"
    return vec3<real>(1.0);
#elif action == "residual"
    return vec3<real>(-1.0);
#else
    return -vec3<real>(params.damping) * load_vector_inverse_diagonal(index){{ ".xxx" if has_scalar_diagonal else "" }};
#endif
}
