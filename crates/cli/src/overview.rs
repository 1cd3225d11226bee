//! The page of `epifit --help`, which lists the commands by the user's data.

use clap::Command;
use clap::builder::Styles;

pub const MAX_WIDTH: usize = 100;

/// clap has one heading for all commands, so each heading's list is laid out apart.
pub fn template(listed: &[(&'static str, Command)]) -> String {
    let names = listed.iter().map(|(_, command)| command.get_name().len());
    let width = names.max().unwrap_or(0);
    // Names of one length keep the lists in line with each other.
    let entry = |(_, command): &(&str, Command)| {
        let name: &'static str = format!("{:width$}", command.get_name()).leak();
        Command::new(name).about(command.get_about().cloned().unwrap_or_default())
    };
    let list = |members: &[(&'static str, Command)]| {
        let mut list = Command::new("epifit")
            .max_term_width(MAX_WIDTH)
            .disable_help_flag(true)
            .disable_help_subcommand(true)
            .help_template("{all-args}")
            .subcommand_help_heading(members[0].0)
            .subcommands(members.iter().map(entry));
        format!("{}\n", list.render_help().ansi())
    };
    let lists: String = listed.chunk_by(|a, b| a.0 == b.0).map(list).collect();
    let header = *Styles::default().get_header();
    format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{lists}{header}Options:{header:#}\n{{options}}{{after-help}}"
    )
}
