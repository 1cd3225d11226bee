//! Seeded properties of the parsers.

use epifit_events::{ContactMode, Network};
use epifit_io::{
    DateOrder, Field, Frame, LabelCase, RowFormat, RowWriter, Source, read_clustering, read_edges,
    read_experiment, read_households, read_multitype, read_network, write_edges,
};
use jiff::SignedDuration;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::networks::{adjacency, edges};
use crate::{edge_file, file, history, households, plain, times};

/// Pieces that steer text into the corners of the parsers.
const PIECES: &[&str] = &[
    "0", "1", "2", "12", "31", "2020", "1e308", "-", "+", ".", ",", ",", ",", ";", "\t", " ", "\n",
    "\n", "\r", "\"", "'", "/", ":", "T", "Z", "pm", "Feb", "#", "%", "{", "a", "A", "é", "月",
    "NA", "total", "#N/A", "=", "sep=", "```",
];

const HEADERS: &[&str] = &[
    "",
    "id,infection_time,removal_time\n",
    "id,type,removal_time,index\n",
    "id;infected\n",
    "household,infected,index,type\n",
    "susceptible,infected,count,pool\n",
    "susceptible,infectives,infected,type\n",
    "group,index,infected,treatment\n",
    "%%MatrixMarket matrix coordinate real general\n3 3 2\n",
];

fn noise(pieces: usize) -> impl Strategy<Value = String> {
    vec(select(PIECES), 0..pieces).prop_map(|pieces| pieces.concat())
}

/// Mostly well-formed rows, so that the checks behind the parsers are reached too.
fn table() -> impl Strategy<Value = String> {
    let cell = prop_oneof![8 => select(&["0", "1", "1", "2", ""][..]).prop_map(String::from), 1 => noise(6)];
    (select(HEADERS), vec(vec(cell, 4), 0..6)).prop_map(|(header, rows)| {
        let width = header.split(',').count().max(2);
        rows.iter().fold(header.to_owned(), |text, row| {
            text + &row[..width].join(",") + "\n"
        })
    })
}

