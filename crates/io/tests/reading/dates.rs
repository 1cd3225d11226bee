//! Weeks, dates that look like numbers, and stray times.

use epifit_events::Population;
use epifit_io::{DateOrder, DecimalMark, MultitypeData, ReadOptions, Source, read_multitype};
use jiff::ToSpan;
use jiff::civil::date;

use crate::{assert_refused, cases, file, plain};

const DAYS: [i32; 12] = [0, 0, 2, 3, 5, 6, 8, 9, 10, 12, 15, 21];

/// Removals from 20 February 2023 on.
fn written(format: &str, days_apart: i32) -> String {
    let cell = |day: &i32| {
        (date(2023, 2, 20) + (day * days_apart).days())
            .strftime(format)
            .to_string()
    };
    format!(
        "removal_time\n{}\n",
        DAYS.iter().map(cell).collect::<Vec<_>>().join("\n")
    )
}

fn removals(text: &str, options: ReadOptions) -> (Vec<f64>, Vec<&'static str>) {
    let (MultitypeData::Removals(history), warnings) = cases(text, options) else {
        panic!("not removals");
    };
    (
        history.removals().iter().map(|removal| removal.1).collect(),
        warnings,
    )
}

fn read(
    source: &Source,
    options: ReadOptions,
) -> Result<epifit_io::Loaded<MultitypeData>, epifit_io::ReadError> {
    read_multitype(
        source,
        &options.with_population(Population::single(99).unwrap()),
    )
}

#[test]
fn dates_without_separators_or_with_two_short_numbers_follow_the_order() {
    use DateOrder::{DayFirst, MonthFirst, YearFirst};
    let forms = [
        ("%y%m%d", YearFirst),
        ("%y%m%d.0", YearFirst),
        ("%Y%m%d0000", YearFirst),
        ("%d%m%Y", DayFirst),
        ("%-d%m%Y", DayFirst),
        ("%d%m%y", DayFirst),
        ("%-m%d%y", MonthFirst),
        ("%m%d%Y", MonthFirst),
        ("%y-%b-%d", YearFirst),
    ];
    for (format, order) in forms {
        let text = written(format, 1);
        let expected = (DAYS.map(f64::from).into(), vec![]);
        assert_eq!(
            removals(&text, plain().with_date_order(order)),
            expected,
            "{format}"
        );
        assert_refused(read(&file(text), plain()), &["line", "--date-order"]);
    }
}

#[test]
fn a_day_and_month_without_the_year_are_refused() {
    for format in [
        "%d.%m", "%-d.%m", "%-d.%-m", "%d.%m.", "%-m.%d", "%m%d", "%-m%d", "%d%m", "%d/%m", "%d %b",
    ] {
        for options in [plain(), plain().with_date_order(DateOrder::DayFirst)] {
            assert_refused(read(&file(written(format, 1)), options), &["line", "year"]);
        }
    }
}

#[test]
fn numbers_stay_numbers() {
    let column = |time: fn(i32) -> f64| {
        format!(
            "removal_time\n{}",
            DAYS.map(|day| time(day).to_string()).join("\n")
        )
    };
    let times: [fn(i32) -> f64; 7] = [
        |day| f64::from(101 + day),
        |day| f64::from(2190 + day),
        |day| f64::from(44_977 + day),
        |day| f64::from(41_005 + day),
        |day| f64::from(day) + 1.5,
        |day| f64::from(110 + 37 * day) / 100.0,
        |day| f64::from(11 + 7 * day) / 10.0,
    ];
    for time in times {
        assert_eq!(
            removals(&column(time), plain()),
            (DAYS.map(time).into(), vec![])
        );
    }
    let compact = written("%y%m%d", 1);
    assert_eq!(
        removals(&compact, plain().with_decimal_mark(DecimalMark::Point)).0[0],
        230_220.0
    );
    let ordered = plain().with_date_order(DateOrder::DayFirst);
    assert_eq!(removals(&column(f64::from), ordered).1, ["assumed"]);
}

#[test]
fn weeks_count_in_days_and_state_their_unit() {
    for format in ["%G-W%V", "%GW%V", "%G w%-V", "week %V %G", "%G%V", "%F"] {
        let text = written(format, 21);
        assert_eq!(
            removals(&text, plain()).0,
            DAYS.map(|day| f64::from(21 * day)),
            "{format}"
        );
        assert_eq!(
            read(&file(text), plain()).unwrap().notes().time_unit(),
            Some(7.0)
        );
    }
    for (format, unit) in [
        ("%F", Some(1.0)),
        ("%G-W%V-%u", Some(1.0)),
        ("%F 09:00", None),
        ("%j", None),
    ] {
        assert_eq!(
            read(&file(written(format, 2)), plain())
                .unwrap()
                .notes()
                .time_unit(),
            unit
        );
    }
    for format in ["%G.%V", "%g%V"] {
        assert_refused(
            read(
                &file(written(format, 21) + &written(format, 28)[13..]),
                plain(),
            ),
            &["2020-W05"],
        );
    }
    assert_eq!(
        removals("removal_time\n2020-W53\n2021-W01", plain()).0,
        [0.0, 7.0]
    );
    assert_refused(
        read(&file("removal_time\n2021-W52\n2021-W53"), plain()),
        &["line 3", "no such ISO week"],
    );
    assert_refused(
        read(
            &file("removal_time\n2021-W01\n2021-W02\n2021-01-20"),
            plain(),
        ),
        &["line 4", "weeks"],
    );
    assert_refused(
        read(&file("removal_time\n202311\n202312\n202401"), plain()),
        &["months"],
    );
}

#[test]
fn a_stray_time_is_named_with_its_line() {
    let serials = format!(
        "removal_time\n{}\n",
        DAYS.map(|day| (44_977 + day).to_string()).join("\n")
    );
    let tables = [
        format!("{serials}0"),
        format!("{serials}0\n449790"),
        format!("{}2022-02-25", written("%F", 1)),
        format!("{}2024-02-25", written("%F", 7)).replace("2024-02", "2024-05"),
        format!("{}999", written("%j", 1)),
    ];
    for table in tables {
        let loaded = read(&file(&table), plain()).unwrap();
        let warning = &loaded.notes().warnings()[0];
        assert_eq!(warning.code().name(), "outlier");
        assert!(warning.message().contains("on line 14"), "{table}");
    }
    assert!(
        removals(
            &format!("{serials}0"),
            plain().with_missing("removal_time=0")
        )
        .1 == ["missing_times"]
    );
}

#[test]
fn times_in_different_units_are_refused() {
    for header in [
        "Infection time (days),Removal time [h]",
        "infection_time,removal_time\ndays,hours",
        "days,hours\ninfection_time,removal_time",
    ] {
        assert_refused(
            read(&file(format!("{header}\n0,96")), plain()),
            &["days", "hours"],
        );
    }
    assert!(
        cases("infection time (d),removal time (days)\n0,4", plain())
            .1
            .is_empty()
    );
}
