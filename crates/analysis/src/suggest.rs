//! Which analyses suit a file, by its columns.

use std::cmp::Reverse;

use epifit_io::{Outline, ReadOptions, Source, read_outlines};
use epifit_stats::Spelling;
use serde::Serialize;

use crate::error::Error;

/// An analysis that can read a file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Suggestion {
    /// The name of its [`Command`](crate::Command).
    pub command: &'static str,
    /// The data that it is for.
    pub recorded: &'static str,
    /// What it estimates from them.
    pub learn: &'static str,
    /// The options with which it finds the columns, such as `("column", "household=family")`.
    pub options: Vec<(&'static str, String)>,
}

/// A row of a table in `docs/choosing.md`.
struct Use {
    command: &'static str,
    /// The roles that it needs, beyond a layout of the command.
    roles: &'static [&'static str],
    recorded: &'static str,
    learn: &'static str,
}

/// A command takes its first use that fits. Of commands that read as many columns, the earlier is likelier.
const USES: &[Use] = &[
    Use {
        command: "households",
        roles: &[],
        recorded: "Who was infected in the end, in many households or other small groups",
        learn: "The secondary attack rate and the risk from outside, by type",
    },
    Use {
        command: "chains",
        roles: &[],
        recorded: "Who infected whom, each case's number of offspring, or the sizes of clusters",
        learn: "R, superspreading, the chance that an introduction dies out, and the serial interval",
    },
    Use {
        command: "delays",
        roles: &[],
        recorded: "Pairs of events, such as an exposure and an onset",
        learn: "An incubation period, a serial interval or a reporting delay",
    },
    Use {
        command: "trend",
        roles: &[],
        recorded: "I have cases by day or week, in one region or many",
        learn: "R over time, whether the epidemic still grows, sudden changes, and a short forecast",
    },
    Use {
        command: "onsets",
        roles: &[],
        recorded: "I have dates of onset: in households, in one outbreak, or as counts per day",
        learn: "Attack rates or R0, the serial interval, effects of covariates and of control, and who infected whom",
    },
    Use {
        command: "experiments",
        roles: &[],
        recorded: "Only how many animals were infected in pens where you inoculated some",
        learn: "R0 of each treatment, whether it is below 1, and whether treatments differ",
    },
    Use {
        command: "samples",
        roles: &[],
        recorded: "Animals in pens, sampled again and again",
        learn: "The transmission rate, infectious period and R0 of each treatment",
    },
    Use {
        command: "multitype",
        roles: &["infection_time", "removal_time"],
        recorded: "One outbreak, with each case's dates or times of infection and removal",
        learn: "R0, the infectious period, and the susceptibility and infectivity of each type",
    },
    Use {
        command: "multitype",
        roles: &["removal_time"],
        recorded: "One outbreak that has ended, with each case's removal only, or their counts by day or week",
        learn: "R0, the infectious period, and the susceptibility and infectivity of each type",
    },
    Use {
        command: "multitype",
        roles: &[],
        recorded: "One outbreak that has ended, with only the number of cases of each type",
        learn: "Susceptibilities and R0; with several types, a range for R0",
    },
    Use {
        command: "network",
        roles: &[],
        recorded: "One outbreak with both times, and who is in contact with whom",
        learn: "The contact rate, and the chance of transmission along an edge",
    },
    Use {
        command: "clustering",
        roles: &[],
        recorded: "One outbreak, and everyone's family, class or pen",
        learn: "Whether there is extra spread inside those groups; with both times, how much",
    },
];

/// The analyses that find their columns in a file, the likeliest first: the one that uses most of them.
/// Of a workbook, each looks at the `sheet` that is named, or else at the one that suits it best.
///
/// ```
/// use epifit_analysis::{Source, suggest};
///
/// let file = Source::bytes("study.csv", "family,infected\nA,1\nA,0\n");
/// let likeliest = &suggest(&file, None)?[0];
/// assert_eq!(likeliest.command, "households");
/// assert_eq!(likeliest.options, [("column", "household=family".to_owned())]);
/// # Ok::<(), epifit_analysis::Error>(())
/// ```
///
/// # Errors
///
/// If the file cannot be opened, is neither text nor a workbook, or has no such sheet.
pub fn suggest(file: &Source, sheet: Option<&str>) -> Result<Vec<Suggestion>, Error> {
    let options = sheet
        .into_iter()
        .fold(ReadOptions::default(), ReadOptions::with_sheet);
    let outlines = read_outlines(file, &[], &options)
        .map_err(|error| Error::from(error).spelt(Spelling::default()))?;
    Ok(suggest_from(&outlines))
}

