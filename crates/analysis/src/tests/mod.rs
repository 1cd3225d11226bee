//! Tests of every command at once, on the examples of its help and of the example files.

mod cancelling;
mod dates;
mod frames;
mod requests;

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::catalogue::Command;
use crate::{OptionKind, Request, commands, examples};

/// One command of an example. The files that it reads exist.
struct Case {
    line: String,
    command: &'static Command,
    request: Request,
    inputs: Vec<(&'static str, PathBuf)>,
}

/// Follows the shell lines of the examples, with files in place of pipes.
struct Shell {
    folder: TempDir,
    piped: Option<PathBuf>,
    pipes: usize,
}

impl Shell {
    fn stage(&mut self, stage: &str, target: Option<&str>) -> Option<Case> {
        self.pipes += 1;
        let name = target.map_or(format!("pipe-{}.csv", self.pipes), String::from);
        let (output, words) = (self.folder.path().join(name), shlex::split(stage).unwrap());
        let case = match &words[1..] {
            [example, name] if example == "example" => {
                let file = examples().into_iter().find(|file| file.name == name);
                fs::write(&output, file.unwrap().text).unwrap();
                None
            }
            words => Some(self.case(stage, words)),
        };
        if let Some(case) = case.as_ref().filter(|case| case.command.is_simulator) {
            let request = case.request.clone().with_path("output", &output);
            request.run(&mut ()).unwrap();
        }
        self.piped = Some(output);
        case
    }

    fn case(&self, line: &str, words: &[String]) -> Case {
        let (name, rest) = words.split_at(if words[0] == "simulate" { 2 } else { 1 });
        let command = Command::named(&name.join(" ")).unwrap();
        let (mut request, mut inputs) = (Request::new(command.name), Vec::new());
        let mut repeats = serde_json::Map::new();
        let mut rest = rest.iter().filter(|word| *word != "--json");
        while let Some(word) = rest.next() {
            let name = word.strip_prefix("--").unwrap_or("file").replace('-', "_");
            let option = command.options.iter().find(|option| option.name == name);
            let option = option.unwrap_or_else(|| panic!("{word} in {line}"));
            if option.kind == OptionKind::Switch {
                request = request.with_option(&name, true);
                continue;
            }
            let value = if name == "file" {
                word
            } else {
                rest.next().unwrap()
            };
            let path = match value.as_str() {
                "-" => self.piped.clone().unwrap(),
                file => self.folder.path().join(file),
            };
            request = match option.kind {
                OptionKind::Table => {
                    inputs.push((option.name, path.clone()));
                    request.with_path(&name, path)
                }
                OptionKind::Path | OptionKind::SideTable => request.with_path(&name, path),
                _ => {
                    let values = repeats.entry(&name).or_insert(serde_json::json!([]));
                    values.as_array_mut().unwrap().push(value.as_str().into());
                    request.with_option(&name, values.clone())
                }
            };
        }
        Case {
            line: line.to_owned(),
            command,
            request,
            inputs,
        }
    }
}

/// Checks each command of each example, and that no command is without one.
fn for_each_case(mut check: impl FnMut(&Case)) {
    let of_commands = commands().iter().map(|command| command.examples);
    let scripts = of_commands.chain(examples().into_iter().map(|file| file.commands));
    let (mut lines, mut names) = (HashSet::new(), HashSet::new());
    for script in scripts {
        let folder = TempDir::new().unwrap();
        let mut shell = Shell {
            folder,
            piped: None,
            pipes: 0,
        };
        for &line in script {
            let is_new = lines.insert(line);
            let (stages, target) = line.split_once(" > ").unzip();
            let mut stages = stages.unwrap_or(line).split(" | ").peekable();
            while let Some(stage) = stages.next() {
                let target = target.filter(|_| stages.peek().is_none());
                if let Some(case) = shell.stage(stage, target).filter(|_| is_new) {
                    names.insert(case.command.name);
                    check(&case);
                }
            }
        }
    }
    assert_eq!(names.len(), commands().len());
}
