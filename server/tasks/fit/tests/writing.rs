use super::*;

#[test]
fn the_written_model_is_the_one_that_was_fitted() {
    let rules = "A::c => B::c @ mass(k + k2)\nB::c + E::c => E::c @ mass(loss)\n#! observables\nb: B::c\n";
    let ends = [
        "#! inits\n1 A::c\n2 A::c\n#! definitions\nk = 1\nk2 = 2*k // leak",
        "#! definitions\nk = 1\nk2 = 1",
        "#! inits\nA::c",
        "",
    ];
    let data = "time,b,b sd\n1,1.2,0.1\n2,1.3,0.1\n4,0.9,0.1";
    for model in ends.map(|end| format!("{rules}{end}")) {
        let set = ["k2=5", "k2=0", "loss=0.123456789", "A::c=2.5", "E::c=3", "k=0.7"];
        let fitted = fit(&model, data, json!({"free": "k", "set": set, "starts": 1})).unwrap();
        let parsed = Model::parse(&model);
        let written = fitted.written_into(&parsed);
        let again =
            fit(&written, data, json!({"evaluate": true})).unwrap_or_else(|error| panic!("{error} in {written}"));
        assert_near(again.nllh, fitted.nllh, 1e-6);
        let note = fitted.writing_note(&parsed).unwrap();
        assert!(note.ends_with("`k2 = 0`, `loss = 0.123456789`, `2.5 A::c` and `3 E::c`"), "{note}");
    }
}

#[test]
fn a_value_is_written_with_the_digits_that_it_needs() {
    let model = "=> A::c @ 1\n#! definitions\nk = 1000000.5\n#! observables\ny: k - 1000000";
    for (free, sd, line) in [("k=1000000.1..1000000.9", 10.0, "k = 1000000.234"), ("k=0..2e6", 1e-3, "k = 1000000.234")]
    {
        let fitted = fit(model, format!("time,y,y sd\n0,0.234,{sd}"), json!({"free": free, "starts": 1})).unwrap();
        let written = fitted.written_into(&Model::parse(model));
        assert!(written.lines().any(|written| written == line), "{written}");
    }
}

#[test]
fn what_the_text_cannot_hold_is_named() {
    let mut model = Model::parse(&format!("A::c =>\n{LINE}"));
    model.configure_from(&crate::SettingsFile { path: "bcsl.toml".into(), text: "simulation.set.k = 2".into() });
    let tables = vec![TableFile::new("", "time,a\n1,2".into())];
    let task = Fit { tables, ..task(json!({"free": "k", "defaultRate": 1, "starts": 1})) };
    let note = Context::default().run(&task, &model).unwrap().writing_note(&model).unwrap();
    assert!(note.contains("cannot hold `default-rate`") && note.ends_with("goes before the text for `k`"), "{note}");
}