fn label() -> impl Strategy<Value = String> {
    let one_line = noise(5).prop_map(|text| text.replace(['\n', '\r'], "").trim().to_owned());
    one_line.prop_filter("a label is not empty", |label| !label.is_empty())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_text_makes_a_reader_panic(people in table(), contacts in prop_oneof![table(), noise(30)], skip: bool) {
        let (people, contacts, options) = (file(people), edge_file(contacts), plain().with_skip_invalid(skip));
        let errors = [
            read_households(&people, &options).err(),
            read_experiment(&people, &options).err(),
            read_multitype(&people, &options).err(),
            read_network(&people, &contacts, ContactMode::PerNode, &options).err(),
            read_clustering(&people, &["id".into()], None, &options).err(),
            read_clustering(&people, &[], Some(&contacts), &options).err(),
            read_edges(&contacts, &options).err(),
        ];
        for message in errors.iter().flatten().map(ToString::to_string) {
            prop_assert!(message.starts_with("study.csv") || message.starts_with("edges.txt"), "{message}");
        }
    }

    #[test]
    fn a_frame_of_numbers_reads_as_its_file(
        header in select(&HEADERS[1..8]),
        rows in vec(vec(select(&[0.0, 1.0, 1.0, 2.0, 2.5, 9.0, -1.0, f64::NAN][..]), 4), 1..6),
        skip: bool,
    ) {
        let names: Vec<&str> = header.trim().split([',', ';']).collect();
        let (mut frame, mut text) = (Frame::new(), format!("{},note\n", names.join(",")));
        for (column, name) in names.iter().enumerate() {
            frame = frame.with_numbers(name, rows.iter().map(|row| row[column]));
        }
        let frame = Source::frame("study.csv", frame.with_text("note", rows.iter().map(|_| Some("-1"))));
        for row in &rows {
            text.extend(row[..names.len()].iter().map(|value| format!("{value},").replace("NaN", "")));
            text += "-1\n";
        }
        let options = plain().with_skip_invalid(skip).with_missing("infected=9");
        let read = |source: &Source| (
            read_households(source, &options).ok().map(|loaded| loaded.into_parts().0),
            read_experiment(source, &options).ok().map(|loaded| loaded.into_parts().0),
            read_multitype(source, &options).ok().map(|loaded| loaded.into_parts().0),
        );
        prop_assert_eq!(read(&frame), read(&file(text)));
    }

    #[test]
    fn dates_that_jiff_writes_read_back(
        start in 0..1_500_000_000i64,
        length in 0..10_000_000i64,
        (format, order) in select(&[
            ("%Y-%m-%dT%H:%M:%S", DateOrder::MonthFirst),
            ("%d/%m/%Y %H:%M:%S", DateOrder::DayFirst),
            ("%-m/%-d/%y %-I:%M:%S %p", DateOrder::MonthFirst),
            ("%y.%m.%d %H:%M:%S", DateOrder::YearFirst),
            ("%a, %d %b %Y %H:%M:%S +0200", DateOrder::MonthFirst),
            ("%A %B %-d, %Y %I:%M:%S%P", DateOrder::DayFirst),
        ][..]),
    ) {
        let at = |seconds| (jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0) + SignedDuration::from_secs(seconds)).strftime(format).to_string();
        let text = format!("infection_time;removal_time\n{};{}", at(start), at(start + length));
        let days = |seconds: i64| (start % 86_400 + seconds) as f64 / 86_400.0;
        prop_assert_eq!(times(&history(text, &plain().with_date_order(order))), [(days(0), Some(days(length)))]);
    }

    #[test]
    fn written_people_and_edges_read_back(
        ids in btree_set(label(), 1..7),
        pairs in vec((0..7u32, 0..7u32), 0..9),
        time in -1e12..1e12f64,
    ) {
        let ids: Vec<String> = ids.into_iter().collect();
        let pairs: Vec<_> = pairs.iter().map(|(a, b)| (a % ids.len() as u32, b % ids.len() as u32)).collect();
        let network = Network::new(ids.len(), &pairs).unwrap();
        let mut contacts = Vec::new();
        write_edges(&mut contacts, &network, |node| Field::Label(&ids[node])).unwrap();
        let mut people = RowWriter::new(Vec::new(), RowFormat::Csv, &["id", "infection_time", "removal_time"]);
        people.write_header().unwrap();
        for (node, id) in ids.iter().enumerate() {
            people.write_row(&[Field::Label(id), (node == 0).then_some(time).into(), Field::Missing]).unwrap();
        }
        let options = plain().with_label_case(LabelCase::Distinct);
        let loaded = read_network(&file(people.into_inner()), &edge_file(contacts), ContactMode::PerNode, &options).unwrap();
        prop_assert_eq!(loaded.notes().warnings(), []);
        let outbreak = loaded.data();
        prop_assert_eq!((0..ids.len()).map(|node| outbreak.ids().get(node).unwrap()).collect::<Vec<_>>(), ids);
        prop_assert_eq!(outbreak.contacts().network(), &network);
        prop_assert_eq!(outbreak.history().start(), time);
    }

    #[test]
    fn edges_match_a_plain_set_of_pairs(lines in vec((0..9usize, 0..9usize, select(&[" ", "  ", "\t", ",", " , ", ";"][..])), 1..20)) {
        // In the reader's order, with ids for each way in which it stores them.
        const IDS: [&str; 9] = ["0", "9", "a", "09", "10", "12345678", "eleven-byte", "twelve-byte1", "twelve-byte2"];
        let text: String = lines.iter().map(|&(a, b, separator)| format!("{}{separator}{}\n", IDS[a], IDS[b])).collect();
        let joins = |a, b| lines.iter().any(|line| (line.0, line.1) == (a, b) || (line.1, line.0) == (a, b));
        let row = |a: usize| format!("{}:{}", IDS[a], (0..9).filter(|&b| a != b && joins(a, b)).map(|b| IDS[b]).collect::<Vec<_>>().join(","));
        let expected: Vec<String> = (0..9).filter(|&a| (0..9).any(|b| joins(a, b))).map(row).collect();
        prop_assert_eq!(adjacency(&edges(text, &plain().with_edges_header(false))), expected);
    }

    #[test]
    fn the_order_of_rows_changes_nothing(
        (rows, shuffled) in vec((0..4u8, 0..3u8, 0..3u8), 0..12)
            .prop_map(|people| people.iter().map(|&(home, kind, day)| format!("{home},t{kind},{},{},\n", day.min(1), ["", "1", "2"][usize::from(day)])).collect::<Vec<_>>())
            .prop_flat_map(|rows| (Just(rows.clone()), Just(rows).prop_shuffle())),
    ) {
        let [first, second] = [rows, shuffled].map(|rows| format!("household,type,infected,infection_time,removal_time\n{}9,t1,1,0,1\n", rows.concat()));
        prop_assert_eq!(households(&first, &plain()), households(&second, &plain()));
        let clustered = |text| read_clustering(&file(text), &["household".into()], None, &plain().with_within_type(true)).unwrap().into_parts().0;
        prop_assert_eq!(clustered(&first), clustered(&second));
    }
}
