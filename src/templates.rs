//! The Tera templates, built in.

use crate::error::{Error, Result};

macro_rules! templates {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../templates/", $name, ".tera")))),*]
    };
}

pub const TEMPLATES: &[(&str, &str)] = templates![
    "report.html" "system.html" "kernels.h" "kernels.c" "equations.tex" "new/Cargo.toml" "new/system.ctnr" "new/case.toml"
    "new/lib.rs" "new/main.rs" "new/snapshot.rs" "new/convergence.rs" "new/README.md" "new/gitignore"
];

/// Values are escaped in an HTML template, and in no other.
pub fn render(name: &str, values: &serde_json::Value) -> Result<String> {
    let text =
        TEMPLATES.iter().find(|template| template.0 == name).map_or("", |template| template.1);
    let rendered = tera::Context::from_serialize(values)
        .and_then(|context| tera::Tera::one_off(text, &context, name.ends_with(".html")));
    rendered.map_err(|error| Error::failed(format!("the template `{name}` failed: {error}")))
}
