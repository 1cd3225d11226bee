//! The account of which columns and options were used.

use super::audit::Audit;
use super::columns::Table;
use super::roles::{Role, assignment, overlooked};
use crate::loaded::ReadNotes;
use crate::text::{counted, listed, name_key, quoted, quoted_list};

impl Table {
    /// Says which columns were used, and points out those that were probably meant to be.
    pub fn finish(self, layout: &str, mut audit: Audit) -> ReadNotes {
        let mut unused: Vec<&str> = self.header.names.iter().map(String::as_str).collect();
        let mut used = Vec::new();
        for (binding, left) in self.header.bindings.iter().zip(&self.columns) {
            let (role, name) = (&binding.role, &self.header.name_of(binding));
            if left.is_none() {
                binding.parts.iter().for_each(|&part| unused[part] = "");
                unused[binding.column] = "";
                let is_alias = matches!(role, Role::Plain(role) if !name_key(name).starts_with(&name_key(role)));
                let entry = match is_alias || (binding.named && !role.is_by_name()) {
                    true => format!("{} as {role}", quoted(name)),
                    false => quoted(name),
                };
                if !used.contains(&entry) {
                    used.push(entry);
                }
            } else if binding.named && !role.is_by_name() {
                audit.assumed(format!(
                    "{} had no effect: this analysis of a file with {layout} does not use that role.",
                    assignment(&role.to_string(), name)
                ));
            }
        }
        for (position, _) in self.others.iter().filter(|(_, left)| left.is_none()) {
            let name = std::mem::take(&mut unused[*position]);
            used.extend((!name.is_empty()).then(|| quoted(name)));
        }
        self.warn_of_idle_options(&mut audit);
        let options = audit.options;
        let clusters = || options.cluster.iter().flat_map(|it| it.split('+'));
        let is_cluster = |name| clusters().any(|it| name_key(it) == name_key(name));
        unused.retain(|name| !name.is_empty() && !options.chooses_by(name) && !is_cluster(name));
        if let Some(transcript) = &mut audit.notes.transcript {
            transcript.unused = unused.iter().map(|&name| name.into()).collect();
        }
        for warning in overlooked(&self.absent, &unused) {
            audit.assumed(warning);
        }
        let replicate = options.replicate.map(|it| format!("replicate {it} of "));
        let mut sentences = format!(
            "Read {} of {}{} ({layout}), using {}.",
            counted(audit.valid_lines(), "row"),
            replicate.unwrap_or_default(),
            audit.file(),
            listed(used)
        );
        if !unused.is_empty() {
            sentences += &format!(" Not used: {}.", quoted_list(unused));
        }
        audit.notes.description.insert(0, sentences);
        audit.notes.extend(audit.notes_on_edges);
        audit.notes
    }

    fn warn_of_idle_options(&self, audit: &mut Audit) {
        let (options, idle) = (audit.options, self.codes.idle(audit));
        if !idle.is_empty() {
            audit.assumed(format!(
                "{} had no effect: no column that was read is of that kind or name.",
                listed(idle)
            ));
        }
        if options.date_order.is_some() && !audit.notes.times_are_dates() {
            audit.assumed("`--date-order` had no effect: no dates were read, and any times were taken as plain numbers.");
        }
        if options.encoding.is_some() && audit.separator.is_none() {
            audit.describe("`--encoding` was not needed, since this is not a text file.");
        }
    }
}
