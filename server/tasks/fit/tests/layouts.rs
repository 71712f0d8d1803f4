//! Tables as other programs and people lay them out.

use super::tables::{workbook, workbook_of};
use super::*;

const DECAY: &str =
    "A::c => @ mass(k)\n#! inits\na A::c\n#! definitions\na = 1\nk = 1\n#! observables\ny: A::c\nz: 2*[A::c]";
const IN_MINUTES: &str = "\n#! units\ntime = min\namount = nM";

fn read(model: &str, table: impl Into<Vec<u8>>, mut options: Value) -> Result<Fitted, String> {
    options["evaluate"] = true.into();
    fit(model, table, options).map_err(|error| error.to_string())
}

/// Each as its observable, its time and its value.
fn points(model: &str, table: impl Into<Vec<u8>>, options: Value) -> String {
    let spell = |point: &crate::Point| format!("{} {} {}", point.observable, point.time, point.measured);
    read(model, table, options).map_or_else(|refusal| refusal, |fitted| fitted.points.iter().map(spell).join(", "))
}

#[test]
fn each_layout_gives_the_points_of_a_clean_table() {
    let tables = [
        ",time,y\n0,1,0.4\n1,2,0.1",
        "\"\",\"time\",\"y\"\n\"1\",1,0.4\n\"2\",2,0.1",
        "Unnamed: 0,time,y\n7,1,0.4\n3,2,0.1",
        "\"time\"\t\"y\"\n\"1\"\t1\t0.4\n\"2\"\t2\t0.1",
        "\"time\" \"y\"\n\"1\" 1 0.4\n\"2\" 2 0.1",
        "   time    y\n0     1  0.4\n1     2  0.1",
        "# Time\t[y]\n1\t0.4\n2\t0.1",
        "#\ttime\ty\n1\t0.4\n# 1.5\t9\n2\t0.1",
        "#,time,y\n1,1,0.4\n2,2,0.1",
        "#time\ty\ty_SD\n1 0.4\t0.1\n2 0.1\t0.1",
        "time\ty\n1\t\t0.4\n2\t\t0.1",
        "#      time          y\n 1.000e+00  4.000e-01\n 2.000e+00  1.000e-01\n",
        "A title of mine\nTime (min)  y [nM]\n1  0.4\n2  0.1",
        "time  y  y sd\n1  0.4  0.1\n2  0.1  NA",
        "\"Time\n(min)\",\"y\r\n[nM]\"\n1,0.4\n2,0.1",
        "time,y\nmin,nM\n1,0.4\n1.5,.\n2,0.1",
        "time;y\n(min);-\n1;0,4\n1,5;.\n2;0,1",
        "Plate,1\nTime,10:32:15 AM\n37,degrees\n\nTime,y\n1,0.4\n2,0.1",
        "Date\t2.1.\nTime\t10:32\n\n\tTime\ty\n\t1\t0.4\n\t2\t0.1",
        "time,y\n1,0.4\n2,0.1\n\nEnd Time:,10:32",
        ",,time,y\n,0,1,0.4\n,1,2,0.1",
        ",Unnamed: 0,time,y\n0,7,1,0.4\n1,3,2,0.1",
        "# Time\tValues[y]\n1\t0.4\n2\t0.1",
        "time,y\n-,-\n1,0.4\n2,0.1",
        "\"time\",\"y\",\"\"\n\"1\",\"0.4\",\"seen\"\n\"2\",\"0.1\",\"seen\"",
        "time,y\n1,0.4,a bubble\n2,0.1,,checked",
        "Time,Observable,Value\n1,y,0.4\n1.5,z,NA\n2,y,0.1",
    ];
    for table in tables {
        assert_eq!(points(DECAY, table, json!({})), "y 1 0.4, y 2 0.1", "{table}");
    }
    assert_eq!(points(DECAY, "Time\t[A::c]\n1\t0.4", json!({})), "[A::c] 1 0.4");
    assert_eq!(points("=> B::c @ 1", "Time\t[B]\n1\t0.4", json!({})), "B 1 0.4");
}

