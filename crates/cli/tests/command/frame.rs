//! What all commands share: examples, help, flag errors, the report, colour and pipes.

use std::process::{Command, Stdio};

use epifit_analysis::commands;

use crate::common::{Scratch, epifit};

const TECUMSEH: &str = "households testdata/tecumseh-by-size.csv";

/// The indented lines under a heading of a help text, with continued lines joined.
fn section(help: &str, heading: &str) -> Vec<String> {
    let joined = help.replace("\\\n", "");
    let lines = joined.lines().skip_while(|line| !line.starts_with(heading));
    let lines = lines.skip(1).take_while(|line| line.starts_with("  "));
    lines.map(|line| line[2..].to_owned()).collect()
}

fn run_help_examples(command: &str) {
    let help = epifit(&format!("{command} --help")).text();
    let examples = section(&help, "Example");
    let shows_it = |line: &String| line.contains(&format!("epifit{command}"));
    assert!(examples.iter().any(shows_it), "no example in:\n{help}");
    let scratch = Scratch::new();
    for line in examples {
        let run = scratch.shell(&line);
        assert_eq!(run.status, Some(0), "{line}\n{}", run.stderr);
    }
}

/// The commands that `epifit --help` lists under a heading.
fn listed(help: &str, heading: &str) -> Vec<String> {
    let entries = section(help, &format!("{heading}:"));
    let names = entries.iter().filter_map(|entry| entry.split(' ').next());
    (names.filter(|name| !name.is_empty()).map(String::from)).collect()
}

#[test]
fn help_lists_the_commands_by_the_data() {
    let help = epifit("--help").text();
    for members in commands().chunk_by(|a, b| a.heading == b.heading) {
        let words = members.iter().filter_map(|it| it.name.split(' ').next());
        let mut names: Vec<&str> = words.collect();
        names.dedup();
        assert_eq!(listed(&help, members[0].heading), names, "{help}");
    }
    assert_eq!(
        listed(&help, "Other commands"),
        ["suggest", "example", "completions"]
    );
    assert!(help.contains("--json") && !help.contains('\x1b'), "{help}");
}

#[test]
fn every_help_has_an_example_that_runs() {
    run_help_examples("");
    run_help_examples(" simulate");
    let others = listed(&epifit("--help").text(), "Other commands");
    let names = commands().iter().map(|command| command.name);
    for name in names.chain(others.iter().map(String::as_str)) {
        run_help_examples(&format!(" {name}"));
    }
}

#[test]
fn every_listed_example_runs_and_makes_a_page_with_plots() {
    let listing = epifit("example").text();
    let commands = listing.lines().filter_map(|line| line.strip_prefix("    "));
    let scratch = Scratch::new();
    let mut analyses = 0;
    for command in commands {
        if !command.contains('|') {
            scratch.shell(command).text();
            continue;
        }
        let text = (scratch.shell(&format!("{command} --report page.html"))).text();
        assert!(text.contains("95% interval"), "{command}\n{text}");
        let page = scratch.read("page.html");
        for part in ["<figure>", "What the model assumes", "<code>page.html"] {
            assert!(page.contains(part), "{command}: no {part}");
        }
        assert!(!page.contains("plots are missing"), "{command}");
        analyses += 1;
    }
    assert!(analyses >= 9, "{listing}");
}

#[test]
fn the_tecumseh_examples_equal_the_test_data() {
    let scratch = Scratch::new();
    for name in ["tecumseh-by-size", "tecumseh-by-age"] {
        let printed = scratch.run(&format!("example {name}")).text();
        assert_eq!(printed, scratch.read(&format!("testdata/{name}.csv")));
    }
}

