//! Every place of a model's text, and the model as it was when the typing had come that far.

use bcsl_model::Model;
use bcsl_syntax::Reader;

/// Each as a line and a byte offset in it.
pub fn places(model: &Model) -> Vec<(usize, usize)> {
    let mut places = Vec::new();
    for (index, line) in model.lines.iter().enumerate() {
        let offsets = (0..=line.text.len()).filter(|&offset| line.text.is_char_boundary(offset));
        places.extend(offsets.map(|offset| (index, offset)));
    }
    places
}

pub fn cut_off(model: &Model, line: usize, offset: usize) -> Model {
    let mut reader = Reader::resume(model.lines[..=line].to_vec());
    reader.replace(line..line + 1, &[(&model.lines[line].text[..offset], "")]);
    model.update(reader.lines().clone())
}