#[test]
fn options_say_what_the_headers_do_not() {
    let cases = [
        ("minutes,DV\n1,0.4\n2,0.1", json!({"column": ["minutes=time", "DV=y"]})),
        ("time,z,\n1,NA,0.4\n2,NA,0.1", json!({"column": {"3": "y"}})),
        (
            "t,what,signal\n1,pERK,0.4\n1,actin,3\n2,y,0.1",
            json!({"column": ["what=observable", "signal=value", "pERK=y"], "ignore": "actin"}),
        ),
    ];
    for (table, options) in cases {
        assert_eq!(points(DECAY, table, options), "y 1 0.4, y 2 0.1", "{table}");
    }
    assert_eq!(points(DECAY, "Doses\na,y\n1,0.4\n2,0.7", json!({"at": 2})), "y 2 0.4, y 2 0.7");
    assert_eq!(points(DECAY, "y\n0.4\n0.5", json!({"at": "rest"})), "y inf 0.4, y inf 0.5");
    let sheets = || workbook_of(&[("old", &["time,y", "1,9"]), ("new", &["time,y", "1,0.4"])]);
    assert_eq!(points(DECAY, sheets(), json!({"sheet": "new"})), "y 1 0.4");
    assert!(points(DECAY, sheets(), json!({})).contains("choose one, as with `sheet = \"old\"`"));
    assert!(points(DECAY, sheets(), json!({"sheet": "now"})).contains("the sheets are `old` and `new`"));
}

#[test]
fn replicates_stand_side_by_side_and_keep_their_deviations() {
    for header in ["y,y,y", "y,y.1,y.2", "y_1,y_2,y_3", "y rep 1,y rep 2,y rep 3"] {
        assert_eq!(points(DECAY, format!("time,{header}\n1,0.4,,0.3"), json!({})), "y 1 0.4, y 1 0.3", "{header}");
    }
    let deviations =
        |table: &str| read(DECAY, table, json!({})).unwrap().points.iter().map(|point| point.sd).collect_vec();
    assert_eq!(deviations("time,y,y sd,y,y sd\n1,4,0.1,3,0.2"), [0.1, 0.2]);
    assert_eq!(deviations("time,y,y,y sd\n1,4,3,0.2"), [0.2, 0.2]);
    assert_eq!(deviations("time,observable,value,sd\n1,y,4,0.1\n1,z,3,0.2"), [0.1, 0.2]);
}

#[test]
fn units_are_converted_wherever_they_stand() {
    let model = format!("{DECAY}{IN_MINUTES}");
    let cases = [
        ("time,y\ns,µM\n90,0.002", json!({})),
        ("time,y\n0:01:30,2", json!({})),
        ("Time (hh:mm:ss),y\n00:01:30,2", json!({})),
        ("clock (s),DV (µM)\n90,0.002", json!({"column": ["clock=time", "DV=y"]})),
        ("time,observable,value [µM]\n1.5,y,0.002", json!({})),
        ("time,observable,value\n1.5,y (pM),2000", json!({})),
    ];
    for (table, options) in cases {
        assert_eq!(points(&model, table, options), "y 1.5 2", "{table}");
    }
    assert_eq!(points(DECAY, "time (h),y\n0,1\n36:30:00,2", json!({})), "y 0 1, y 36.5 2");
    assert_eq!(points(&model, workbook(&["time,y", "0:01:30,2"]), json!({})), "y 1.5 2");
}

#[test]
fn a_refusal_names_the_cause_and_the_option() {
    let cases = [
        ("time,y\n0:01:30,2", "is a clock time, and the model does not say what its unit of time is"),
        ("time (min),y\n12:30,2", "could be hours and minutes, or minutes and seconds"),
        ("time (min),y\n0:01:00,2\n5,1", "`5` is not written as h:mm:ss"),
        ("minutes,y\n1,2", "column = \"minutes=time\""),
        ("a,y\n1,2", "`at = \"rest\"` for a steady state"),
        ("time,protein,signal\n1,y,2", "so this is a long table"),
        ("time,observable,signal\n1,y,2", "signal=value"),
        ("time,observable,value\n1,why,2", "`why` is no observable"),
        ("time,y_1,y_10\n1,2,3", "the column `y_1` is no observable"),
        ("time,y,y,y,y sd,y sd\n1,2,3,4,1,1", "has 2 columns of deviations"),
        ("time y z\n1 2 3\n2 4", "write `NA` in a gap"),
        ("time y\n1 2 3\n2 4 5", "the rows have 3 cells"),
        ("time\ty\n1\t2\t3\n2\t4\t5", "each row has one more cell than the header"),
        (",time,y\n5,1,2\n5,2,1", "column 1 has `5` here"),
        ("time (s),y\nmin,nM\n1,2", "`min` is not the header's unit"),
        ("time,y\nsoon,much\n1,2", "`much` is not a number"),
    ];
    for (table, words) in cases {
        let refusal = read(DECAY, table, json!({})).err().unwrap_or_default();
        assert!(refusal.contains(words), "{table}: {refusal}");
    }
    assert!(points(DECAY, "time,y,who\n1,2,5,Ann", json!({"ignore": "who"})).contains("decimal commas"));
}

