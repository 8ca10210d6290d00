use super::*;
use crate::case::keys::Quantity::*;
use crate::case::keys::UNITS;

const MILLIMETERS: &str = "length = 'mm'";
const INCHES: &str = "length = 'in'\nforce = 'lbf'\ntemperature = 'degF'";

fn units(table: &str) -> Units {
    Units::read(&Node::parse(&format!("[units]\n{table}"), "a.toml").unwrap()).unwrap()
}

fn value(table: &str, text: &str, quantity: Quantity) -> Result<f64, String> {
    units(table).express(&parse::measure(text)?, quantity)
}

#[test]
fn metric_quantities_are_exact() {
    for (text, quantity, expected) in [
        ("0.1 m", Length, 100.0),
        ("2 in", Length, 50.8),
        ("0.5 L", Volume, 5e5),
        ("250 g", Mass, 2.5e-4),
        ("210 GPa", Stress, 210e3),
        ("6 bar", Stress, 0.6),
        ("7850 kg/m^3", Density, 7.85e-9),
        ("9.81 m/s^2", Acceleration, 9810.0),
        ("-2 gn", Acceleration, -19613.3),
        ("2 kN", Force, 2000.0),
        ("5 N m", Moment, 5000.0),
        ("77 kN/m^3", ForcePerVolume, 7.7e-5),
        ("3 kN/m", Stiffness, 3.0),
        ("2 J", Compliance, 2000.0),
        ("12e-6 /K", Expansion, 12e-6),
        ("237 W/(m K)", Conductivity, 237.0),
        ("1 W/cm^2", HeatFlux, 10.0),
        ("1 MW/m^3", HeatSource, 1.0),
        ("10 min", Time, 600.0),
        ("45°", Angle, 45.0),
        ("3.141592653589793 rad", Angle, 180.0),
    ] {
        assert_eq!(value(MILLIMETERS, text, quantity), Ok(expected), "{text}");
    }
}

/// The factors are those of NIST Special Publication 811, appendix B.8, which has seven digits.
#[test]
fn customary_units_agree_with_the_published_factors() {
    for (text, quantity, expected) in [
        ("1 lbf", Force, 4.448222),
        ("1 kip", Force, 4.448222e3),
        ("1 psi", Stress, 6.894757e3),
        ("1 ksi", Stress, 6.894757e6),
        ("1 lbf ft", Moment, 1.355818),
        ("1 lb/in^3", Density, 2.767990e4),
        ("1 slug", Mass, 14.59390),
        ("1 Btu ft/(h ft^2 degF)", Conductivity, 1.730735),
    ] {
        assert!((value("length = 'm'", text, quantity).unwrap() / expected - 1.0).abs() < 5e-7, "{text}");
    }
}

#[test]
fn a_unit_may_be_spelled_as_data_sheets_do() {
    let spellings: [(&[&str], _, _); 5] = [
        (&["5Nm", "5 N*m", "5 N·m", "5 N.m", "5 N-m", "+5. m N", " .5e4\u{a0}Nmm ", "5E-3 kNm"], Moment, 5000.0),
        (&["2 g/cm3", "2 g/cm³", "2 g cm^-3", "2 g cm-3", "2 g·cm⁻³", "2 g / cm**3", "2 kg/dm^3"], Density, 2e-9),
        (&["50 W/m/K", "50 W/m K", "50 W/mK", "50 W/m-K", "50 W/(m·°C)", "50 W (m K)^-1"], Conductivity, 50.0),
        (&["9e-6/K", "9e-6 1/K", "9e−6 K^-1", "9 ppm/°C", "9 µm/(m K)", "9 μm/m/K", "5e-6 /degF"], Expansion, 9e-6),
        (&["3 N/mm²", "3 MPa", "3e6 Pa", "0.3 daN/mm2"], Stress, 3.0),
    ];
    for (texts, quantity, expected) in spellings {
        for text in texts {
            assert_eq!(value(MILLIMETERS, text, quantity), Ok(expected), "{text}");
        }
    }
}

#[test]
fn a_temperature_has_an_offset_and_its_change_has_none() {
    assert_eq!(value(MILLIMETERS, "20 °C", Temperature), Ok(293.15));
    assert_eq!(value(MILLIMETERS, "20 °C", TemperatureChange), Ok(20.0));
    assert_eq!(value(INCHES, "100 degC", Temperature), Ok(212.0));
    assert_eq!(value(INCHES, "0 K", Temperature), Ok(-459.67));
    assert_eq!(value(INCHES, "100 degC", TemperatureChange), Ok(180.0));
    assert_eq!(value("length = 'm'\ntemperature = '°C'", "32 degF", Temperature), Ok(0.0));
    assert!(value(MILLIMETERS, "20 degC m/m", Temperature).is_err());
}

