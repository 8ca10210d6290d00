//! The cases in tests/reference, against the values beside them. Each `.expected.json` names its source.

use serde_json::Value;

use crate::{Desk, number, repository};

fn check_folder(folder: &str, device: &str, extra: &[&str]) {
    let entries =
        std::fs::read_dir(repository("tests/reference").join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<_> = entries.filter(|path| path.extension().is_some_and(|extension| extension == "toml")).collect();
    assert!(!cases.is_empty());
    for case in cases {
        let expected: Value =
            serde_json::from_slice(&std::fs::read(case.with_extension("expected.json")).unwrap()).unwrap();
        let (desk, name) = (Desk::new(), case.display());
        // Under a neutral name, so that a message cannot name the cause by quoting the file's.
        std::fs::copy(&case, desk.path("case.toml")).unwrap();
        let ended =
            desk.trabec(&[&[expected["command"].as_str().unwrap(), "case.toml", "--device", device], extra].concat());
        assert_eq!(i64::from(ended.status), expected["exit"].as_i64().unwrap_or(0), "{name}: {}", ended.stderr);
        if let Some(mentions) = expected["mentions"].as_array() {
            let is_named = |word: &Value| ended.stderr.to_lowercase().contains(&word.as_str().unwrap().to_lowercase());
            assert!(mentions.iter().any(is_named) && ended.stderr.contains("case.toml"), "{name}: {}", ended.stderr);
            assert!(!desk.path("results").exists());
            continue;
        }
        let results = desk.results("results/case");
        assert_eq!(results["device"]["backend"], if device == "gpu" { "wgpu" } else { "cpu" });
        for check in expected["checks"].as_array().unwrap() {
            let (got, term) = (number(&results, check["path"].as_str().unwrap()), |key: &str| check[key].as_f64());
            let holds = match term("value") {
                Some(value) => {
                    (got - value).abs() <= term("abs").unwrap_or(0.0) + term("rel").unwrap_or(0.0) * value.abs()
                }
                None => (term("min").unwrap_or(f64::MIN)..=term("max").unwrap_or(f64::MAX)).contains(&got),
            };
            assert!(holds, "{name}: got {got} for {check}");
        }
    }
}

macro_rules! folders {
    ($($name:ident: $folder:literal on $device:literal $extra:expr;)*) => {
        $(#[test]
        fn $name() {
            check_folder($folder, $device, &$extra);
        })*
    };
}

folders! {
    analyses_on_the_cpu: "linear" on "cpu" [];
    analyses_in_double_precision: "linear" on "cpu" ["--set", "solver.precision='double'"];
    analyses_on_the_gpu: "linear" on "gpu" [];
    heat_on_the_cpu: "scalar" on "cpu" [];
    heat_on_the_gpu: "scalar" on "gpu" [];
    cut_cells_on_the_cpu: "cut" on "cpu" [];
    buckling_on_the_cpu: "buckling" on "cpu" [];
    buckling_on_the_gpu: "buckling" on "gpu" [];
    finite_strain_on_the_cpu: "hyperelastic" on "cpu" [];
    finite_strain_on_the_gpu: "hyperelastic" on "gpu" [];
    plasticity_on_the_cpu: "plastic" on "cpu" [];
    plasticity_on_the_gpu: "plastic" on "gpu" [];
    optimizations_on_the_cpu: "optimize" on "cpu" [];
    optimizations_on_the_gpu: "optimize" on "gpu" [];
    refusals_on_the_cpu: "refused" on "cpu" [];
    refusals_on_the_gpu: "refused" on "gpu" [];
    the_small_benchmark_on_the_cpu: "speed" on "cpu" [];
}
