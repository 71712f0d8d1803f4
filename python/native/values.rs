//! Python's values as the tasks take them.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use serde_json::{Map, Number, Value};

/// No option is nested deeper, and a list may hold itself.
const DEEPEST: usize = 4;

/// None for whatever is not plain, such as NumPy's arrays or an infinite number. `bcsl/_inputs.py` has ways for those.
pub fn table(dict: &Bound<PyDict>) -> Option<Map<String, Value>> {
    table_within(dict, DEEPEST)
}

fn table_within(dict: &Bound<PyDict>, levels: usize) -> Option<Map<String, Value>> {
    dict.iter().map(|(key, given)| Some((key.extract().ok()?, value(&given, levels.checked_sub(1)?)?))).collect()
}

fn value(given: &Bound<PyAny>, levels: usize) -> Option<Value> {
    if let Ok(number) = given.cast::<PyFloat>() {
        Number::from_f64(number.value()).map(Value::Number)
    } else if let Ok(switch) = given.cast::<PyBool>() {
        Some(switch.is_true().into())
    } else if given.is_instance_of::<PyInt>() {
        given.extract::<i64>().ok().map(Value::from)
    } else if given.is_instance_of::<PyString>() {
        given.extract::<String>().ok().map(Value::from)
    } else if let Ok(dict) = given.cast_exact::<PyDict>() {
        table_within(dict, levels).map(Value::Object)
    } else if let Ok(list) = given.cast_exact::<PyList>() {
        list.iter().map(|item| value(&item, levels.checked_sub(1)?)).collect()
    } else {
        given.is_none().then_some(Value::Null)
    }
}
