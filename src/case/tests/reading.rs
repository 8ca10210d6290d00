use super::*;
use crate::analysis::settings::Precision;
use crate::design::settings::{FilterKind, Projection};
use crate::optimize::settings::Method;

const LIMIT: &str = r#"constraint.0={ response = "volume_fraction", max = 0.3 }"#;

fn text_refusal(text: &str) -> String {
    Case::parse(text, "a.toml", &[]).unwrap_err().to_string()
}

#[test]
fn a_misspelled_key_shows_its_line_and_the_nearest_key() {
    let message = text_refusal(&BLOCK.replace("young", "yuong"));
    assert!(message.contains("nearest known key is `young`"), "{message}");
    assert!(message.contains("a.toml:6\n  |\n6 | yuong = 1000\n  | ^^^^^^^^^^^^"), "{message}");
}

#[test]
fn a_missing_key_points_at_its_table() {
    let message = text_refusal(&BLOCK.replace("young = 1000", ""));
    assert!(message.contains("`material.0` needs `young`") && message.contains("5 | [[material]]"), "{message}");
}

#[test]
fn bad_values_name_their_cause() {
    assert_refused(&[
        (&["material.0.young=-1"], "`material.0.young` must be positive, not -1\n --> --set material.0.young=-1"),
        (&["material.0.poisson=0.5"], "greater than -1 and less than 0.5"),
        (&["material.1={ young = 1e-7, poisson = 0 }"], "stiffness ratio"),
        (&["load.0.force=[0, 0, nan]"], "finite"),
        (&["load.0.force=[0, 0, 1e999]"], "finite"),
        (&["load.0.force=[0, 1]"], "needs 3 numbers"),
        (&["load.0.pressure=1"], "cannot share"),
        (&["grid.cells=[8, 4, 2.5]"], "whole number"),
        (&["grid.cells=[8000, 4, 2]"], "aspect ratio"),
        (&["grid.cells=[4294967296, 4294967296, 4294967296]"], "too many"),
        (&["grid.cell_size=1e-30"], "too many"),
        (&["grid.thickness=1"], "2D"),
        (&["grid.origin=[1e12, 0, 0]"], "origin"),
        (&["format=2", "novelty=1"], "later version"),
        (&["shapes={ a = { union = ['b'] }, b = 'a' }"], "a -> b -> a"),
        (&["shapes.bore={ x = 1 }", "load.0.region=boer"], "the nearest is \"bore\""),
        (&["load_cases.up=1"], "no load has"),
        (&["material.young=1"], "material.0.young"),
        (&["material.2.young=1"], "has no entry 2"),
        (&["grid.cells"], "KEY=VALUE"),
        (&[], "needs a volume limit"),
        (&[LIMIT, "constraint.0.max=1.5"], "at most 1"),
        (&[LIMIT, "design.floor=0"], "at least 1e-12"),
        (&[LIMIT, "load.0.region.x=0"], "no compliance"),
        (&[LIMIT, "keep.0={ region = { x = [0, 4] }, as = 'solid' }"], "kept solid alone fills 0.5"),
    ]);
}

#[test]
fn a_key_of_another_physics_is_not_called_unknown() {
    assert_refused(&[(&["grid.degree=3"], "is for shells")]);
    model(&["format=1", "output.reanalyze=false", "analysis={ amplitude = [0.0, 1.0], element = 'full', steps = 1 }"]);
}

#[test]
fn an_analysis_checks_only_the_names_in_the_optimization_tables() {
    model(&["optimizer.method=mma", "constraint.0.max=7", "design.radius=-1"]);
    assert!(block(&["design.raduis=1"]).is_err());
}

#[test]
fn settings_reach_their_fields() {
    let volume = "constraint.1={ response = 'volume', max = 16 }";
    let case =
        block(&[LIMIT, volume, "design.filter=pde", "design.projection=none", "solver.precision=double"]).unwrap();
    let optimization = case.optimization(&case.model().unwrap().0).unwrap();
    assert_eq!(
        (case.name(), case.solver().precision, optimization.design.as_density(&case.grid()).filter),
        ("block", Precision::Double, FilterKind::Pde)
    );
    assert_eq!(
        (optimization.optimizer.method, optimization.design.as_density(&case.grid()).initial),
        (Method::Criteria(1), 0.25)
    );
    assert_eq!(optimization.design.as_density(&case.grid()).projection, Projection::None);
}

#[test]
fn a_named_method_turns_the_coarse_start_off_by_default() {
    let coarse_start = |overrides: &[&str]| {
        let case = block(&[&[LIMIT], overrides].concat()).unwrap();
        case.optimization(&case.model().unwrap().0).unwrap().optimizer.coarse_start
    };
    assert!(coarse_start(&[]));
    assert!(!coarse_start(&["optimizer.method=oc"]));
    assert!(coarse_start(&["optimizer.method=oc", "optimizer.coarse_start=true"]));
}

#[test]
fn a_huge_grid_is_read_and_can_be_refused_at_its_line() {
    let text = BLOCK.replace("cells = [8, 4, 2]", "cell_size = 1e-4");
    let case = Case::parse(&text, "a.toml", &[]).unwrap();
    assert_eq!(case.grid().cells, [80_000, 20_000, 40_000]);
    assert!(case.refuse("grid.cells", "too large").to_string().contains("3 | cell_size"));
}

#[test]
fn windows_text_is_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = format!("\u{feff}{}", BLOCK.replace('\n', "\r\n"));
    for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(Case::read(file.path(), &[]).unwrap().grid().cells, [8, 4, 2]);
    }
}

#[test]
fn deep_and_explosive_cases_are_refused() {
    assert!(text_refusal(&format!("a = {}", "[".repeat(100_000))).contains("nested"));
    let doubling: String = (0..30).map(|n| format!("s{n} = {{ union = ['s{0}', 's{0}'] }}\n", n + 1)).collect();
    assert!(text_refusal(&format!("{BLOCK}[shapes]\n{doubling}s30 = 'all'")).contains("parts"));
    let chain: String = (0..100).map(|n| format!("s{n} = {{ on = 's{}' }}\n", n + 1)).collect();
    assert!(text_refusal(&format!("{BLOCK}[shapes]\n{chain}s100 = 'all'")).contains("nested"));
    let doubling: String = (0..12).map(|n| format!("s{n} = {{ union = ['s{0}', 's{0}'] }}\n", n + 1)).collect();
    assert!(text_refusal(&format!("{BLOCK}[shapes]\n{doubling}s12 = 'all'")).contains("repeated parts"));
}

#[test]
fn no_truncation_or_odd_value_panics() {
    let build = |case: Case| case.optimization(&case.model()?.0);
    for end in 0..BLOCK.len() {
        _ = Case::parse(&BLOCK[..end], "a.toml", &[]).and_then(build);
    }
    let keys = "grid grid.size grid.size.0 grid.origin.1 material material.0 support support.0.fix support.0.region \
        support.0.region.x support.0.displacement load load.0.region load.0.region.y load.0.force.0 load.0.case \
        domain.region keep.0 probe.0.at shapes load_cases constraint constraint.0.max design design.radius";
    let values = "0 -1 1e30 1e-30 -inf true 'µ' '' [] {} [0,1e30] [1e30,-1e30,0] [[]] [{}] {x=1} 1979-05-27";
    for key in keys.split_whitespace() {
        for value in values.split_whitespace() {
            _ = block(&[LIMIT, &format!("{key}={value}")]).and_then(build);
        }
    }
}
