use rust_xlsxwriter::Workbook;
use smdp_core::{Criterion, Sense};
use smdp_io::{DecimalMark, Loader, Name};

use crate::{assert_close, assert_refused, load, table, value};

pub const CLEAN: &str = "state,action,next,probability,reward,time\n\
    prêt,run,prêt,0.75,1250.5,1.5\nprêt,run,usé,0.25,1000,0.5\nusé,mend,prêt,1,-2000,2\n";
/// Four runs for each mending.
const GAIN: f64 = (3.0 * 1250.5 + 1000.0 - 2000.0) / (3.0 * 1.5 + 0.5 + 2.0);
const HEADER: &str = "state,action,next,probability,reward,time\n";

fn rows(text: &str) -> Result<smdp_io::Loaded, smdp_io::Error> {
    load(&Loader::new(), "model.csv", format!("{HEADER}{text}"))
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let semicolons = CLEAN.replace(',', ";").replace('.', ",");
    let utf16 = |order: fn(u16) -> [u8; 2], text: &str| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let texts = [
        CLEAN.to_owned(),
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " , ").trim_end().to_owned(),
        format!("sep=;\n{semicolons}"),
        semicolons.replace("1250", "1.250").replace("1000", "1.000").replace("-2000", "−2 000 €"),
        format!("Our machine: state, and so on\n\n{}\n# the end\n", CLEAN.replace('\n', ",\n,,,,,\n")),
        CLEAN.replace("0.75", "3/4").replace("0.25", "25%").replace("1250.5", "\"$1,250.50\"").replace("-2000", "(2000)"),
        CLEAN.replacen("usé", "use\u{301}", 1),
        "Time (h),Note,Next_State,REWARD,From,Prob,Decision\n1.5,x,prêt,1250.5,prêt,.75,run\n2,,prêt,-2e3,usé,1,mend\n0.5,,usé,1000,prêt,.25,run".to_owned(),
        CLEAN.replace("probability", "Probability (%)").replace("0.75", "75").replace("0.25", "25").replace(",1,", ",100,"),
    ];
    let latin = CLEAN.chars().map(|symbol| symbol as u8).collect();
    let encoded = [
        utf16(u16::to_le_bytes, &format!("\u{feff}{CLEAN}")),
        utf16(u16::to_be_bytes, CLEAN),
        latin,
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let loaded = load(&Loader::new(), "model.csv", &bytes)
            .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(&bytes)));
        assert_close(value(&loaded), GAIN);
        assert_eq!(table(&loaded).states().map(Name::as_str).collect::<Vec<_>>(), ["prêt", "usé"]);
    }
}

#[test]
fn a_long_table_reads_the_same_on_any_number_of_threads_and_its_lines_are_counted() {
    let ring: String = (0..150_000)
        .map(|state| format!("{state},go,{},1,{},1\r\n", (state + 1) % 150_000, state % 3))
        .collect();
    for threads in [1, 2] {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            assert_close(value(&rows(&ring).unwrap()), 1.0);
            assert_refused(
                rows(&ring.replace("\n70000,go", "\n70000,")),
                Some(70_002),
                "the action is empty",
            );
        });
    }
}

#[test]
fn names_that_look_like_one_number_stay_apart() {
    assert_eq!(
        table(&rows("7,go,07,1,0,1\n07,go,7.0,1,0,1\n7.0,go,7,1,0,1\n").unwrap()).states().len(),
        3
    );
}

pub fn workbook(sheets: &[&str], as_text: bool) -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Notes").unwrap();
    for name in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (2..).zip(CLEAN.lines()) {
            for (column, cell) in (1..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) if !as_text => sheet.write(row, column, number),
                    _ => sheet.write(row, column, cell.replace('.', ",").replace("1000", "1.000")),
                }
                .unwrap();
            }
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn a_workbook_reads_the_same_and_an_ambiguous_one_asks() {
    for as_text in [false, true] {
        assert_close(
            value(&load(&Loader::new(), "model.xlsx", workbook(&["Model"], as_text)).unwrap()),
            GAIN,
        );
    }
    let two = workbook(&["Old", "New"], false);
    assert_refused(load(&Loader::new(), "model.xlsx", &two), None, "choose one with --sheet");
    assert_close(value(&load(&Loader::new().with_sheet("New"), "model.xlsx", &two).unwrap()), GAIN);
}

#[test]
fn a_number_that_could_be_read_two_ways_is_refused_until_the_mark_is_given() {
    let text = "state;action;next;probability;reward\na;go;a;1;1.250\n";
    assert_refused(load(&Loader::new(), "model.csv", text), Some(2), "--decimal");
    for (mark, reward) in [(DecimalMark::Point, 1.25), (DecimalMark::Comma, 1250.0)] {
        assert_close(
            value(&load(&Loader::new().with_decimal_mark(mark), "model.csv", text).unwrap()),
            reward,
        );
    }
}

