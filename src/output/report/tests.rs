use super::scale::Scale;
use super::*;
use crate::geometry::contour::contour;
use crate::grid::Grid;

const NAME: &str = "=\"</script><b>,\n'&\u{202e}";

fn page(summary: &Value, history: &str) -> String {
    let words = json!({ "name": NAME, "dimension": 3, "parts": [], "survey": [[NAME, NAME]] });
    let assets = Assets { scene: "{}".into(), setup: Vec::new(), design: None };
    Report { words, colorings: Vec::new(), assets }.page(summary, history).unwrap()
}

fn figures(scale: f64) -> Value {
    json!({
        "objective": 2.0 * scale,
        "feasible": scale == 1.0,
        "responses": { "compliance": 2.0 * scale, "volume": 7.0, NAME: 0.4 * scale },
        "constraints": { NAME: { "response": "displacement", "value": 0.4 * scale, "max": 0.45, "satisfied": scale == 1.0 } },
        "probes": { NAME: { "displacement": [1e-12, -0.4 * scale], "stress": { "xx": 1.0 }, "von_mises": 3.0 } },
        "reactions": { NAME: 5.0 },
    })
}

#[test]
fn the_exported_figures_stand_beside_the_optimizers_and_names_stay_text() {
    let mut summary = figures(1.0);
    summary["status"] = "interrupted".into();
    summary["cells"] = json!([4, 2]);
    summary["exported"] = figures(1.25);
    summary["units"] = json!({ "length": "mm", "volume": "mm^3", "power": "W" });
    summary["goal"] = json!({ "name": "<i>", "response": "compliance", "sense": "maximize" });
    summary["manufacturing"] = json!({ "thinnest_member": { "value": 1.5, "satisfied": false } });
    let history = format!("iteration,objective,\"'{}\"\n1,9,0.7\n2,2,0.4\n3,2", NAME.replace('"', "\"\""));
    let page = page(&summary, &history);
    for words in [
        "Interrupted",
        "The exported shape misses a limit",
        "A manufacturing rule is not met",
        "maximized",
        "mm³",
        "(0, -0.4)",
        "(0, -0.5)",
        "+25.0 %",
        "≤ 0.45",
        "0.5 <span class=\"badge bad\">not met",
        "limit 0.45",
        "Heat let in at",
    ] {
        assert!(page.contains(words), "{words}");
    }
    assert_eq!(page.matches("<polyline").count(), 2);
    assert!(!page.contains("</script><b>") && !page.contains('\u{202e}') && !page.contains("=\"</"));
}

#[test]
fn any_history_is_plotted_inside_the_frame_in_a_bounded_size() {
    let curves: [fn(f64) -> f64; 6] =
        [|_| 0.0, |_| -3.0, |at| 1e200 / at.powi(9), |at| 1e-200 * at.sin(), |at| 1.0 + 1e-15 * at, |at| -at];
    for (curve, count) in curves.into_iter().flat_map(|curve| [1, 2, 20_000].map(|count| (curve, count))) {
        let rows: String = (1..=count).map(|row| format!("{row},{:e}\n", curve(row.into()))).collect();
        let plots = History::parse(&format!("iteration,objective\n{rows}")).plots(&json!({}));
        let points = &plots[0].points;
        assert!(
            points.len() < 1000 && points.iter().all(|[x, y]| (56.0..=348.0).contains(x) && (8.0..=172.0).contains(y))
        );
    }
    assert!(History::parse("").plots(&json!({})).is_empty());
}

#[test]
fn ticks_are_round() {
    let labels =
        |scale: Scale| scale.ticks().iter().map(|&tick| crate::output::text::figure(tick, 9)).collect::<Vec<_>>();
    assert_eq!(labels(Scale::around(0.0, 0.21)), ["0", "0.05", "0.1", "0.15", "0.2"]);
    assert_eq!(labels(Scale::around(3.0, 110.0)), ["5", "10", "20", "50", "100"]);
    assert_eq!(labels(Scale::around(0.3, 0.3 + 1e-9)), ["0.295", "0.3", "0.305"]);
}

#[test]
fn a_large_surface_is_simplified_to_a_bound_and_stays_closed() {
    let grid = Grid { dimension: 3, cells: [40; 3], origin: [0.0; 3], spacing: [1.0; 3], is_periodic: false };
    let waves = |cell| grid.cell_center(grid.cell_at(cell)).iter().map(|at| (at / 3.0).sin() as f32).sum::<f32>();
    let density: Vec<f32> = (0..grid.cell_count()).map(|cell| (0.5 + waves(cell)).clamp(0.0, 1.0)).collect();
    let surface = contour(&grid, &density, |_| true);
    let limit = surface.triangles.len() / 5;
    let Mesh { vertices, triangles, first_flat, .. } = Mesh::of(&surface).simplified(limit);
    assert!((limit / 2..=limit).contains(&triangles.len()));
    let simplified = crate::geometry::surface::Surface { grid, vertices, triangles, first_flat };
    assert!((simplified.volume() / surface.volume() - 1.0).abs() < 0.05);
}
