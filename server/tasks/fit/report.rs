//! A fit as CSV, and as text for a terminal.

use std::io;

use bcsl_base::phrases::{counted, excerpt, listed, quoted, rounded};
use bcsl_export::{as_text, number, with_unit, write_rows};
use bcsl_fitting::Piece;
use itertools::Itertools;

use super::answer::{Estimate, Fitted, Point, Readout};
use super::comparison;

/// In characters, of the column of estimates.
const LEAST_VALUE_WIDTH: usize = 12;

impl Fitted {
    /// What it has that its CSV has no place for.
    pub(crate) fn beyond_csv(&self) -> Option<String> {
        let parts = [
            ("the ranking", self.comparison.is_empty()),
            ("the bands", self.bands.is_empty()),
            ("the factors and offsets", self.factors.is_empty() && self.offsets.is_empty()),
        ];
        let parts = parts.into_iter().filter(|(_, is_empty)| !is_empty).map(|(part, _)| part.to_string()).collect_vec();
        (!parts.is_empty()).then(|| listed(parts))
    }

    /// A row for each parameter. Where nothing was estimated, it has a row for each measurement.
    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        if self.starts.is_empty() && self.parameters.iter().all(|estimate| estimate.slope.is_none()) {
            self.write_points(out)
        } else {
            self.write_estimates(out)
        }
    }

    fn write_points(&self, out: impl io::Write) -> io::Result<()> {
        let row = |point: &Point| {
            let time = if point.time.is_finite() { number(point.time) } else { "inf".into() };
            let mut cells = vec![as_text(&self.experiments[point.experiment].name), as_text(&point.observable), time];
            cells.extend([point.measured, point.simulated, point.sd].map(number));
            cells
        };
        let header = ["experiment", "observable", "time", "measured", "simulated", "sd"];
        write_rows(&header, self.points.iter().map(row), out)
    }

    fn write_estimates(&self, out: impl io::Write) -> io::Result<()> {
        let row = |estimate: &Estimate| {
            let Estimate { value, low, high, identifiable, slope, .. } = *estimate;
            let numbers = [Some(value), low, high, identifiable.map(f64::from), slope, Some(self.nllh)];
            let mut cells = vec![as_text(&estimate.name)];
            cells.extend(numbers.map(|value| number(value.unwrap_or(f64::NAN))));
            cells
        };
        let header = ["parameter", "value", "low", "high", "identifiable", "slope", "nllh"];
        write_rows(&header, self.parameters.iter().map(row), out)
    }

    /// How the tables were read, so that a modeller sees at once if that is not as they were meant.
    pub(crate) fn reading(&self) -> [String; 2] {
        let measured = self.experiments.iter().filter(|experiment| !experiment.is_predicted);
        let names = measured.clone().map(|experiment| &experiment.name).filter(|name| !name.is_empty());
        let counts = self.points.iter().counts_by(|point| &point.observable);
        let observables = self.points.iter().map(|point| &point.observable).unique();
        let observables = observables.map(|name| format!("`{}` ({})", excerpt(name), counted(counts[name], "point")));
        let row = |count: usize, noun: &str, members: String| {
            let row = format!("{}: {members}", counted(count, noun)).replace(char::is_control, " ");
            row.trim_end_matches([':', ' ']).to_string()
        };
        [row(measured.count(), "experiment", quoted(names)), row(counts.len(), "observable", listed(observables))]
    }

    /// How the tables were read, the curves over the points, and then the values. The size of each plot is in columns and rows.
    pub fn to_terminal(&self, size: (usize, usize), in_colour: bool) -> String {
        let mut rows = Vec::new();
        for estimate in &self.parameters {
            let value = with_unit(&rounded(estimate.value, estimate.digits(6)), estimate.unit.as_deref());
            rows.push((estimate.name.clone(), value, remark(estimate)));
        }
        for deviation in &self.deviations {
            let unit = self.units.get(&deviation.observable).filter(|_| !self.has_log_noise && self.factors.is_empty());
            let value = with_unit(&rounded(deviation.value, 6), unit.map(String::as_str));
            let remark = if self.has_log_noise { "of the logarithm" } else { "" };
            rows.push((format!("{} sd", excerpt(&deviation.observable)), value, remark.into()));
        }
        for (what, readouts) in [("factor", &self.factors), ("offset", &self.offsets)] {
            for Readout { observable, label, value } in readouts {
                rows.push((
                    format!("{} {what}[{}]", excerpt(observable), excerpt(label)),
                    rounded(*value, 6),
                    String::new(),
                ));
            }
        }
        let width = rows.iter().map(|(name, ..)| name.chars().count()).max().unwrap_or(0);
        let value_width =
            rows.iter().map(|(_, value, _)| value.chars().count() + 1).fold(LEAST_VALUE_WIDTH, usize::max);
        let mut text = self.reading().join("\n") + "\n\n";
        text += &self.pictures.to_terminal(self.unit.as_deref(), size, in_colour);
        for (name, value, remark) in rows {
            text += format!("{name:width$} = {value:value_width$} {remark}").replace(char::is_control, " ").trim_end();
            text.push('\n');
        }
        let nllh = rounded(self.nllh, 7);
        let chi2 = rounded(self.chi2, 6);
        let count = counted(self.points.len(), "measurement");
        text + &format!("misfit (nllh) {nllh}, χ² {chi2}, from {count}\n") + &comparison::to_terminal(&self.comparison)
    }
}

fn spell_piece(estimate: &Estimate, piece: Piece) -> String {
    match piece.map(|end| end.map(|end| rounded(end, estimate.digits(4)))) {
        [Some(low), Some(high)] => format!("{low} to {high}"),
        [Some(low), None] => format!("above {low}, with no upper limit"),
        [None, Some(high)] => format!("below {high}, with no lower limit"),
        [None, None] => String::new(),
    }
}

fn remark(estimate: &Estimate) -> String {
    let interval = match &estimate.intervals[..] {
        [] => None,
        _ if estimate.identifiable.is_none() => Some("its interval is not known".into()),
        [[None, None]] => Some("the data set no limit".into()),
        pieces => Some(format!("95%: {}", pieces.iter().map(|&piece| spell_piece(estimate, piece)).join(", or "))),
    };
    let slope = estimate.slope.map(|slope| format!("slope {}", rounded(slope, 4)));
    [interval, estimate.is_at_bound.then(|| "at a bound".into()), slope].into_iter().flatten().join("; ")
}
