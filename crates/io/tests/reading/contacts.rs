//! Contact matrices, weights and immunity.

use epifit_events::ndarray::array;
use epifit_events::{ContactMode, Population};
use epifit_io::{Frame, Source, read_contact_matrix, read_edges, read_immune, read_network};

use crate::{assert_refused, edge_file, file, plain, warning_codes};

fn matrix(
    source: Source,
) -> Result<epifit_io::Loaded<epifit_events::ContactMatrix>, epifit_io::ReadError> {
    let population = Population::new([("child", 2000), ("adult", 4000)]).unwrap();
    read_contact_matrix(&source, &population, &plain().with_skip_invalid(true))
}

#[test]
fn a_contact_matrix_takes_the_order_of_the_population() {
    let frame = Frame::new()
        .with_numbers("adult", [6.0, 4.0])
        .with_numbers("child", [2.0, 8.0]);
    let texts = [
        ",child,adult\nchild,8,4\nadult,2,6",
        "Age group;Adult;Child\nChild;4;8,0\nAdult;6;2",
        "adult,child\n6,2\n4,8",
        "adult,child,\n4,8,child\n6,2,adult",
        ",adult,child\n1,6,2\n2,4,8",
    ];
    for source in texts
        .map(file)
        .into_iter()
        .chain([Source::frame("contacts", frame)])
    {
        let loaded = matrix(source).unwrap();
        assert_eq!(loaded.data().entries(), array![[8.0, 4.0], [2.0, 6.0]]);
        assert!(warning_codes(&loaded).is_empty());
    }
    let transposed = matrix(file("child,adult\n8,2\n4,6")).unwrap();
    assert!(
        transposed.notes().warnings()[0]
            .message()
            .contains("transposed")
    );
}

#[test]
fn a_contact_matrix_that_does_not_fit_is_refused() {
    let cases: [(&str, &[&str]); 7] = [
        ("kid,adult\n8,4\n2,6", &["'child'", "--population"]),
        ("child,adult,old\n8,4,1\n2,6,1\n1,1,1", &["'old'"]),
        ("child,adult\n8,4", &["1 row", "2 types"]),
        (",child,adult\nchild,8,4\nold,2,6", &["line 3", "'old'"]),
        (
            ",child,adult\nchild,8,4\nchild,2,6",
            &["line 3", "same type"],
        ),
        ("child,adult\n8,\n2,6", &["line 2", "'adult'"]),
        ("child,adult\n8,4\n-2,6", &["line 3", "0 or more"]),
    ];
    for (text, words) in cases {
        assert_refused(matrix(file(text)), words);
    }
}

#[test]
fn a_network_has_weights_and_immune_people() {
    let people = "id,infection_time,removal_time,immune\na,0,2,\nb,,,yes\nc,,,no\n";
    let edges = edge_file("a b 2\na c 0.5");
    let read = |people: &str| {
        read_network(
            &file(people),
            &edges,
            ContactMode::PerEdge,
            &plain().with_weighted(true),
        )
    };
    let loaded = read(people).unwrap();
    let contacts = loaded.data().contacts();
    assert_eq!(
        [0, 1, 2].map(|node| contacts.is_immune(node)),
        [false, true, false]
    );
    assert_eq!(contacts.network().weights(0).unwrap(), [2.0, 0.5]);
    assert!(warning_codes(&loaded).is_empty());
    assert_refused(
        read(&people.replace("2,\n", "2,1\n")),
        &["line 2", "immune"],
    );

    let nodes = read_edges(&edges, &plain()).unwrap();
    let immune = |text: &str| read_immune(&file(text), nodes.data().ids(), &plain());
    assert_eq!(
        *immune("id,immune\nc,1\na,0").unwrap().data(),
        [false, false, true]
    );
    assert_refused(immune("id,immune\nd,1"), &["line 2", "no node"]);
}
