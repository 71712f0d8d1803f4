use serde_json::json;

use crate::ide::{Settings, Snapshot, diagnostics};
use crate::model::Model;
use crate::syntax::{Code, Severity};

#[test]
fn a_code_can_be_raised_or_turned_off() {
    let mut settings = Settings::default();
    assert!(settings.merge(&json!({"severity": {"converted-agent": "error", "unused": "off"}})).is_empty());
    let found = diagnostics::all(&Snapshot::new(Model::parse("A::c => B::c ; ? = {A}").into(), settings.into()));
    assert_eq!(
        found.iter().map(|found| (found.problem.code, found.severity)).collect::<Vec<_>>(),
        [(Code::ConvertedAgent, Severity::Error)]
    );
}

#[test]
fn a_mistake_costs_only_its_own_setting() {
    let mut settings = Settings::default();
    let table = json!({"inlay-hint": false, "hover-reactions": 5, "inlayHints": 1, "severity": {"unusd": "off", "unused": "loud", "bad-count": "off"}});
    let mistakes = settings.merge(&table).join("\n");
    for words in [
        "did you mean `inlay-hints`?",
        "`true` or `false`",
        "did you mean `unused`?",
        "the level of `unused`",
        "`bad-count` stays an error",
    ] {
        assert!(mistakes.contains(words), "{mistakes}");
    }
    assert_eq!(
        (settings.hover_reactions, settings.inlay_hints, settings.severity(Code::Unused)),
        (5, true, Some(Severity::Hint))
    );
}