#[test]
fn nothing_is_reinterpreted_in_silence() {
    let notes = |table: &str| read(DECAY, table, json!({})).unwrap().notes.join("\n");
    let cases = [
        ("time,a,y\n0,20,\n1,0,7\n2,0,3", "row 2 has `a = 20` and no measurement"),
        ("time,a,y\n1,20,7\n2,10,3\n3,5,1", "the value of `a` changes with each time"),
        (",time,y\n0,1,2", "passed over as row numbers"),
        ("time,y\n1,2,odd", "such as `odd` in row 2"),
        ("time,y\nh,\n1,2", "row 2 is read as the units"),
        ("time (min),y\n10:32:00,2", "so `10:32:00` is 632"),
        ("time,y_1,y_2\n1,2,3", "read as replicates of `y`"),
    ];
    for (table, words) in cases {
        assert!(notes(table).contains(words), "{table}: {}", notes(table));
    }
    for plain in ["time,a,y\n0,2,\n1,2,7\n2,2,3", "time,a,y\n1,1,7\n1,2,3\n1,3,1"] {
        assert!(!notes(plain).contains("dose"), "{plain}");
    }
}

#[test]
fn the_output_begins_with_how_the_table_was_read() {
    let fitted = read(DECAY, "time,a,y,z\n1,1,0.4,\n2,1,0.1,\n1,2,0.7,1.5", json!({})).unwrap();
    let start = "2 experiments: `a = 1` and `a = 2`\n2 observables: `y` (3 points) and `z` (1 point)\n";
    assert!(fitted.to_terminal((80, 20), false).starts_with(start));
}

#[test]
fn a_column_keeps_its_unit_and_its_rows_however_it_is_named() {
    let model = format!("{DECAY}{IN_MINUTES}");
    let cases = [
        ("Zeit [s],y\n90,2", json!({"column": "1=time"})),
        ("Zeit(s),y\n90,2", json!({"column": "Zeit(s)=time"})),
        ("#id,time,y\n#2,1.5,2", json!({"ignore": "#id"})),
        ("#,time,y\nA1,1.5,2", json!({"ignore": "#"})),
        ("time\ty\tsample id\n1.5\t2\t1 2", json!({"ignore": "sample id"})),
        ("time,y,\n1.5,2,7", json!({"ignore": "3"})),
    ];
    for (table, options) in cases {
        assert_eq!(points(&model, table, options), "y 1.5 2", "{table}");
    }
    assert!(points(DECAY, "y\nn.d.\n37", json!({"at": 1})).contains("`n.d.` is not a number"));
    let notes = read(&model, "time_h,y\n1,2", json!({"column": ["time_h=time", "yy=y"]})).unwrap().notes.join("\n");
    assert!(notes.contains("are taken in min") && notes.contains("no effect for `yy`"), "{notes}");
}

#[test]
fn a_name_may_span_its_replicates_but_not_a_mean_and_its_deviation() {
    for table in ["time,y,,z,\n,rep 1,rep 2,Y1,Y2\n1,0.4,0.5,0.8,0.9", "time,y:Y1,y:Y2,z:1,z:2\n1,0.4,0.5,0.8,0.9"] {
        assert_eq!(points(DECAY, table, json!({})), "y 1 0.4, y 1 0.5, z 1 0.8, z 1 0.9", "{table}");
    }
    assert_eq!(points(DECAY, "time,y,y\n,rep 1,rep 2\n1,0.4,0.5", json!({})), "y 1 0.4, y 1 0.5");
    assert!(points(DECAY, "time,y,,\n,rep 1,rep 2,rep 1\n1,0.4,0.5,0.8", json!({})).contains("does not count on"));
    let model = format!("{DECAY}\ny_Y: 3*[A::c]");
    assert_eq!(points(&model, "time,y_Y_1,y_Y_2\n1,0.4,0.5", json!({})), "y_Y 1 0.4, y_Y 1 0.5");
    let refusal = points(DECAY, "time,y,,\n,Mean,SD,N\n1,0.4,0.1,3", json!({}));
    assert!(refusal.contains("a second row of headers, with `Mean`"), "{refusal}");
}

