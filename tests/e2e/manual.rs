//! The walk in docs/first-model.md does what it says.

use crate::run::{bcsl_in, folder_with};

#[test]
fn the_first_model_is_checked_simulated_and_verified() {
    let (folder, mut model, mut printed) = (folder_with(&[]), String::new(), String::new());
    let page = include_str!("../../docs/first-model.md");
    for (language, block) in page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        match language {
            "bcsl" => model += block,
            "diff" => {
                let (old, new) = block.trim().split_once("\n+").unwrap();
                model = model.replace(&old[1..], new);
            }
            "sh" => {
                std::fs::write(folder.path().join("first.bcsl"), &model).unwrap();
                let output = bcsl_in(folder.path(), block.trim().strip_prefix("bcsl ").unwrap(), "");
                assert_eq!(output.status, 0, "{output:?}");
                printed = output.out;
            }
            _ => assert!(block.lines().all(|line| printed.contains(line)), "{printed}"),
        }
    }
    assert!(folder.path().join("first.svg").exists() && printed.matches("holds").count() == 2);
}