/// As [`suggest`], where the file has been opened already.
pub fn suggest_from(outlines: &[(&'static str, Outline)]) -> Vec<Suggestion> {
    let group = group_column(outlines);
    let suggestion = |(command, outline): &(&'static str, Outline)| {
        let needed = outline.needed.as_ref()?;
        let has = |role: &str| column_of(outline, role).is_some();
        let fits = |it: &Use| it.command == *command && it.roles.iter().all(|role| has(role));
        let place = USES.iter().position(fits)?;
        let columns = needed
            .iter()
            .map(|(role, name)| ("column", format!("{role}={name}")));
        let mut options: Vec<_> = columns.collect();
        if *command == "clustering" {
            options.push(("group", group?.to_owned()));
        }
        if (has("x") && has("y")) || (has("longitude") && has("latitude")) {
            options.push(("kernel", "power".into()));
        }
        let used = options.len()
            + outline
                .roles
                .iter()
                .filter(|(_, name)| name.is_some())
                .count();
        options.extend(
            outline
                .sheet
                .clone()
                .filter(|_| outline.sheets.len() > 1)
                .map(|sheet| ("sheet", sheet)),
        );
        let Use {
            command,
            recorded,
            learn,
            ..
        } = USES[place];
        Some((
            (Reverse(used), place),
            Suggestion {
                command,
                recorded,
                learn,
                options,
            },
        ))
    };
    let mut found: Vec<_> = outlines.iter().filter_map(suggestion).collect();
    found.sort_by_key(|(rank, _)| *rank);
    found
        .into_iter()
        .map(|(_, suggestion)| suggestion)
        .collect()
}

/// The header that has a role, by default or by its likeness.
fn column_of<'a>(outline: &'a Outline, role: &str) -> Option<&'a str> {
    let bound = outline.roles.iter().find(|(own, _)| own == role);
    let like = || {
        outline
            .needed
            .iter()
            .flatten()
            .find(|(own, _)| *own == role)
            .map(|it| it.1.as_str())
    };
    bound.and_then(|(_, name)| name.as_deref()).or_else(like)
}

/// A column that any reader takes for households or pens.
fn group_column<'a>(outlines: &'a [(&str, Outline)]) -> Option<&'a str> {
    let mut roles = ["household", "group"].into_iter();
    roles.find_map(|role| {
        outlines
            .iter()
            .find_map(|(_, outline)| column_of(outline, role))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{commands, examples};

    fn commands_for(text: &str) -> Vec<&'static str> {
        let found = suggest(&Source::bytes("file", text), None).unwrap();
        found.iter().map(|it| it.command).collect()
    }

    #[test]
    fn the_words_are_those_of_the_guide_and_cover_every_reader() {
        let guide = std::fs::read_to_string(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../../docs/choosing.md"
        ))
        .unwrap();
        for Use {
            command,
            recorded,
            learn,
            ..
        } in USES
        {
            assert!(
                guide.contains(&format!("| {recorded} | `{command}` |")) && guide.contains(learn),
                "{recorded}"
            );
        }
        let outlines = read_outlines(
            &Source::bytes("file", "a\n1\n"),
            &[],
            &ReadOptions::default(),
        )
        .unwrap();
        for command in commands()
            .iter()
            .filter(|it| it.options.iter().any(|option| option.name == "file"))
        {
            assert!(
                USES.iter().any(|it| it.command == command.name),
                "{}",
                command.name
            );
            assert!(
                outlines.iter().any(|it| it.0 == command.name),
                "{}",
                command.name
            );
        }
    }

    #[test]
    fn each_example_is_led_to_its_command() {
        for example in examples() {
            let piped = example
                .commands
                .iter()
                .find_map(|line| line.split_once("| epifit "));
            let Some(command) = piped.and_then(|(_, rest)| rest.split(' ').next()) else {
                continue;
            };
            // A second file, or the question asked, may be all that sets two commands apart.
            let found = commands_for(example.text);
            assert!(
                found.iter().take(2).any(|it| *it == command),
                "{}: {found:?}",
                example.name
            );
        }
    }

    #[test]
    fn titles_separators_and_other_names_do_not_hide_the_columns() {
        assert_eq!(
            commands_for("Trial of 2024\n\nHH id;Infected\n1;1\n1;0\n")[0],
            "households"
        );
        assert_eq!(
            commands_for("pen\tinoculated\tday 1\tday 2\nA\t1\t1\t1\n")[0],
            "samples"
        );
        assert!(commands_for("height,weight\n1.8,70\n").is_empty());
        assert!(commands_for("").is_empty());
    }
}
