use std::io::Write;

use super::*;

pub(super) fn workbook(rows: &[&str]) -> Vec<u8> {
    workbook_of(&[("one", rows)])
}

pub(super) fn workbook_of(sheets: &[(&str, &[&str])]) -> Vec<u8> {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(_) => format!("<c><v>{text}</v></c>"),
        Err(_) if text.starts_with('=') => format!("<c><f>{}</f><v/></c>", &text[1..]),
        Err(_) => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
    };
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, to: &str, what: &str| format!("<Relationship Id='{id}' Type='{kind}/{what}' Target='{to}'/>");
    let names = sheets.iter().map(|(name, _)| format!("<sheet name='{name}' r:id='{name}'/>")).join("");
    let links = sheets.iter().map(|(name, _)| link(name, &format!("worksheets/{name}.xml"), "worksheet")).join("");
    let mut entries = vec![
        (
            "_rels/.rels".into(),
            format!("<Relationships>{}</Relationships>", link("r", "xl/workbook.xml", "officeDocument")),
        ),
        ("xl/workbook.xml".into(), format!("<workbook xmlns:r='{kind}'><sheets>{names}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
    ];
    for (name, rows) in sheets {
        let rows = rows.iter().map(|row| format!("<row>{}</row>", row.split(',').map(cell).join(""))).join("");
        entries.push((
            format!("xl/worksheets/{name}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in entries {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn tables_as_people_save_them_give_the_same_misfit() {
    let clean = judged(DATA).unwrap();
    let headed =
        DATA.replace("time,dose,outside,outside sd,inside", "Time (min), dose ,outside [nM],outside_SD [nM],Inside");
    let utf16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(DATA.replace(',', "\t").encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let (top, rows) = DATA.split_at(DATA.find("0.25").unwrap());
    let tables: [Vec<u8>; 8] = [
        DATA.replace(',', ";").replace('.', ",").into(),
        DATA.replace(',', "\t").replace('.', ",").replace('\n', "\r").into(),
        format!("\u{feff}time, dose and more\r\n,,,\r\n{}", DATA.replace('\n', ",,\r\n\r\n")).into(),
        DATA.replace(",,,", ",NA,NA,").into(),
        format!("{top}{}", rows.lines().rev().join("\n")).into(),
        headed.into(),
        utf16,
        workbook(&DATA.lines().collect_vec()),
    ];
    for (number, table) in tables.into_iter().enumerate() {
        assert_near(judged(table).unwrap_or_else(|error| panic!("{number}: {error}")), clean, 1e-12);
    }
}

#[test]
fn a_doubtful_table_is_refused_with_its_cause() {
    let cases = [
        ("time,doze,inside\n1,2,3", "did you mean `dose`?"),
        ("time,inside\n\n\n1,2\r\n\r\n2,x3", "data.csv:6: row 6, column `inside`: `x3` is not a number"),
        ("time\tinside\n1\t1,250", "could be 1.250 or 1250"),
        ("time;inside\n1;1,5\n2;1.500", "one decimal sign"),
        ("time,inside\n1,2,5", "separate the columns by semicolons"),
        ("time,dose,Dose,inside\n1,2,2,3", "stand for the same thing"),
        ("time,inside,inside sd\n1,2,0", "above 0"),
        ("time,inside,outside sd\n1,2,1", "none for `outside` itself"),
        ("time,dose,inside\n1,,2", "needs the value"),
        ("time,inside\n-1,2", "from 0 up"),
        ("time,,inside\n1,5,2", "no name"),
        ("hour,inside\n1,2", "no column is called `time`"),
        ("time,inside\n1,NA", "no measurement"),
        ("", "no table"),
        ("time,inside,inside sd (%)\n1,2,10", "is in percent"),
        ("time,inside (nM),inside sd (uM)\n1,2,1", "has another unit than `inside (nM)`"),
    ];
    for (table, words) in cases {
        assert!(judged(table).is_err_and(|message| message.contains(words)), "{table}: {:?}", judged(table));
    }
    assert!(fit(MODEL, "time,who,inside\n1,x,2", json!({"evaluate": true, "ignore": "who"})).is_ok());
    assert!(fit(MODEL, DATA, json!({})).is_err_and(|error| error.to_string().ends_with("candidates are `k`, `kd`")));
}

#[test]
fn no_row_is_lost_in_quotes() {
    let judged = |rows: &str| {
        let fitted = fit(MODEL, format!("time,inside,who,why\n{rows}"), json!({"evaluate": true, "ignore": "who,why"}));
        fitted.map(|fitted| fitted.points.len()).map_err(|error| error.to_string())
    };
    for rows in [
        "1,2,\"Ann\n2,3\n3,4",
        "1,2,\"\n2,3,\"\n3,4,Bo",
        "1,2,\",\"\n",
        "1,2,\"Ann,x",
        "1,\"\n",
        "1,2,\"a\n2,3,b\"\n3,4",
    ] {
        assert!(judged(rows).is_err_and(|message| message.contains(":2: a quotation mark")), "{rows}");
    }
    for rows in ["1,2,\"Ann, Bo\"\n2,3", "1,2,\"washed\n3, then dried\"\n2,3", "1,2,5\" dish\n2,3,\"last"] {
        assert_eq!(judged(rows), Ok(2), "{rows}");
    }
}

#[test]
fn a_formula_that_was_never_worked_out_is_no_missing_measurement() {
    let refusal = judged(workbook(&["time,inside", "1,2", "2,=B2*2"])).unwrap_err();
    assert!(refusal.contains("row 3, column `inside`: this is a formula without a stored value"), "{refusal}");
}

#[test]
fn tables_are_pooled_only_in_one_unit() {
    let pooled = |one: &str, other: &str| {
        let tables = [one, other].map(|header| TableFile::new("a.csv", format!("{header}\n1,2").into())).into();
        let task = Fit { tables, ..task(json!({"evaluate": true})) };
        Context::default().run(&task, &Model::parse(&without_units())).is_ok()
    };
    assert!(pooled("Time (h),inside [µM]", "time [hours],inside (uM)"));
    assert!(pooled("Time (h),inside", "time,outside (nM)"));
    assert!(pooled("time,inside (nmol/l)", "time,inside (nM)") && pooled("time,total(D)", "time,total(D) (nM)"));
    assert!(!pooled("Time (h),inside", "time (min),outside"));
    assert!(!pooled("time,inside (mM)", "time,inside (nM)"));
}
