//! Edge lists and Matrix Market files, alone and beside a line list.

use epifit_events::{ContactMode, Structure};
use epifit_io::{EdgeList, LabelCase, ReadOptions, read_clustering, read_edges, read_network};

use crate::{edge_file, file, plain, warning_codes};

#[track_caller]
pub fn edges(content: impl AsRef<[u8]>, options: &ReadOptions) -> EdgeList {
    read_edges(&edge_file(content), options)
        .unwrap()
        .into_parts()
        .0
}

/// Each node with its neighbours, as `a:b,c`.
pub fn adjacency(list: &EdgeList) -> Vec<String> {
    let id = |node: usize| list.ids().get(node).unwrap();
    let row = |node| {
        let neighbours: Vec<_> = list
            .network()
            .neighbours(node)
            .iter()
            .map(|&other| id(other as usize))
            .collect();
        format!("{}:{}", id(node), neighbours.join(","))
    };
    (0..list.ids().len()).map(row).collect()
}

#[test]
fn every_style_gives_the_same_network() {
    let styles = [
        "1 2\n2 3\n4\n",
        "# a comment\n% another\n\n  1   2 \r\n3\t2 # met twice\r\n4",
        "1,2\n2, 3\n4,\n,\n",
        "```text\n1 2\n2 3\n4\n```",
        "sep=;\n1;2\n2;3\n4",
        "Contacts in May\n\nFrom;To\n1;2\n2;3\n4;\n",
        "first second\n1 2\n2 1\n2 3\n4 4\n",
        "\"\",\"a\",\"b\"\n\"1\",\"1\",\"2\"\n\"2\",\"2\",\"3\"\n\"3\",\"4\",\"4\"\n",
        "Id,Target,Source\n7,1,2\n8,2,3\n9,4,4\n",
        "1 2 {}\n2 3 {'weight': 1, 'kind': 'work'}\n4\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n% four nodes\n4 4 2\n2 1\n3 2\n",
        "%%MatrixMarket matrix coordinate real general\n4 4 4\n2 1 1\n1 2 1\n3 2 1\n4 1 0\n",
    ];
    for style in styles {
        assert_eq!(
            adjacency(&edges(style, &plain())),
            ["1:2", "2:1,3", "3:2", "4:"],
            "{style}"
        );
    }
}

#[test]
fn ids_stay_text() {
    assert_eq!(
        adjacency(&edges("7 007\n7 7.0\n", &plain())),
        ["7:007,7.0", "007:7", "7.0:7"]
    );
    let spaced = edges("Pen A,Pen B\nPen B,\"Pen, C\"\nPen D\n", &plain());
    assert_eq!(
        adjacency(&spaced),
        [
            "Pen A:Pen B",
            "Pen B:Pen A,Pen, C",
            "Pen D:",
            "Pen, C:Pen B"
        ]
    );
}

#[test]
fn a_stray_word_among_numbered_nodes_is_pointed_out() {
    let path: String = (1..30)
        .map(|node| format!("{node} {}\n", node + 1))
        .collect();
    let codes = |text: &str| warning_codes(&read_edges(&edge_file(text), &plain()).unwrap());
    assert!(codes(&path).is_empty());
    assert_eq!(codes(&format!("{path}3 l2")), ["assumed"]);
}

#[test]
fn the_first_line_is_a_header_unless_a_name_occurs_again() {
    let count = |text, options: &ReadOptions| edges(text, options).network().edge_count();
    assert_eq!(count("a b\nc d\n", &plain()), 1);
    assert_eq!(count("a b\nc d\n", &plain().with_edges_header(false)), 2);
    assert_eq!(count("a b\nb d\n", &plain()), 2);
    assert_eq!(count("a b\nb d\n", &plain().with_edges_header(true)), 1);
    let people = file("id,infection_time,removal_time\na,0,1\n");
    let outbreak = read_network(
        &people,
        &edge_file("a b\nc d\n"),
        ContactMode::PerNode,
        &plain(),
    )
    .unwrap();
    assert_eq!(outbreak.data().contacts().network().edge_count(), 2);
}

