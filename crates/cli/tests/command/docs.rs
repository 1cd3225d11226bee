//! Checks the `console` blocks of README.md and the pages under docs/ against the built `epifit`.
//!
//! A line `$ COMMAND`, continued by a final `\`, is followed by its exact standard output, in
//! which a line `...` skips any lines. Output that starts with `error:` is the standard error of a
//! command that must fail. `$ cat FILE` creates a file that does not exist yet from the lines
//! that follow. The blocks of a page share one scratch folder, which holds `testdata/` and the
//! files of docs/data that the page links to.
//!
//! `EPIFIT_DOCS=households` checks only the pages of that name, and `EPIFIT_DOCS_UPDATE=1` rewrites
//! the outputs.

use std::path::{Path, PathBuf};
use std::{env, fs};

use epifit_analysis::commands;

use crate::common::{Scratch, root};

#[test]
fn pages_show_what_epifit_prints() {
    let update = env::var_os("EPIFIT_DOCS_UPDATE").is_some();
    let mut faults = Vec::new();
    for path in pages() {
        let text = fs::read_to_string(&path).unwrap();
        let checked = check_page(&text);
        if update && !checked.stale.is_empty() {
            fs::write(&path, checked.rewritten).unwrap();
        }
        let name = path.strip_prefix(root()).unwrap().display();
        let stale = checked.stale.into_iter().filter(|_| !update);
        faults.extend((checked.failed.into_iter().chain(stale)).map(|f| format!("{name}:{f}")));
    }
    assert!(
        faults.is_empty(),
        "{}\nTo accept new output: EPIFIT_DOCS_UPDATE=1 cargo test -p epifit --test command docs",
        faults.join("\n")
    );
}

#[test]
fn the_book_has_every_page() {
    let docs = root().join("docs");
    let summary = fs::read_to_string(docs.join("SUMMARY.md")).unwrap();
    for path in pages_under(&docs) {
        let name = path.strip_prefix(&docs).unwrap().to_str().unwrap();
        let link = format!("]({})", name.replace('\\', "/"));
        assert!(name == "SUMMARY.md" || summary.contains(&link), "{name}");
    }
}

#[test]
fn the_lists_of_commands_have_the_headings_of_the_help() {
    let groups: Vec<_> = commands().chunk_by(|a, b| a.heading == b.heading).collect();
    for (page, mark) in [("README.md", "| **"), ("docs/choosing.md", "\n## ")] {
        let text = fs::read_to_string(root().join(page)).unwrap();
        let mut sections = text.split(mark);
        for members in &groups {
            let heading = members[0].heading;
            let section = sections.find(|section| section.starts_with(heading));
            let section =
                section.unwrap_or_else(|| panic!("{page} lacks '{heading}' in its place"));
            for name in members.iter().filter_map(|it| it.name.split(' ').next()) {
                let is_listed = section.contains(&format!("`{name}`"));
                assert!(is_listed, "{page} lacks {name} under '{heading}'");
            }
        }
    }
}

fn pages_under(folder: &Path) -> Vec<PathBuf> {
    let mut pages = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            pages.extend(pages_under(&path));
        } else if path.extension().is_some_and(|end| end == "md") {
            pages.push(path);
        }
    }
    pages
}

fn pages() -> Vec<PathBuf> {
    let mut pages = pages_under(&root().join("docs"));
    pages.push(root().join("README.md"));
    if let Some(wanted) = env::var_os("EPIFIT_DOCS").map(PathBuf::from) {
        pages.retain(|path| path.file_stem() == wanted.file_stem());
        assert!(!pages.is_empty(), "there is no page {}", wanted.display());
    }
    pages.sort();
    pages
}

#[derive(Default)]
struct Checked {
    rewritten: String,
    /// Commands that failed, or that should have.
    failed: Vec<String>,
    /// Commands whose output differs from the page.
    stale: Vec<String>,
}

fn check_page(text: &str) -> Checked {
    let scratch = Scratch::new();
    for entry in fs::read_dir(root().join("docs/data")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        if text.contains(&format!("data/{name})")) {
            scratch.write(name, fs::read(&path).unwrap());
        }
    }
    let mut checked = Checked::default();
    let mut lines = text.lines().zip(1..).peekable();
    let mut in_console = false;
    while let Some((line, number)) = lines.next() {
        checked.rewritten.extend([line, "\n"]);
        if line.trim_start().starts_with("```") {
            in_console = line.trim() == "```console";
            continue;
        }
        let Some(command) = line.strip_prefix("$ ").filter(|_| in_console) else {
            if in_console {
                (checked.failed).push(format!("{number}: expected a line that starts with '$ '"));
            }
            continue;
        };
        let mut command = command.to_owned();
        while command.ends_with('\\')
            && let Some((more, _)) = lines.next()
        {
            checked.rewritten.extend([more, "\n"]);
            command.pop();
            command += more;
        }
        let is_output = |line: &str| !line.starts_with("$ ") && !line.starts_with("```");
        let shown: Vec<&str> = std::iter::from_fn(|| lines.next_if(|(line, _)| is_output(line)))
            .map(|(line, _)| line)
            .collect();
        checked.check_command(&scratch, number, &command, &shown);
    }
    checked
}

