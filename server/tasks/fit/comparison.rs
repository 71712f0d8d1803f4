//! Rival scenarios, ranked by how well each fits for the number of its estimates.

use bcsl_base::phrases::{counted, quoted, rounded};
use serde::Serialize;

/// Scenarios whose AICc is no further than this above the best have about as much support (Burnham and Anderson 2002).
const AS_GOOD: f64 = 2.0;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranked {
    pub scenario: String,
    pub nllh: f64,
    /// How many were estimated, with the factors, offsets and deviations.
    pub parameters: usize,
    /// Infinite, and null in JSON, unless the measurements outnumber those by two.
    pub aicc: f64,
}

impl Ranked {
    pub(super) fn new(scenario: &str, nllh: f64, parameters: usize, measurements: usize) -> Ranked {
        let count = parameters as f64;
        let spare = measurements.saturating_sub(parameters + 1) as f64;
        let correction = if parameters == 0 { 0.0 } else { 2.0 * count * (count + 1.0) / spare };
        Ranked { scenario: scenario.into(), nllh, parameters, aicc: 2.0 * nllh + 2.0 * count + correction }
    }
}

/// The best comes first.
pub fn notes(ranking: &[Ranked]) -> Vec<String> {
    let Some((best, others)) = ranking.split_first() else { return Vec::new() };
    let mut notes = vec![format!("the estimates are those under `{}`, which ranks first", best.scenario)];
    let close: Vec<_> = others.iter().filter(|it| it.aicc - best.aicc <= AS_GOOD).map(|it| &it.scenario).collect();
    if !close.is_empty() {
        notes.push(format!("the data do not tell `{}` from {}", best.scenario, quoted(close)));
    }
    let unranked: Vec<_> = ranking.iter().filter(|it| it.aicc.is_infinite()).map(|it| &it.scenario).collect();
    if !unranked.is_empty() {
        notes.push(format!("there are too few measurements to rank {}", quoted(unranked)));
    }
    notes
}

pub fn to_terminal(ranking: &[Ranked]) -> String {
    let Some(best) = ranking.first() else { return String::new() };
    let width = ranking.iter().map(|it| it.scenario.chars().count()).max().unwrap_or(0);
    let mut text = String::from("\n");
    for Ranked { scenario, nllh, parameters, aicc } in ranking {
        let score = match aicc - best.aicc {
            _ if aicc.is_infinite() => "no AICc".into(),
            0.0 => format!("AICc {}", rounded(*aicc, 6)),
            gap => format!("AICc {} (+{})", rounded(*aicc, 6), rounded(gap, 3)),
        };
        text += &format!(
            "{scenario:width$}  {score}, from a misfit of {} with {}\n",
            rounded(*nllh, 6),
            counted(parameters, "estimate")
        );
    }
    text
}
