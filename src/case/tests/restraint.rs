use super::*;

const PULL: &str = "load.0.force=[1, 0, 0]";

#[test]
fn a_clamped_body_needs_no_pins() {
    assert!(model(&[]).pins.is_empty());
    assert!(model(&["load=[]", "support.1={ region = { x = 8 }, displacement = { z = 0.1 } }"]).pins.is_empty());
}

#[test]
fn each_motion_that_no_load_drives_gets_one_pin() {
    assert_eq!(model(&["support.0.fix=['x']", PULL]).pins.len(), 3);
    assert_eq!(model(&["support=[]", "load.0={ region = 'all', pressure = 1 }"]).pins.len(), 6);
    assert_eq!(model(&on_sheet(&["support.0.fix=['x']", "load.0.force=[1, 0]"])).pins.len(), 1);
}

#[test]
fn an_unloaded_island_is_pinned() {
    let gap = "keep.0={ region = { x = [5, 6] }, as = 'void' }";
    assert_eq!(model(&[gap, "load.0.region.x=5"]).pins.len(), 6);
    assert_refused(&[(&[gap], "the separate part within { x = [6, 8], y = [0, 2], z = [0, 4] }")]);
}

#[test]
fn a_driven_motion_is_named() {
    assert_refused(&[
        (&["support=[]"], "no [[support]]"),
        (&["support.0.fix=['x', 'y']"], "free to move along z"),
        (&["support.0.region.z=0"], "free to rotate about an axis along y through [0, 1, 0]"),
        (&["support.0.fix=['x']", "material.0.density=1", "load.0={ gravity = [0, 1, 0] }"], "free to move along y"),
    ]);
}

#[test]
fn a_corner_is_a_hinge() {
    let squares = "domain.region={ union = [{ x = [0, 4], y = [0, 2] }, { x = [4, 8], y = [2, 4] }] }";
    assert_refused(&[(&on_sheet(&[squares]), "free to rotate about [4, 2]")]);
    // A three-hinged arch is rigid, although neither half is held by itself.
    let feet = "support.0.region={ union = [{ x = 0, y = 0 }, { x = 8, y = 2 }] }";
    assert!(model(&on_sheet(&[squares, feet])).pins.is_empty());
}

#[test]
fn supports_may_overlap_only_where_they_agree() {
    model(&["support.1={ region = { z = 0 }, fix = ['z'] }"]);
    assert_refused(&[
        (&["support.1={ region = { z = 0 }, displacement = { z = 1 } }"], "support.1 conflicts with support.0"),
        (&["support.0.fix=['x']", "support.0.displacement.x=1"], "conflicts with `fix`"),
        (&["support.0.name=a", "support.1={ name = 'a', region = 'all' }"], "repeats"),
        (&on_sheet(&["support.0.fix=['z']"]), "the grid is 2D"),
    ]);
}
