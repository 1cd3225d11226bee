//! What the page builds its forms from.

use epifit_analysis::{Command, OptionKind, Spelling, commands, examples, spell};
use serde_json::{Map, Value as Json, json};

pub fn describe() -> Json {
    let example = |example: epifit_analysis::Example| {
        let starter = Starter::of_lines(example.commands, |_| true);
        json!({
            "name": example.name,
            "description": example.description,
            "text": example.text,
            "starter": starter.map(Starter::into_json),
        })
    };
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "largest_file": epifit_io::MAX_FILE_BYTES,
        "commands": commands().iter().map(command).collect::<Json>(),
        "examples": examples().into_iter().map(example).collect::<Json>(),
    })
}

fn command(command: &Command) -> Json {
    let words = |text| spell(Spelling::Form, text);
    let mut described = json!(command);
    described["about"] = words(command.about).into();
    described["details"] = words(command.details).into();
    for (at, option) in command.options.iter().enumerate() {
        let mention = format!("`--{}`", option.name.replace('_', "-"));
        let own = &mut described["options"][at];
        own["label"] = spell(Spelling::Form, &mention)
            .trim_matches(['“', '”'])
            .into();
        own["help"] = words(&option.help).into();
        for (at, choice) in option.choices.iter().enumerate() {
            own["choices"][at]["help"] = words(choice.help).into();
        }
    }
    let starter = Starter::of_lines(command.examples, |name| name == command.name);
    described["starter"] = starter.map(Starter::into_json).into();
    described
}

/// A filled form, from an example's lines for a shell.
struct Starter {
    command: &'static str,
    options: Map<String, Json>,
    /// The example that each table is.
    tables: Map<String, Json>,
}

impl Starter {
    /// The first line that runs a `wanted` command.
    fn of_lines(lines: &[&str], wanted: impl Fn(&str) -> bool) -> Option<Self> {
        let mut saved = Map::new();
        for line in lines {
            let words = shlex::split(line)?;
            let words: Vec<&str> = words.iter().map(String::as_str).collect();
            let call = match words[..] {
                ["epifit", "example", name, ">", file] => {
                    saved.insert(file.into(), name.into());
                    continue;
                }
                ["epifit", "example", name, "|", "epifit", ref call @ ..] => {
                    saved.insert("-".into(), name.into());
                    call
                }
                ["epifit", ref call @ ..] => call,
                _ => continue,
            };
            if let Some(starter) = Self::of_call(call, &saved).filter(|it| wanted(it.command)) {
                return Some(starter);
            }
        }
        None
    }

    fn of_call(words: &[&str], saved: &Map<String, Json>) -> Option<Self> {
        let is_called = |it: &&Command| words.starts_with(&it.name.split(' ').collect::<Vec<_>>());
        let command = commands().iter().find(is_called)?;
        let rest = words.iter().skip(command.name.split(' ').count());
        let mut rest = rest
            .take_while(|word| !matches!(**word, "|" | ">"))
            .copied();
        let (mut options, mut tables) = (Map::new(), Map::new());
        while let Some(word) = rest.next() {
            let name = word
                .strip_prefix("--")
                .map_or("file".into(), |flag| flag.replace('-', "_"));
            let Some(option) = command.options.iter().find(|option| option.name == name) else {
                continue;
            };
            let value = match option.kind {
                OptionKind::Switch => "",
                _ if name == "file" => word,
                _ => rest.next()?,
            };
            match option.kind {
                OptionKind::Table => _ = tables.insert(name, saved.get(value)?.clone()),
                OptionKind::Path => {}
                OptionKind::Switch | OptionKind::SideTable => _ = options.insert(name, true.into()),
                _ => options
                    .entry(name)
                    .or_insert(json!([]))
                    .as_array_mut()?
                    .push(value.into()),
            }
        }
        Some(Self {
            command: command.name,
            options,
            tables,
        })
    }

    fn into_json(self) -> Json {
        json!({"command": self.command, "options": self.options, "tables": self.tables})
    }
}