#[test]
fn people_meet_their_nodes_and_factors() {
    let people = file(
        "id,infection_time,removal_time,contact_factor,removal_factor\nC,0,2,3,\nb,1,4,,0.5\nz,,,,\n",
    );
    let options = plain().with_label_case(LabelCase::Merge).with_until("3");
    let loaded = read_network(
        &people,
        &edge_file("a b\nb c\nc c\n"),
        ContactMode::PerEdge,
        &options,
    )
    .unwrap();
    assert_eq!(warning_codes(&loaded), ["skipped_rows"]);
    let (contacts, history) = (loaded.data().contacts(), loaded.data().history());
    assert_eq!(
        (history.people(), history.end(), history.removals().len()),
        (4, 3.0, 1)
    );
    let [first, second] = [0, 1].map(|case| history.cases()[case].person());
    assert_eq!(loaded.data().ids().get(first), Some("C"));
    assert_eq!(contacts.network().neighbours(first), [second as u32]);
    assert_eq!(
        [first, second].map(|node| (contacts.contact_factor(node), contacts.removal_factor(node))),
        [(3.0, 1.0), (1.0, 0.5)]
    );
}

#[test]
fn clustering_reads_weights() {
    let people = file("id,infected\nc,0\nb,1\na,1\n");
    for style in [
        "a b 0.5\nb c 2\n",
        "from;to;kind;weight\na;b;x;0,5\nc;b;y;2\n",
        "a b 0,5\nb c 2\nb a 0,5\n",
        "a b {'weight': 0.5}\nb c {'weight': 2}\n",
    ] {
        let loaded = read_clustering(&people, &[], Some(&edge_file(style)), &plain()).unwrap();
        let (name, Structure::Network(network)) = &loaded.data().structures()[0] else {
            panic!("not a network");
        };
        assert_eq!(
            (name.as_str(), network.weights(1)),
            ("edges", Some([0.5, 2.0].as_slice())),
            "{style}"
        );
    }
}

#[test]
fn a_skipped_person_leaves_the_clustering_network() {
    let people = file("id,infected\na,1\nb,9\nc,0\n");
    let loaded = read_clustering(
        &people,
        &[],
        Some(&edge_file("a b 1\nb c 2\na c 3\n")),
        &plain().with_skip_invalid(true),
    )
    .unwrap();
    let Structure::Network(network) = &loaded.data().structures()[0].1 else {
        panic!("not a network");
    };
    assert_eq!(
        (network.node_count(), network.weights(0)),
        (2, Some([3.0].as_slice()))
    );
}

#[test]
fn a_list_of_many_pieces_keeps_its_edges_and_line_numbers() {
    const NODES: usize = 2000;
    let pairs: Vec<(usize, usize)> = (0..400_000)
        .map(|at| (at / 200, (at / 200 + 1 + at % 200) % NODES))
        .collect();
    for separator in [",", " "] {
        let line = |(at, (from, to)): (usize, &(usize, usize))| match at % 50_000 {
            7 => format!("# a remark\n\n\"{from}\"{separator}{to}\n"),
            _ => format!("{from}{separator}{to}\n"),
        };
        let text: String = pairs.iter().enumerate().map(line).collect();
        let list = edges(&text, &plain());
        let number = |node: usize| list.ids().get(node).unwrap().parse::<usize>().unwrap();
        assert_eq!(list.network().edge_count(), pairs.len());
        for node in 0..NODES {
            for &other in list.network().neighbours(node) {
                let apart = number(node).abs_diff(number(other as usize));
                assert!(apart.min(NODES - apart) <= 200);
            }
        }
        let refusal = read_edges(&edge_file(format!("{text}1{separator}\"2\n")), &plain());
        let place = format!("line {}", text.lines().count() + 1);
        assert!(refusal.unwrap_err().to_string().contains(&place));
    }
}

#[test]
fn a_matrix_may_hold_unsigned_integers() {
    let matrix =
        "%%MatrixMarket matrix coordinate unsigned-integer symmetric\n3 3 2\n2 1 1\n3 2 1\n";
    assert_eq!(edges(matrix, &plain()), edges("1 2\n2 3", &plain()));
}