#[test]
fn a_row_that_is_marked_as_unmeasured_keeps_only_its_dose() {
    let table = "time,+A::c,y,MDV\n0,5,0,1\n1,0,2.2,0\n2,0,lost,1";
    assert_eq!(points(DECAY, table, json!({})), "y 1 2.2");
    assert_near(read(DECAY, table, json!({})).unwrap().points[0].simulated, 6.0 * (-1f64).exp(), 1e-6);
    assert!(points(DECAY, "time,y,MDV\n1,1,2", json!({})).contains("this is 1 for a row without a measurement"));
}

#[test]
fn a_number_to_ignore_is_a_header_if_any_table_has_that() {
    let tables = [("a", "time,y,2\n1,0.4,9"), ("b", "time,y,z\n1,0.4,0.8")];
    let count = |tables: &[(&str, &str)]| {
        let tables = tables.iter().map(|&(name, text)| TableFile::new(name, text.into())).collect();
        let task = Fit { tables, ..task(json!({"ignore": "2", "evaluate": true})) };
        Context::default().run(&task, &Model::parse(DECAY)).unwrap().points.len()
    };
    assert_eq!([count(&tables), count(&tables[1..])], [3, 1]);
}

#[test]
fn what_stands_above_the_header_is_heeded_or_told() {
    let model = format!("{DECAY}{IN_MINUTES}\n#! scenarios\nfast: k = 2");
    let read_as = [
        ("[h],[uM]\ntime,y\n1,0.4", "y 60 400"),
        ("# h,-,uM\ntime,y,z\n1,0.4,0.8", "y 60 0.4, z 60 800"),
        ("h\ntime,y\n1,0.4", "y 60 0.4"),
        (",A1,A2\ntime,y,y\n0 days 01:00:00,0.4,0.5", "y 60 0.4, y 60 0.5"),
        ("Wavelengths,485,528\n\ntime,y,y\n1,0.4,0.5", "y 1 0.4, y 1 0.5"),
    ];
    for (table, right) in read_as {
        assert_eq!(points(&model, table, json!({})), right);
    }
    for top in [",10,20\ntime,y,y", ",base,fast\ntime,y_1,y_2", ",1 nM,2 nM\nh,uM,uM\ntime,y,y", "a,10,20\n\ntime,y,y"]
    {
        let refusal = points(&model, format!("{top}\n1,4,8"), json!({}));
        assert!(refusal.contains("are pooled as replicates; if"), "{refusal}");
    }
    assert_eq!(points(DECAY, ",1,2,3\ntime,y,z,z\n1,4,8,9", json!({"ignore": "z"})), "y 1 4");
    assert_eq!(read(DECAY, "My data\ntime,y,y sd\n1,0.4,1", json!({})).unwrap().notes, [""; 0]);
    let notes = read(DECAY, "Plate,1\ntime,y\n1,0.4\n2,0.1\n\n1,0.8\n2,0.2", json!({})).unwrap().notes.join("; ");
    assert!(notes.contains("1 row above the header in row 2") && notes.contains("starts anew in row 6"), "{notes}");
}

#[test]
fn bare_row_numbers_without_a_header_might_be_times() {
    let doubtful = "time\ty\n1\t0\t0.4\n2\t5\t0.1";
    assert!(points(DECAY, doubtful, json!({})).contains("as R writes it, give `ignore = 1`"));
    assert_eq!(points(DECAY, doubtful, json!({"ignore": "1"})), "y 0 0.4, y 5 0.1");
}

#[test]
fn a_refusal_does_not_advise_what_would_lose_data() {
    let cases = [
        ("time,y,ADDL\n1,1,0", "give each dose a row of its own"),
        ("time,observable,value,unit\n1,y,1,nM", "put each unit beside its name"),
        ("time,0,5,10\ny,1,0.5,0.2", "turn the table"),
        ("time,y,time,z\n1,1,2,1", "as a table of its own"),
        ("time,y\n1,0.4\n\nlate\n3h,0.3", "there are numbers without a time"),
        ("time,y,unit\n1,0.4,north", "To pass over it"),
        ("time,y\n1,BLQ", "as in `<0.05`"),
        (",y\n1,0.4", "1=time"),
        ("time,y,\n0.5,0.4,0.5", "another replicate, `column = \"3=y\"`"),
        ("time,y,blot\n1,1,A\n2,1,A\n1,1,B\n2,1,B", "for gels `relative = \"blot\"`"),
    ];
    for (table, advice) in cases {
        let refusal = points(DECAY, table, json!({}));
        assert!(refusal.contains(advice), "{refusal}");
    }
}
