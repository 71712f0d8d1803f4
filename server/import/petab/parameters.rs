//! PEtab's table of parameters.

use bcsl_equations::design::{Parameter, Prior, Scale, Shape};
use rustc_hash::FxHashMap;

use super::sheet::{Fault, Sheet, SheetRow};

pub const COLUMNS: &[&str] = &["parameterId", "parameterScale", "lowerBound", "upperBound", "estimate"];

pub struct Listed {
    pub parameter: Parameter,
    pub is_estimated: bool,
    /// What to say if it is fixed, and gets no value.
    pub lacks_value: Fault,
}

/// `purpose` is `objective` or `initialization`. None if it is even between the bounds.
fn prior(row: SheetRow, purpose: &str, parameter_scale: Scale) -> Result<Option<Prior>, Fault> {
    let kinds = [
        ("parameterScaleUniform", (Shape::Uniform, parameter_scale, false)),
        ("parameterScaleNormal", (Shape::Normal, parameter_scale, false)),
        ("parameterScaleLaplace", (Shape::Laplace, parameter_scale, false)),
        ("uniform", (Shape::Uniform, Scale::Linear, true)),
        ("normal", (Shape::Normal, Scale::Linear, true)),
        ("laplace", (Shape::Laplace, Scale::Linear, true)),
        ("logNormal", (Shape::Normal, Scale::Log, true)),
        ("logLaplace", (Shape::Laplace, Scale::Log, true)),
    ];
    let (shape, scale, is_per_value) = row.choice(&format!("{purpose}PriorType"), &kinds)?;
    let column = format!("{purpose}PriorParameters");
    let given =
        row.text(&column).split_once(';').and_then(|(a, b)| Some([a.trim().parse().ok()?, b.trim().parse().ok()?]));
    let numbers: [f64; 2] = match (shape, given) {
        (Shape::Uniform, None) if row.text(&column).is_empty() && !is_per_value => return Ok(None),
        (Shape::Uniform, Some(ends @ [low, high])) if low <= high && f64::is_finite(high - low) => ends,
        (Shape::Normal | Shape::Laplace, Some([centre, width])) if width > 0.0 && f64::is_finite(centre + width) => {
            [centre, width]
        }
        _ => {
            return Err(row.fault(
                &column,
                "this prior needs two numbers, as in `0;1`: its ends, or its centre and a width above 0",
            ));
        }
    };
    Ok(Some(Prior { shape, scale, numbers, is_per_value }))
}

fn listed(row: SheetRow) -> Result<Listed, Fault> {
    let is_estimated = match row.text("estimate").to_lowercase().as_str() {
        "1" | "1.0" | "true" => true,
        "0" | "0.0" | "false" => false,
        _ => return Err(row.fault("estimate", "this is 1 or 0")),
    };
    if row.text("parameterScale").is_empty() {
        return Err(row.fault("parameterScale", "this is `lin`, `log` or `log10`"));
    }
    let mut parameter = Parameter {
        name: row.text("parameterId").into(),
        scale: row.scale("parameterScale")?,
        bounds: [row.number("lowerBound")?, row.number("upperBound")?],
        has_given_bounds: true,
        value: row.number("nominalValue")?,
        prior: None,
        starts_from: None,
    };
    if is_estimated {
        let Parameter { scale, bounds, .. } = parameter;
        parameter.starts_from = prior(row, "initialization", scale)?;
        match prior(row, "objective", scale)? {
            Some(Prior { shape: Shape::Uniform, scale, numbers: [low, high], .. }) => {
                parameter.bounds = [bounds[0].max(scale.value(low)), bounds[1].min(scale.value(high))];
            }
            prior => parameter.prior = prior,
        }
        let [low, high] = parameter.bounds;
        if low.is_nan() || high.is_nan() || low > high || (scale != Scale::Linear && (low < 0.0 || high <= 0.0)) {
            let what = "an estimated parameter needs two bounds, the lower one first, and on a log scale none below 0";
            return Err(row.fault("lowerBound", what));
        } else if scale != Scale::Linear && bounds[0] == 0.0 && row.text("initializationPriorType").is_empty() {
            let what =
                "on a log scale, no start can be drawn down to 0; give a bound above 0, or an initialization prior";
            return Err(row.fault("lowerBound", what));
        }
    }
    Ok(Listed {
        parameter,
        is_estimated,
        lacks_value: row.fault("nominalValue", "a parameter that is not estimated needs a value"),
    })
}

pub fn read(sheets: &[Sheet]) -> Result<Vec<Listed>, Fault> {
    let mut all = Vec::new();
    let mut ids = FxHashMap::default();
    for sheet in sheets {
        for row in sheet.rows() {
            row.define("parameterId", &mut ids, ())?;
            all.push(listed(row)?);
        }
    }
    Ok(all)
}
