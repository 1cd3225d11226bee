//! A message of a library crate names an option between backticks, so that R and Python can spell
//! it their own way, and names only options and commands that exist.

use std::fs;
use std::path::{Path, PathBuf};

use epifit_analysis::{OptionKind, Spelling, commands};

/// These speak to a terminal only.
const OTHER_CRATES: [&str; 2] = ["cli", "reproduce"];

fn sources(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        // The page's styles have names such as `--row`.
        if path.file_stem().is_some_and(|stem| stem == "tests") || path.ends_with("html/figure.rs")
        {
            continue;
        } else if path.is_dir() {
            sources(&path, found);
        } else if path.extension().is_some_and(|end| end == "rs") {
            found.push(path);
        }
    }
}

/// The string literals of a source file, before its tests. Doc comments count where they are help.
fn texts(source: &str, with_help: bool) -> Vec<String> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let (mut texts, mut rest) = (Vec::new(), source);
    while let Some(start) = rest.find(['"', '/', '\'']) {
        rest = &rest[start..];
        let length = if rest.starts_with("//") {
            let line = rest.lines().next().unwrap();
            texts.extend((with_help && line.starts_with("///")).then(|| line.to_owned()));
            line.len()
        } else if let Some(inside) = rest.strip_prefix('"') {
            let mut is_escaped = false;
            let end = inside.find(|character| {
                let closes = character == '"' && !is_escaped;
                is_escaped = character == '\\' && !is_escaped;
                closes
            });
            texts.push(inside[..end.unwrap_or(inside.len())].to_owned());
            end.map_or(rest.len(), |end| end + 2)
        } else if rest.starts_with("'\"'") {
            3
        } else {
            1
        };
        rest = &rest[length..];
    }
    texts
}

/// The names that follow `--` in a text.
fn flags(text: &str) -> impl Iterator<Item = &str> {
    let names = text.split("--").skip(1);
    let names = names.filter(|rest| rest.starts_with(|c: char| c.is_ascii_lowercase()));
    names.flat_map(|rest| {
        rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '-')
            .next()
    })
}

fn faults(text: &str) -> Vec<String> {
    let exists = |flag: &str| {
        let mut options = commands().iter().flat_map(|command| &command.options);
        flag == "json" || options.any(|option| option.name == flag.replace('-', "_"))
    };
    let unknown = flags(text).filter(|flag| !exists(flag));
    let mut faults: Vec<_> = unknown
        .map(|flag| format!("--{flag} does not exist"))
        .collect();
    // A whole command is an example for a shell, and a flag alone is put into a mention elsewhere.
    if text.starts_with("epifit ") || flags(text).any(|flag| text == format!("--{flag}")) {
        return faults;
    }
    let bare = text.split('`').step_by(2).flat_map(flags);
    faults.extend(bare.map(|flag| format!("--{flag} has no backticks")));
    for mention in text.split('`').skip(1).step_by(2) {
        if let Some(rest) = mention.strip_prefix("epifit ")
            && !rest.starts_with('{')
            && !["simulate", "example"].contains(&rest)
            && !commands()
                .iter()
                .any(|command| rest.starts_with(command.name))
        {
            faults.push(format!("'{mention}' is no command"));
        }
    }
    faults
}

#[test]
fn every_mention_is_marked_and_exists() {
    let mut paths = Vec::new();
    for folder in fs::read_dir(crate::common::root().join("crates"))
        .unwrap()
        .map(Result::unwrap)
    {
        if !OTHER_CRATES.iter().any(|name| folder.file_name() == *name) {
            sources(&folder.path().join("src"), &mut paths);
        }
    }
    let (mut found, mut mentions) = (Vec::new(), 0);
    for path in &paths {
        let has_help = path.components().any(|part| part.as_os_str() == "commands");
        let name = path.strip_prefix(crate::common::root()).unwrap().display();
        for text in texts(&fs::read_to_string(path).unwrap(), has_help) {
            mentions += flags(&text).count();
            found.extend(faults(&text).iter().map(|fault| format!("{name}: {fault}")));
        }
    }
    assert!(mentions > 100, "only {mentions} mentions were seen");
    assert!(found.is_empty(), "\n{}", found.join("\n"));
}

#[test]
fn the_search_finds_each_kind_of_fault() {
    let source = r#"
        // --in-a-comment
        let quote = '"';
        fail("give `--sheet \"x\"`, --until or `--no-such`; see `epifit nothing`");
    "#;
    let found: Vec<_> = texts(source, false)
        .iter()
        .flat_map(|text| faults(text))
        .collect();
    let expected = [
        "--no-such does not exist",
        "--until has no backticks",
        "'epifit nothing' is no command",
    ];
    assert_eq!(found, expected);
}

#[test]
fn switches_and_no_other_options_are_spelt_as_true() {
    let options = commands().iter().flat_map(|command| &command.options);
    let wrong = options.filter(|option| {
        let mention = format!("`--{}`", option.name.replace('_', "-"));
        epifit_analysis::spell(Spelling::R, &mention).ends_with("TRUE")
            != (option.kind == OptionKind::Switch)
    });
    assert_eq!(wrong.map(|option| option.name).collect::<Vec<_>>(), [""; 0]);
}
