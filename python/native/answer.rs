//! A task's answer, which Python reads piece by piece, and its errors as exceptions.

use bcsl_tasks::{Drawing, Error, Fitted, Format, Refusal, Series, full_name};
use pyo3::exceptions::{PyKeyError, PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use serde_json::{Value, json};

use crate::worker::spelling;

enum Content {
    Facts(Value),
    Text { text: String, notes: Vec<String> },
    Drawing(Box<Drawing>),
}

#[pyclass(frozen, module = "bcsl._native")]
pub struct Answer {
    content: Content,
    /// Of a fit to tables: the model's text under the estimated values.
    written: Option<String>,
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

fn doubles<'py>(py: Python<'py>, rows: &[Option<&[f64]>], width: usize) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, rows.len() * width * size_of::<f64>(), |bytes| {
        let numbers = rows
            .iter()
            .flat_map(|row| (0..width).map(|at| row.map_or(0.0, |row| row.get(at).copied().unwrap_or(f64::NAN))));
        let (slots, _) = bytes.as_chunks_mut();
        for (slot, number) in slots.iter_mut().zip(numbers) {
            *slot = number.to_ne_bytes();
        }
        Ok(())
    })
}

impl Answer {
    pub fn facts(facts: Value) -> Answer {
        Answer { content: Content::Facts(facts), written: None }
    }

    pub fn text(text: String, notes: Vec<String>) -> Answer {
        Answer { content: Content::Text { text, notes }, written: None }
    }

    pub fn drawing(drawing: impl Into<Drawing>) -> Answer {
        Answer { content: Content::Drawing(Box::new(drawing.into())), written: None }
    }

    pub fn fit(fitted: Fitted, written: Option<String>) -> Answer {
        Answer { written, ..Answer::drawing(fitted) }
    }

    fn as_drawing(&self) -> Option<&Drawing> {
        match &self.content {
            Content::Drawing(drawing) => Some(drawing),
            Content::Facts(_) | Content::Text { .. } => None,
        }
    }

    /// Empty unless it is a drawing.
    fn drawn(&self, format: Format) -> PyResult<String> {
        let Some(drawing) = self.as_drawing() else { return Ok(String::new()) };
        Ok(drawing.text(format)?)
    }

    fn groups(&self) -> Vec<Vec<&Series>> {
        self.as_drawing().map(Drawing::groups).unwrap_or_default()
    }

    fn axis(&self) -> &[f64] {
        self.as_drawing().map(Drawing::axis).unwrap_or_default()
    }
}

#[pymethods]
impl Answer {
    fn json(&self) -> PyResult<String> {
        let text = match &self.content {
            Content::Facts(facts) => serde_json::to_string(facts),
            Content::Text { text, .. } => serde_json::to_string(text),
            Content::Drawing(drawing) => serde_json::to_string(drawing),
        };
        text.map_err(|error| PyValueError::new_err(error.to_string()))
    }

    fn csv(&self) -> PyResult<String> {
        self.drawn(Format::Csv)
    }

    fn svg(&self) -> PyResult<String> {
        self.drawn(Format::Svg)
    }

    fn notes(&self) -> Vec<String> {
        match &self.content {
            Content::Facts(_) => Vec::new(),
            Content::Text { notes, .. } => notes.clone(),
            Content::Drawing(drawing) => drawing.notes(false).into_iter().cloned().collect(),
        }
    }

    /// Raises what made it end early, if anything did.
    fn require_whole(&self, py: Python) -> PyResult<()> {
        match self.as_drawing().and_then(Drawing::error) {
            Some(error) => Err(failure(py, error)),
            None => Ok(()),
        }
    }

    fn is_responses(&self) -> bool {
        let first = match self.as_drawing() {
            Some(Drawing::Scenarios(scenarios)) => scenarios.drawings().next(),
            only => only,
        };
        matches!(first, Some(Drawing::Responses(_)))
    }

    fn written(&self) -> Option<String> {
        self.written.clone()
    }

    /// Some may be there several times.
    fn names(&self) -> Vec<String> {
        self.groups().into_iter().flatten().map(|series| full_name(series).into_owned()).collect()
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
        let mut rows = Vec::new();
        for group in self.groups() {
            let row = match group.into_iter().find(|series| full_name(series) == name) {
                Some(series) if of_deviations => series.sd.as_deref(),
                Some(series) => Some(&series.values[..]),
                None => None,
            };
            rows.push(row);
        }
        if rows.iter().all(Option::is_none) {
            return Err(PyKeyError::new_err(name.to_string()));
        }
        let width = self.axis().len();
        let is_grouped = self.as_drawing().is_some_and(Drawing::is_grouped);
        let shape = if is_grouped { vec![rows.len(), width] } else { vec![width] };
        Ok((doubles(py, &rows, width)?, shape))
    }
}