#[test]
fn weight_is_mass_times_acceleration_whatever_the_unit_of_mass() {
    for mass in MASSES {
        let table = format!("length = 'mm'\nforce = 'kN'\nmass = '{mass}'");
        let factors = [("2 L", Volume), ("1000 kg/m^3", Density), ("10 m/s^2", Acceleration)];
        let weight: f64 = factors.into_iter().map(|(text, quantity)| value(&table, text, quantity).unwrap()).product();
        assert!((weight / 0.02 - 1.0).abs() < 1e-12, "{mass}");
    }
}

#[test]
fn labels_are_the_usual_names() {
    let labels = |table| units(table).labels().into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(", ");
    assert_eq!(labels(MILLIMETERS), "mm, mm^3, t, t/mm^3, N, N mm, MPa, mm/s^2, mJ, mW, K, mJ, Hz, s");
    assert_eq!(labels("length = 'm'"), "m, m^3, kg, kg/m^3, N, N m, Pa, m/s^2, J, W, K, J, Hz, s");
    assert_eq!(
        labels(INCHES),
        "in, in^3, lbf s^2/in, lbf s^2/in^4, lbf, lbf in, psi, in/s^2, lbf in, lbf in/s, degF, lbf in, Hz, s"
    );
    let heat = units("length = 'mm'\npower = 'W'\n[analysis]\nphysics = 'heat'");
    assert_eq!(heat.describe(), "mm, W, K, W/(mm K)");
    assert!(heat.labels().contains(&("compliance", "W K".into())));
}

#[test]
fn every_choice_is_a_unit_of_its_kind_and_every_label_reads_back_as_one() {
    let meters = units("length = 'm'");
    for (key, quantity) in UNITS.iter().zip([Length, Force, Mass, Power, Temperature]) {
        let Kind::Choice(words) = key.kind else { unreachable!() };
        for word in words {
            assert_eq!(symbols::find(word).unwrap().dimension, size(&meters.product(quantity)).dimension);
            let table = format!("{} = '{word}'\n{}", key.name, if quantity == Length { "" } else { "length = 'in'" });
            for (_, quantity) in REPORTED {
                let text = format!("1 {}", units(&table).label(quantity));
                assert!((value(&table, &text, quantity).unwrap() - 1.0).abs() < 1e-12, "{text}");
            }
        }
    }
}

#[test]
fn the_unit_of_length_is_given_in_meters() {
    let of = |text| meters_per_length(&Node::parse(text, "a.toml").unwrap());
    assert_eq!([of("units.length = 'in'"), of("units.length = 'mm'"), of("")], [Some(0.0254), Some(1e-3), None]);
}

#[test]
fn a_bad_quantity_names_its_cause() {
    for (text, quantity, cause) in [
        ("210 kN", Stress, "must be a force per area, in a unit such as MPa, and is a force"),
        ("50 kg", Force, "kgf"),
        ("1 g", Acceleration, "gn"),
        ("45 deg", Length, "must be a length"),
        ("210 mpa", Stress, "letter case matters, as in `MPa` or `mPa`"),
        ("3 cubits", Length, "`cubits` is not a known unit"),
        ("1,500 N", Force, "decimal point"),
        ("1.500.000 N", Force, "thousands"),
        ("1 500 N", Force, "a unit is expected at `500 N`"),
        ("1/2 in", Length, "a unit is expected at `2 in`"),
        ("210", Stress, "no unit"),
        ("nan mm", Length, "begin with a number"),
        ("", Length, "begin with a number"),
        ("1 N/", Force, "missing"),
        ("1 N/(mm mm", Stress, "not closed"),
        ("1 mm)", Length, "not opened"),
        ("1 m^99", Length, "exponent"),
        ("1 m^", Length, "exponent"),
        ("1 m^1.5", Length, "a unit is expected"),
        ("20 \u{fffd}C", Temperature, "UTF-8"),
        (&format!("1 {}", "(".repeat(100_000)), Length, "limit of 100"),
        (&format!("1 {}m{}", "(".repeat(20), ")^9".repeat(20)), Length, "must be a length"),
    ] {
        let message = value(MILLIMETERS, text, quantity).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn no_short_text_panics() {
    let pieces = ["", "1", "-", ".", "e", "µm", "°", "/", "^", "(", ")", " ", "³", "·"];
    let count = pieces.len();
    for code in 0..count.pow(4) {
        let text: String = (0..4).map(|place| pieces[code / count.pow(place) % count]).collect();
        _ = (parse::measure(&text), parse::measure(&format!("1{text}")));
    }
}
