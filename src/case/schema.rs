//! The JSON Schema of the case file, with which editors complete and check it.

use std::ops::Bound;

use serde_json::{Map, Value, json};

use super::keys::{CASE, Key, Kind, REAL, REGION};

pub fn schema() -> String {
    let mut root = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "trabec case file" });
    for (keyword, value) in of_table(CASE).as_object().into_iter().flatten() {
        root[keyword] = value.clone();
    }
    root["definitions"] = json!({ "region": { "anyOf": [{ "type": "string" }, of_table(REGION)] } });
    format!("{root:#}")
}

fn of_table(keys: &[Key]) -> Value {
    let described = |key: &Key| {
        let mut schema = of_kind(&key.kind, key.quantity.is_some());
        schema["description"] = key.about.into();
        (key.name.to_string(), schema)
    };
    let properties: Map<_, _> = keys.iter().map(described).collect();
    let required: Vec<_> = keys.iter().filter(|key| key.is_required).map(|key| key.name).collect();
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}

fn of_kind(kind: &Kind, has_unit: bool) -> Value {
    let inner = |kind: &Kind| of_kind(kind, has_unit);
    match kind {
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Number(low, high) => {
            let mut schema = json!({ "type": "number" });
            for (bound, closed, open) in [(low, "minimum", "exclusiveMinimum"), (high, "maximum", "exclusiveMaximum")] {
                match *bound {
                    Bound::Included(limit) => schema[closed] = limit.into(),
                    Bound::Excluded(limit) => schema[open] = limit.into(),
                    Bound::Unbounded => {}
                }
            }
            // Bounds apply only to numbers, and a pattern only to text.
            if has_unit {
                schema["type"] = json!(["number", "string"]);
                schema["pattern"] = r"^\s*[-+−]?\.?[0-9].*[^0-9.\s]".into();
            }
            schema
        }
        Kind::Count => json!({ "type": "integer", "minimum": 1 }),
        Kind::Text => json!({ "type": "string", "minLength": 1 }),
        Kind::Choice(words) => json!({ "enum": words }),
        Kind::List(kind, least, most) => {
            json!({ "type": "array", "items": inner(kind), "minItems": least, "maxItems": most })
        }
        Kind::NumberOrList(length) => {
            json!({ "anyOf": [inner(&REAL), inner(&Kind::List(&REAL, *length, *length))] })
        }
        Kind::NumberOrFormula => json!({ "anyOf": [inner(&REAL), inner(&Kind::Text)] }),
        Kind::Table(keys) => of_table(keys),
        Kind::Named(kind) => json!({ "type": "object", "additionalProperties": inner(kind) }),
        Kind::Region => json!({ "$ref": "#/definitions/region" }),
        Kind::Only(only) => json!({ "const": only.parse::<Value>().ok() }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_schema_has_ranges_and_choices() {
        let schema: Value = schema().parse().unwrap();
        let tables = &schema["properties"];
        assert_eq!(tables["material"]["items"]["properties"]["poisson"]["exclusiveMaximum"], 0.5);
        assert_eq!(tables["format"]["const"], 1);
        assert_eq!(schema["required"], json!(["grid", "material"]));
        assert_eq!(
            tables["analysis"]["properties"]["physics"]["enum"],
            json!(["solid", "heat", "magnetostatic", "shell"])
        );
    }

    #[test]
    fn only_quantities_may_be_text() {
        let schema: Value = schema().parse().unwrap();
        let (tables, either) = (&schema["properties"], json!(["number", "string"]));
        assert_eq!(tables["material"]["items"]["properties"]["young"]["type"], either);
        assert_eq!(tables["grid"]["properties"]["size"]["items"]["type"], either);
        assert_eq!(tables["material"]["items"]["properties"]["poisson"]["type"], "number");
    }

    #[test]
    fn the_manual_names_every_key() {
        fn visit(manual: &str, keys: &[Key]) {
            for key in keys {
                let forms = [format!("`{}`", key.name), format!("[{}]", key.name), format!("{} = ", key.name)];
                assert!(forms.iter().any(|form| manual.contains(form)), "{}", key.name);
                if let Kind::Table(keys) | Kind::List(Kind::Table(keys), ..) = &key.kind {
                    visit(manual, keys);
                }
            }
        }
        let pages = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap();
        let manual: String = pages.filter_map(|page| std::fs::read_to_string(page.unwrap().path()).ok()).collect();
        visit(&manual, CASE);
        visit(&manual, REGION);
    }
}
