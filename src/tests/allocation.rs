//! The loop allocates nothing on the CPU back end. On the other, wgpu allocates for each submission.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use super::{CANTILEVER, SUBLOADING, case};
use crate::device::{Number, cpu};
use crate::optimize::Optimizer;

thread_local!(pub static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it passes every request on to the system's allocator unchanged, and its counter allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from the system's allocator.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn design_iterations_allocate_nothing() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let linear = [
            "design.filter='density'",
            "design.filter='pde'",
            "manufacturing={ overhang.build = 'z', symmetry.y = 0.5, minimum_size = 0.1 }",
            "constraint.1={ response = 'displacement', max = 500 }",
            "design={ method = 'level_set', start = 'perforated' }",
            "design={ method = 'level_set', update = 'reaction_diffusion' }",
            "design={ method = 'level_set', update = 'ball_cutting' }",
            "design.method='beso'",
            "design={ method = 'level_set', update = 'spline' }",
            "constraint.1={ response = 'stress', max = 50 }",
            "constraint.1={ response = 'buckling_factor', min = 1e-3 }",
            "material=[{ young = 1, poisson = 0.3 }, { law = 'bilinear', young_tension = 2, young_compression = 1, shear = 1 }]",
        ];
        let metal = "material=[{ law = 'j2', young = 1, poisson = 0.3, yield_stress = 20, hardening = 0.2, density = 1 }]";
        let paths = [&[metal][..], &[metal, "analysis={ times = [0, 50], steps = 3 }"], &SUBLOADING];
        let paths = paths.map(|settings| [&["grid.cells=[16, 9, 8]"], settings].concat());
        for settings in linear.map(|setting| vec!["grid.cells=[44, 23, 22]", setting]).into_iter().chain(paths) {
            let (case, model) = case(CANTILEVER, &settings);
            let mut optimizer =
                Optimizer::new(&cpu::open(Number::F32), &model, &case.optimization(&model).unwrap(), &case.solver())
                    .unwrap();
            // The thread's scratch memory grows in the first ones.
            for _ in 0..2 {
                optimizer.iterate(&model).unwrap();
            }
            let before = ALLOCATIONS.get();
            for _ in 0..3 {
                optimizer.iterate(&model).unwrap();
            }
            assert_eq!(ALLOCATIONS.get(), before, "{settings:?}");
        }
    });
}