impl Checked {
    fn check_command(&mut self, scratch: &Scratch, number: usize, command: &str, shown: &[&str]) {
        if let Some(file) = command.strip_prefix("cat ")
            && !file.contains(' ')
            && !scratch.path(file).exists()
        {
            scratch.write(file, text(shown));
        }
        let run = scratch.shell(command);
        let must_fail = shown.first().is_some_and(|line| line.starts_with("error:"));
        let output = match (run.status, must_fail) {
            (Some(0), false) => run.stdout,
            (Some(1 | 2), true) => run.stderr,
            (status, _) => {
                let fault = format!("{number}: $ {command}\nstatus {status:?}\n{}", run.stderr);
                self.failed.push(fault);
                self.rewritten += &text(shown);
                return;
            }
        };
        let printed: Vec<&str> = output.lines().map(str::trim_end).collect();
        if matches(shown, &printed) {
            self.rewritten += &text(shown);
        } else {
            (self.stale).push(format!("{number}: $ {command}\nprints\n{output}"));
            self.rewritten += &text(&refresh(shown, &printed));
        }
    }
}

fn text(lines: &[&str]) -> String {
    lines.iter().flat_map(|line| [line, "\n"]).collect()
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    let Some(gap) = shown.iter().position(|&line| line == "...") else {
        return shown == printed;
    };
    printed.starts_with(&shown[..gap])
        && (gap..=printed.len()).any(|next| matches(&shown[gap + 1..], &printed[next..]))
}

/// Replaces each run of lines between `...` by as many printed lines: the first and the last run
/// from the ends, and the others from where they fit best.
fn refresh<'a>(shown: &[&str], mut printed: &[&'a str]) -> Vec<&'a str> {
    let runs: Vec<&[&str]> = shown.split(|&line| line == "...").collect();
    if runs.len() == 1 {
        return printed.to_vec();
    }
    let mut fresh = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let length = run.len().min(printed.len());
        let latest = printed.len() - length;
        let start = match index {
            0 => 0,
            _ if index + 1 == runs.len() => latest,
            _ => ((0..=latest).rev())
                .max_by_key(|&start| shared_words(run, &printed[start..]))
                .unwrap_or(0),
        };
        fresh.extend((index > 0).then_some("..."));
        fresh.extend(&printed[start..start + length]);
        printed = &printed[start + length..];
    }
    fresh
}

fn shared_words(shown: &[&str], printed: &[&str]) -> usize {
    let shared = |(shown, printed): (&&str, &&str)| {
        let is_printed = |word: &&str| printed.split_whitespace().any(|other| other == *word);
        shown.split_whitespace().filter(is_printed).count()
    };
    shown.iter().zip(printed).map(shared).sum()
}

#[test]
fn dots_skip_lines_and_nothing_else_does() {
    let printed = ["a", "b", "c", "b", "d"];
    assert!(matches(&["a", "...", "b", "d"], &printed));
    assert!(matches(&["...", "c", "..."], &printed));
    assert!(!matches(&["a", "...", "c"], &printed));
    assert!(!matches(&["b", "..."], &printed));
}

#[test]
fn stale_output_is_found_and_rewritten_around_its_dots() {
    let page = |row: &str| {
        format!(
            "```console\n$ cat a.txt\ntitle\nrate 2\nend\n$ cat a.txt | \\\n  head -n 3\n...\n{row}\n...\n```\n"
        )
    };
    let checked = check_page(&page("rate 1"));
    assert_eq!((checked.stale.len(), checked.failed.len()), (1, 0));
    assert_eq!(checked.rewritten, page("rate 2"));
    assert!(check_page(&page("rate 2")).stale.is_empty());
}

#[test]
fn a_failing_command_is_never_accepted_as_output() {
    for command in ["epifit --no-such-flag", "epifit --help a;b", "rm x"] {
        let checked = check_page(&format!("```console\n$ {command}\n...\n```\n"));
        assert_eq!(checked.failed.len(), 1, "{command}");
    }
}
