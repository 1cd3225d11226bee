//! Each flag on how to read a file reaches the reader, in every command that reads one.

use crate::common::{Scratch, estimate, warning_codes};

const CLEAN: &str = "\
id,type,household,infection_time,removal_time
a,0-17,1,0,3
b,0-17,1,1,6
c,18+,2,2,4
d,18+,2,3.5,9
e,18+,,,
f,0-17,,,
";

/// The same outbreak in windows-1250, with a row that cannot be used and a second replicate.
const MESSY: &[u8] = b"\
replicate;Jm\xe9no;V\xeck;Household;Infected;Infection time;Removal time
0;a;5;x;ano;01/02/2020;02/02/2020
1;a;5;x;ano;01/02/2020;04/02/2020
1;b;1,250;X;ano;02/02/2020;07/02/2020
1;c;18;y;ano;03/02/2020;05/02/2020
1;d;70;y;ano;04/02/2020 12:00;10/02/2020
1;e;40;-;ne;?;?
1;f;17;-;ne;;
1;g;9;-;ne;02/02/2020;03/02/2020
";

const FLAGS: &str = "--column id=Jméno --column type=Věk --yes ano --no ne --missing ? --blank - --breaks 18 \
    --date-order dmy --decimal comma --label-case merge --encoding windows-1250 --replicate 1 --skip-invalid";

#[test]
fn the_flags_together_give_the_clean_result() {
    let scratch = Scratch::new();
    for command in [
        "multitype -",
        "clustering - --group household --within-type --permutations 99",
    ] {
        let clean = scratch.pipe(CLEAN, &format!("{command} --json")).json();
        let messy = scratch
            .pipe(MESSY, &format!("{command} {FLAGS} --json"))
            .json();
        assert_eq!(estimate(&clean, "infectious_period"), 15.5 / 4.0);
        assert_eq!(
            messy["log_likelihood"], clean["log_likelihood"],
            "{command}"
        );
        assert_eq!(messy["tests"], clean["tests"], "{command}");
        assert!(warning_codes(&messy).contains(&"skipped_rows"));
    }
}

#[test]
fn bad_flags_and_bad_data_have_their_own_status_in_every_command() {
    let scratch = Scratch::new();
    scratch
        .write("t.csv", "x,y\n1,2\n")
        .write("edges.txt", "1 2\n");
    for command in [
        "households",
        "experiments",
        "multitype",
        "network --edges edges.txt",
        "clustering --edges edges.txt",
    ] {
        let run = |flags| scratch.run(&format!("{command} t.csv {flags}"));
        assert!(
            run("")
                .refusal(1)
                .contains("The columns found are 'x' and 'y'")
        );
        assert!(run("--sheet data").refusal(2).contains("--sheet"));
        assert!(
            run("--column infectd=x")
                .refusal(2)
                .contains("'infectd' is not a role")
        );
        assert!(
            run("--column infected")
                .refusal(2)
                .contains("household=family_no")
        );
    }
}
