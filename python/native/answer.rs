//! A task's answer, which Python reads piece by piece, and its errors as exceptions.

use bcsl::tasks::{Error, Fitted, Refusal, Responses, Sensitivities, Series, Simulation};
use pyo3::exceptions::{PyKeyError, PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use serde_json::{Value, json};

use crate::worker::spelling;

enum Content {
    Facts(Value),
    Text(String, Vec<String>),
    Simulation(Simulation),
    Responses(Responses),
    Sensitivities(Sensitivities),
    /// With the model's text under the estimated values.
    Fit(Fitted, Option<String>),
}

#[pyclass(frozen, module = "bcsl._native")]
pub struct Answer(Content);

impl From<Simulation> for Answer {
    fn from(simulation: Simulation) -> Answer {
        Answer(Content::Simulation(simulation))
    }
}

impl From<Responses> for Answer {
    fn from(responses: Responses) -> Answer {
        Answer(Content::Responses(responses))
    }
}

impl From<Sensitivities> for Answer {
    fn from(sensitivities: Sensitivities) -> Answer {
        Answer(Content::Sensitivities(sensitivities))
    }
}

fn model_error(py: Python, message: String, line: Option<usize>, kind: &str) -> PyErr {
    let class = py.import("bcsl._errors").and_then(|module| module.getattr("ModelError"));
    class.and_then(|class| class.call1((message, line, kind))).map_or_else(|error| error, PyErr::from_value)
}

pub fn failure(py: Python, error: &Error) -> PyErr {
    let message = error.message(spelling);
    match error {
        Error::UnknownOption { name, .. } => PyTypeError::new_err(message.replacen(name, &name.replace('-', "_"), 1)),
        Error::Unreadable { .. } => PyOSError::new_err(message),
        _ if error.is_about_model() => {
            model_error(py, message, error.line(), json!(error)["kind"].as_str().unwrap_or_default())
        }
        _ => PyValueError::new_err(message),
    }
}

pub fn refusal(py: Python, refusal: &Refusal, name: &str) -> PyErr {
    let mut unplaced = refusal.clone();
    let line = unplaced.line.take();
    model_error(py, unplaced.in_file(name), line, "not-imported")
}

/// A sensitivity goes by a name such as `bound/koff`.
fn name_of(series: &Series) -> String {
    series.parameter.as_ref().map_or(series.name.clone(), |parameter| format!("{}/{parameter}", series.name))
}

fn doubles<'py>(py: Python<'py>, rows: &[Option<&[f64]>], width: usize) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, rows.len() * width * size_of::<f64>(), |bytes| {
        let numbers = rows
            .iter()
            .flat_map(|row| (0..width).map(|at| row.map_or(0.0, |row| row.get(at).copied().unwrap_or(f64::NAN))));
        bytes.as_chunks_mut().0.iter_mut().zip(numbers).for_each(|(own, number)| *own = number.to_ne_bytes());
        Ok(())
    })
}

impl Answer {
    pub fn facts(facts: Value) -> Answer {
        Answer(Content::Facts(facts))
    }

    pub fn text(text: String, notes: Vec<String>) -> Answer {
        Answer(Content::Text(text, notes))
    }

    pub fn fit(fitted: Fitted, written: Option<String>) -> Answer {
        Answer(Content::Fit(fitted, written))
    }

    /// The series of each scanned value and of each run, and whether there could be several such.
    fn groups(&self) -> (Vec<Vec<&Series>>, bool) {
        let (all, is_scan): (Vec<Vec<&Series>>, _) = match &self.0 {
            Content::Simulation(own) => {
                (own.results.iter().map(|result| result.course.series.iter().collect()).collect(), own.is_scan)
            }
            Content::Responses(own) => (vec![own.series.iter().map(|curve| &curve.series).collect()], false),
            Content::Sensitivities(own) => (vec![own.course.series.iter().collect()], false),
            _ => (Vec::new(), false),
        };
        let has_runs = all.iter().flatten().any(|series| series.run.is_some());
        (
            all.iter().flat_map(|own| own.chunk_by(|a, b| a.run == b.run)).map(<[_]>::to_vec).collect(),
            is_scan || has_runs,
        )
    }

