// The functions of src/expr/real.rs. WGSL has none that keep their digits near zero, and none in double precision.
#set is_double = real == "f64"

const HALF_DIGITS = real({{ "1.4901161193847656e-8" if is_double else "3.4526698e-4" }});

// e^x - 1 - x, for x between -1/2 and 1/2.
fn exp_series(x: real) -> real {
    var sum = real(1);
#for order in range(15 if is_double else 9, 2, -1)
    sum = 1.0 + x * real(1.0 / {{ order }}.0) * sum;
#endfor
    return 0.5 * x * x * sum;
}

#if is_double
fn exponential(x: real) -> real {
    let doublings = clamp(round(f32(x) * 1.442695), -126.0, 127.0);
    let rest = clamp(x - real(doublings) * real(0.6931471805599453), real(-0.5), real(0.5));
    return (1.0 + (rest + exp_series(rest))) * real(ldexp(1.0, i32(doublings)));
}

fn logarithm(x: real) -> real {
    let guess = real(log(f32(x)));
    let miss = x * exponential(-guess) - 1.0;
    return guess + miss * (1.0 - 0.5 * miss);
}
#else
fn exponential(x: real) -> real {
    return exp(x);
}

fn logarithm(x: real) -> real {
    return log(x);
}
#endif

fn exp_tail(x: real) -> real {
    return select(exponential(x) - 1.0 - x, exp_series(x), abs(x) < 0.5);
}

fn exp_m1(x: real) -> real {
    return select(exponential(x) - 1.0, x + exp_series(x), abs(x) < 0.5);
}

fn ln_1p(x: real) -> real {
    let ratio = x / (2.0 + x);
    var sum = real(0);
#for order in range(21 if is_double else 9, 0, -2)
    sum = real(2.0 / {{ order }}.0) + ratio * ratio * sum;
#endfor
    return select(logarithm(1.0 + x), ratio * sum, abs(ratio) < 0.17);
}