#[test]
fn only_the_rounding_of_printed_digits_is_forgiven() {
    let with = |probabilities: &[&str]| {
        rows(&probabilities.iter().map(|p| format!("a,go,a,{p},2,1\n")).collect::<String>())
    };
    for rounded in [
        &["0.33", "0.33", "0.33"][..],
        &["33.3%", "33.3%", "33.3%"],
        &["0.5", "0.167", "0.167", "0.167"],
        &["0.666633", "0.333333", "3.33333e-05"],
    ] {
        let loaded = with(rounded).unwrap();
        assert!(loaded.notes[0].contains("rescaled") && value(&loaded) == 2.0);
    }
    for (wrong, sum) in [
        (&["0.5", "0.4"][..], "0.9"),
        (&["0.3", "0.3", "0.3"], "0.9"),
        (&["0.500", "0.495"], "0.995"),
        (&["1/2", "99/200"], "0.995"),
    ] {
        assert_refused(
            with(wrong),
            Some(2),
            &format!("state a, action go: the probabilities sum to {sum},"),
        );
    }
}

#[test]
fn repeated_rows_are_two_outcomes_and_impossible_ones_are_dropped() {
    let loader = Loader::new().with_criterion(Criterion::Discounted(0.5));
    let loaded = load(
        &loader,
        "model.csv",
        format!("{HEADER}a,go,a,0.5,1,1\na,go,a,0.5,3,2\na,go,nowhere,0,9,1\n"),
    )
    .unwrap();
    assert_close(value(&loaded), 2.0 / (1.0 - 0.25 - 0.125));
    assert_eq!((table(&loaded).states().len(), table(&loaded).transition_count()), (1, 2));
}

#[test]
fn each_fault_is_named_with_its_line() {
    for (text, line, expected) in [
        (
            "a,go,a,1,1,1\n\nidle,go,Idle,1,1,1\n",
            Some(4),
            "state Idle has no action; add a row that leaves it or stays in it, or make it the --target; did you mean \"idle\"?",
        ),
        ("a,go,a,1,NaN,1\n", Some(2), "the reward is \"NaN\""),
        ("a,go,a,1,1,-2\n", Some(2), "the time is -2"),
        ("a,go,a,1.5,1,1\n", Some(2), "the probability is 1.5"),
        ("a,go,a,03-Jan,1,1\n", Some(2), "the probability is \"03-Jan\""),
        ("a,go,a,1,1 1/2,1\n", Some(2), "the reward is"),
        ("a,go,a,1,1\n", Some(2), "the time is empty"),
        ("a,go,a,1,2,5,1\n", Some(2), "7 cells, but the header 6"),
        ("a,go,a,1,1,1\nb,go,a,1,1,1\na,go,b,0.3,1,1\n", Some(4), "sum to 1.3"),
        ("", None, "no transitions"),
    ] {
        assert_refused(rows(text), line, expected);
    }
    for (header, expected) in [
        ("state,action,probability,reward", "no column for: next"),
        ("state,action,next,probability", "no column for: reward or cost"),
        ("state,action,next,rate,reward", "a table of rates"),
        ("state,action,next,reward,cost", "choose one with --reward"),
        ("state,action,next,probabilty,reward", "is the column \"probabilty\" the probability?"),
        ("state,action,next,prob,chance,reward", "both \"prob\" and \"chance\""),
    ] {
        assert_refused(load(&Loader::new(), "model.csv", header), Some(1), expected);
    }
    assert_refused(
        load(&Loader::new(), "model.csv", [0x1f, 0x8b, 8, 0, 9, 9, 9, 9, 9]),
        None,
        "not text",
    );
    assert_refused(load(&Loader::new(), "model.json", CLEAN), None, "must end in");
    assert_refused(
        load(&Loader::new().with_initial("pret"), "model.csv", CLEAN),
        None,
        "did you mean \"prêt\"?",
    );
}

#[test]
fn a_cost_column_minimises_and_a_target_needs_no_rows() {
    let text = "state,action,next,probability,cost\na,dear,out,1,7\na,cheap,b,1,1\nb,go,out,1,2\n";
    let loader = Loader::new().with_criterion(Criterion::Total).with_target("out");
    let values =
        [loader.clone(), loader.clone().with_sense(Sense::Maximize), loader.with_initial("b")]
            .map(|loader| value(&load(&loader, "model.csv", text).unwrap()));
    assert_eq!(values, [3.0, 7.0, 2.0]);
}

#[test]
fn a_log_is_estimated_and_says_so() {
    let log = format!(
        "state,action,next,reward\n{}a,go,b,0\nb,back,a,1\na,go,end,9\n",
        "a,go,a,2\n".repeat(39)
    );
    let counted = "state,action,next,reward,count\na,go,a,2,39\na,go,b,0,1\nb,back,a,1,1\n";
    for text in [&log[..], counted] {
        let loaded = load(&Loader::new(), "log.csv", text).unwrap();
        assert_close(value(&loaded), 79.0 / 41.0);
        let notes = loaded.notes.join("\n");
        assert!(
            notes.contains("estimated from a log of 41 observed")
                && notes.ends_with("fewer than 30 times: back in b (1)"),
            "{notes}"
        );
    }
}

#[test]
fn a_log_whose_times_look_like_a_clock_is_pointed_out() {
    let log =
        "state,action,next,reward,time\na,go,b,1,100\nb,go,a,0,101\na,go,b,1,102\nb,go,a,0,103\n";
    assert!(load(&Loader::new(), "log.csv", log).unwrap().notes[0].contains("as a clock's would"));
}