#[test]
fn bad_flags_are_named_with_their_cure() {
    let household = "final-size --susceptibles 3,2 --rates '1,1;1,1'";
    let predict = "predict --infectivity 2,2 --population";
    let families = "simulate families --community-rate 1 --within-rate 1 --sizes";
    let scratch = Scratch::new();
    let mut transcript = String::new();
    for (command, flags) in [
        (TECUMSEH, "--level 95"),
        (TECUMSEH, "--level nan"),
        (TECUMSEH, "--threads 0"),
        (TECUMSEH, "--seed -1"),
        (TECUMSEH, "--period gamma:2"),
        (TECUMSEH, "--period constant:-4"),
        (TECUMSEH, "--report --json"),
        (TECUMSEH, "--report nowhere/page.html"),
        (TECUMSEH, "--report testdata"),
        (TECUMSEH, "--report ./testdata/tecumseh-by-size.csv"),
        ("final-size", "--rates 1 --susceptibles -3,2"),
        ("final-size", "--rates 1 --susceptibles 2.5"),
        ("final-size", "--susceptibles 3 --rates -0.1"),
        ("final-size", "--susceptibles 3,2 --rates 0.1,0.2"),
        ("final-size", "--susceptibles 3,2 --rates 0.1"),
        (household, "--infectives 1"),
        (household, "--escape 0.5,1.2"),
        (household, "--period 'constant:1;constant:2;constant:3'"),
        (predict, "1,200"),
        (predict, "child=40,child=80"),
        (predict, "child=40,adult=80 --initial teen=1"),
        (families, "4x"),
        (families, "1000000x1000000"),
        (families, "4x5 --report page.html"),
    ] {
        let message = scratch.run(&format!("{command} {flags}")).refusal(2);
        let message = message.replace("\nFor more information, try '--help'.\n", "");
        transcript += &format!("$ epifit {command} {flags}\n{message}\n");
    }
    insta::assert_snapshot!(transcript);
}

#[test]
fn json_records_the_run_but_not_the_threads() {
    let run = |flags| epifit(&format!("{TECUMSEH} --level 0.9 --seed 5 --json {flags}")).json();
    let result = run("--threads 1");
    assert_eq!(result["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(
        (&result["level"], &result["seed"]),
        (&0.9.into(), &5.into())
    );
    assert_eq!(result["options"]["period"], "constant:1");
    assert_eq!(result["options"]["file"], "testdata/tecumseh-by-size.csv");
    assert_eq!(result, run("--threads 3 --report page.html"));
}

#[test]
fn a_failed_run_leaves_the_old_page_whole() {
    let scratch = Scratch::new();
    scratch.write("page.html", "old");
    let run = scratch.pipe(
        "susceptible,infected\n2,3\n",
        "households - --report page.html",
    );
    run.refusal(1);
    assert_eq!(scratch.read("page.html"), "old");
}

#[test]
fn a_label_cannot_steer_the_terminal_or_the_page() {
    let scratch = Scratch::new();
    let file = |infected| {
        format!(
            "treatment,susceptible,infectives,infected\na,5,5,4\n<script>\x1b[2J,5,5,{infected}\n"
        )
    };
    let text = scratch
        .pipe(file("1"), "experiments - --report page.html")
        .text();
    assert!(text.contains(r"<script>\u{1b}[2J"), "{text}");
    assert!(!scratch.read("page.html").contains("<script"));
    let message = scratch.pipe(file("\x07"), "experiments -").refusal(1);
    assert!(!message.contains(['\x07', '\x1b']));
}

#[test]
fn no_color_overrides_a_request_for_colour() {
    let has_colour = |no_color: &str| {
        let output = Command::new(env!("CARGO_BIN_EXE_epifit"))
            .args(["final-size", "--susceptibles", "2", "--rates", "1"])
            .envs([("CLICOLOR_FORCE", "1"), ("NO_COLOR", no_color)])
            .output();
        output.unwrap().stdout.contains(&0x1b)
    };
    assert!(has_colour("") && !has_colour("1"));
}

#[test]
fn a_closed_pipe_ends_quietly_and_still_writes_the_page() {
    let scratch = Scratch::new();
    for arguments in [
        "example school",
        "completions bash",
        "final-size --susceptibles 2 --rates 1 --json",
        "final-size --susceptibles 2 --rates 1 --report page.html",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = Command::new(env!("CARGO_BIN_EXE_epifit"))
            .args(arguments.split(' '))
            .current_dir(scratch.path(""))
            .stdin(Stdio::null())
            .stdout(writer)
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        assert!(!String::from_utf8_lossy(&output.stderr).contains("error"));
    }
    assert!(scratch.read("page.html").ends_with("</html>\n"));
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = epifit(&format!("completions {shell}")).text();
        assert!(script.contains("final-size") && script.contains("skip-invalid"));
    }
}
