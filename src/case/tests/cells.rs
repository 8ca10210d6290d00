use super::*;
use crate::analysis::model::Role;

#[test]
fn cells_take_their_roles_by_their_centers() {
    let model = model(&[
        "domain.region={ difference = ['all', { x = [4, 8], z = [2, 4] }] }",
        "keep.0={ region = { x = [6.4, 8] }, as = 'solid' }",
        "keep.1={ region = { x = [7, 8], y = [0, 0.5] }, as = 'void' }",
    ]);
    let count = |role| model.cell_role.iter().filter(|&&cell| cell == role).count();
    assert_eq!([Role::Outside, Role::Free, Role::KeptSolid, Role::KeptVoid].map(count), [16, 40, 7, 1]);
}

#[test]
fn a_bounded_domain_sizes_the_grid() {
    let disc = "domain.region={ sphere = { center = [3, 1], radius = 2 } }";
    let grid = block(&on_sheet(&["grid={ cell_size = 0.5 }", disc])).unwrap().grid();
    assert_eq!((grid.dimension, grid.cells, grid.origin), (2, [8, 8, 1], [1.0, -1.0, 0.0]));
}

#[test]
fn later_materials_win() {
    let model = model(&["material.1={ young = 1, poisson = 0, region = { z = [2, 4] } }"]);
    assert_eq!(model.cell_material, [[0; 32], [1; 32]].concat());
}

#[test]
fn a_patch_cut_from_a_support_keeps_its_rim() {
    let model = model(&["support.0.region={ difference = [{ x = 0 }, { y = [0.5, 1.5] }] }"]);
    assert_eq!((model.supports[0].name.as_str(), model.supports[0].nodes.len()), ("support_0", 4 * 3));
}

#[test]
fn a_region_that_selects_nothing_says_what_is_nearest() {
    let void = "keep.0={ region = { x = [6, 8] }, as = 'void' }";
    assert_refused(&[
        (&["load.0.region.x=15"], "the nearest face is x = 8"),
        (&["support.0.region.x=0.9"], "no node lies at x = 0.9; the nearest are at x = 1"),
        (&["keep.0={ region = { x = 8 }, as = 'solid' }"], "the nearest are at x = 7.5"),
        (&["domain.region={ x = [0, 6] }"], "nearest cell that would do is { x = [5, 6],"),
        (&["load.0.region={ intersection = [{ x = 1 }, { x = 2 }] }"], "do not overlap"),
        (&["probe.0.at=[1, 1, 5]"], "the nearest face is z = 4"),
        (&[void], "only cells that are kept void"),
        (&["material.0.region={ x = [0, 4] }"], "no material lies in the cell at [4.5, 0.25, 1]"),
        (&["domain.region={ implicit = 'sqrt(x - 1)' }"], "not a number"),
    ]);
}

#[test]
fn the_survey_gives_selections_and_resultants() {
    let survey = block(&[]).unwrap().model().unwrap().1.to_string();
    assert!(survey.contains("15 nodes: ux = 0, uy = 0, uz = 0"), "{survey}");
    assert!(survey.contains("8 faces, area 8: resultant [0, 0, -1], moment about zero [-1, 8, 0]"), "{survey}");
}