    fn axis(&self) -> &[f64] {
        match &self.0 {
            Content::Simulation(own) => own.results.first().map_or(&[], |result| &result.course.times),
            Content::Responses(own) => own.scan.as_ref().map_or(&[f64::NAN], |scan| &scan.values),
            Content::Sensitivities(own) => &own.course.times,
            _ => &[],
        }
    }
}

#[pymethods]
impl Answer {
    fn json(&self) -> PyResult<String> {
        let text = match &self.0 {
            Content::Facts(own) => serde_json::to_string(own),
            Content::Text(own, _) => serde_json::to_string(own),
            Content::Simulation(own) => serde_json::to_string(own),
            Content::Responses(own) => serde_json::to_string(own),
            Content::Sensitivities(own) => serde_json::to_string(own),
            Content::Fit(own, _) => serde_json::to_string(own),
        };
        text.map_err(|error| PyValueError::new_err(error.to_string()))
    }

    fn csv(&self) -> PyResult<String> {
        let mut bytes = Vec::new();
        match &self.0 {
            Content::Simulation(own) => own.write_csv(&mut bytes)?,
            Content::Responses(own) => own.write_csv(&mut bytes)?,
            Content::Sensitivities(own) => own.write_csv(&mut bytes)?,
            Content::Fit(own, _) => own.write_csv(&mut bytes)?,
            Content::Facts(_) | Content::Text(..) => {}
        }
        Ok(String::from_utf8(bytes)?)
    }

    fn svg(&self) -> PyResult<String> {
        Ok(match &self.0 {
            Content::Simulation(own) => own.to_svg()?,
            Content::Responses(own) => own.to_svg()?,
            Content::Sensitivities(own) => own.to_svg()?,
            Content::Fit(own, _) => own.to_svg()?,
            Content::Facts(_) | Content::Text(..) => String::new(),
        })
    }

    fn notes(&self) -> Vec<String> {
        match &self.0 {
            Content::Facts(_) => Vec::new(),
            Content::Text(_, notes) => notes.clone(),
            Content::Simulation(own) => own.notes(false).into_iter().cloned().collect(),
            Content::Responses(own) => own.notes.clone(),
            Content::Sensitivities(own) => own.notes.clone(),
            Content::Fit(own, _) => own.notes.clone(),
        }
    }

    /// Raises what made it end early, if anything did.
    fn require_whole(&self, py: Python) -> PyResult<()> {
        let error = match &self.0 {
            Content::Simulation(own) => own.error.as_ref(),
            Content::Responses(own) => own.error.as_ref(),
            Content::Sensitivities(own) => own.error.as_ref(),
            _ => None,
        };
        error.map_or(Ok(()), |error| Err(failure(py, error)))
    }

    fn is_responses(&self) -> bool {
        matches!(self.0, Content::Responses(_))
    }

    fn written(&self) -> Option<String> {
        if let Content::Fit(_, text) = &self.0 { text.clone() } else { None }
    }

    /// Some may be there several times.
    fn names(&self) -> Vec<String> {
        self.groups().0.into_iter().flatten().map(name_of).collect()
    }

    /// The times, or the scanned values of responses.
    fn places<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyByteArray>> {
        doubles(py, &[Some(self.axis())], self.axis().len())
    }

    /// The numbers of one series or its deviations, and their shape. A species that one run never met is 0 there.
    fn numbers<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        of_deviations: bool,
    ) -> PyResult<(Bound<'py, PyByteArray>, Vec<usize>)> {
        let ((groups, is_many), width) = (self.groups(), self.axis().len());
        let row = |group: &[&'_ Series]| {
            group.iter().position(|series| {
                if series.parameter.is_none() { series.name == name } else { name_of(series) == name }
            })
        };
        let found = groups.iter().map(|group| row(group).map(|at| group[at]));
        let rows: Vec<_> =
            found.map(|series| if of_deviations { series?.sd.as_deref() } else { Some(&series?.values[..]) }).collect();
        if rows.iter().all(Option::is_none) {
            return Err(PyKeyError::new_err(name.to_string()));
        }
        Ok((doubles(py, &rows, width)?, if is_many { vec![rows.len(), width] } else { vec![width] }))
    }
}
