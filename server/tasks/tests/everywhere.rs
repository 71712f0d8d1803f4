//! What the tasks ask of a text that is being typed: the complex at the cursor, and the graph.

use bcsl_analysis::Closure;
use bcsl_export::rule_graph;
use bcsl_ide::Point;
use bcsl_model::Model;
use bcsl_testing::{EXAMPLES, cut_off, damaged_model, for_seeds, places};

use crate::query_at;

fn draw(model: &Model) {
    let graph = rule_graph(model, Closure::if_sound(model, None).as_ref());
    assert!(graph.rules.len() <= model.lines.len());
}

#[test]
fn every_position_of_the_examples_whole_and_cut_off() {
    for example in &EXAMPLES[..5] {
        let whole = Model::parse(example);
        let mut queries = 0;
        for (line, offset) in places(&whole) {
            let point = Point { line, offset };
            let cut = cut_off(&whole, line, offset);
            queries += [&whole, &cut].iter().filter(|model| query_at(model, point).is_ok()).count();
            draw(&cut);
        }
        assert!(queries > 100, "{queries}");
    }
}

#[test]
fn damaged_models() {
    for_seeds(200, |rng| {
        let model = Model::parse(&damaged_model(rng));
        draw(&model);
        for (line, offset) in places(&model) {
            let _ = query_at(&model, Point { line, offset });
        }
    });
}
