//! The library's tasks for Python. `bcsl/_native.pyi` has the types, and the package around it the names that users see.

#![allow(clippy::result_large_err, reason = "a call returns the library's error once, so its size costs nothing")]

mod answer;
mod calls;
mod fork;
mod values;
mod worker;

use std::path::PathBuf;

use answer::{Answer, failure, refusal};
use bcsl_tasks::{self as tasks, Petab, SettingsFile, TableFile};
use calls::Call;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::{Map, Value};
use worker::Place;

#[pyclass(frozen, module = "bcsl._native")]
struct Model {
    model: tasks::Model,
    petab: Option<Petab>,
    /// Where its simulations are run.
    place: Place,
    /// Those in the settings.
    #[pyo3(get)]
    mistakes: Vec<String>,
}

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python, text: &str, settings: Option<(PathBuf, String)>) -> PyResult<Model> {
        worker::run(py, Place::OwnThread, None, |_| {
            let mut model = tasks::Model::parse(text);
            let mistakes = settings.map(|(path, text)| model.configure_from(&SettingsFile { path, text }));
            Model { place: Place::for_model(&model), model, petab: None, mistakes: mistakes.unwrap_or_default() }
        })
    }

    #[staticmethod]
    fn of_petab(py: Python, path: PathBuf) -> PyResult<Model> {
        let petab =
            worker::run(py, Place::OwnThread, None, |_| Petab::read(&path))?.map_err(|error| failure(py, &error))?;
        Ok(Model {
            place: Place::for_model(petab.model()),
            model: petab.model().clone(),
            petab: Some(petab),
            mistakes: Vec::new(),
        })
    }

    fn text(&self) -> String {
        self.model.text()
    }

    fn run(
        &self,
        task: &str,
        arguments: Bound<PyDict>,
        options: Bound<PyDict>,
        tables: Vec<(String, Vec<u8>)>,
        threads: Option<usize>,
        progress: Bound<PyAny>,
    ) -> PyResult<Answer> {
        let py = progress.py();
        let call = Call {
            model: &self.model,
            arguments: read(&arguments)?,
            options: read(&options)?,
            tables: tables.into_iter().map(|(name, bytes)| TableFile::new(name, bytes)).collect(),
            petab: self.petab.clone(),
        };
        let answer = calls::find(task)?;
        let may_stay = calls::SOLVE_EQUATIONS.contains(&task) && worker::is_main_thread(py);
        let place = if may_stay { self.place } else { Place::OwnThread };
        worker::run(py, place, Some(&progress), |monitor| answer(call, &mut worker::context(threads, monitor)))?
            .map_err(|error| failure(py, &error))
    }
}

/// What is not plain takes the long way, through JSON.
fn read(given: &Bound<PyDict>) -> PyResult<Map<String, Value>> {
    if let Some(table) = values::table(given) {
        return Ok(table);
    }
    let text: String = given.py().import("bcsl._inputs")?.call_method1("encode", (given,))?.extract()?;
    calls::parse(&text)
}

/// The model's text, and the notes of its import.
#[pyfunction]
fn read_model(py: Python, bytes: Vec<u8>, name: &str) -> PyResult<(String, Vec<String>)> {
    let read = worker::run(py, Place::OwnThread, None, |_| tasks::read_model(bytes, name))?
        .map_err(|refused| refusal(py, &refused, name))?;
    Ok((read.text, read.notes))
}

/// The path and the text of the nearest `bcsl.toml`, or why it cannot be read.
#[pyfunction]
fn nearest_settings(folder: PathBuf) -> (Option<(PathBuf, String)>, Option<String>) {
    match SettingsFile::nearest(&folder) {
        Ok(file) => (file.map(|file| (file.path, file.text)), None),
        Err(mistake) => (None, Some(mistake)),
    }
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Model>()?;
    module.add_class::<Answer>()?;
    module.add_function(wrap_pyfunction!(fork::before_fork, module)?)?;
    module.add_function(wrap_pyfunction!(fork::after_fork, module)?)?;
    module.add_function(wrap_pyfunction!(read_model, module)?)?;
    module.add_function(wrap_pyfunction!(nearest_settings, module)?)
}
