use bcsl_model::Model;

use crate::highlight::{Markup, Painter};

#[test]
fn highlighting_keeps_text_as_text() {
    let model = Model::parse("A::c <=> // <b>&\x1b[2J");
    let html = Painter::new(Markup::Html).paint(&model.lines[0]);
    assert!(
        html.starts_with("<span class=\"type\"") && html.contains("&lt;=&gt;") && html.contains("&lt;b&gt;&amp;"),
        "{html}"
    );
    assert!(Painter::new(Markup::Ansi).paint(&model.lines[0]).ends_with("␛[2J\x1b[0m"));
}
