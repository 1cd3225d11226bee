//! The data, the model and its assumptions in words.

use epifit_events::{GroupScaling, OnsetStatus, Structure};

use crate::fit::OnsetFit;
use crate::layout::{NO_END, Person};
use crate::options::{SizeExponent, Timing};
use crate::wording::{counted, first_few};

impl OnsetFit {
    pub(crate) fn describe_data(&self) -> Vec<String> {
        let (layout, data) = (&self.likelihood.layout, self.data());
        let roster = &layout.roster;
        let cases = counted(roster.count(Person::is_case), "case", "cases");
        let mut sentences = vec![match (data.population(), data.households()) {
            (None, _) => format!("{cases} in an unlimited population."),
            (Some(people), None) => format!(
                "{cases} in one outbreak among {}.",
                counted(people, "person", "people")
            ),
            (_, Some(households)) => format!(
                "{cases} among {} in {}.",
                counted(roster.count(|_| true), "person", "people"),
                counted(
                    households.group_count() - roster.left_out.len(),
                    layout.household(),
                    &format!("separate {}s", layout.household())
                )
            ),
        }];
        let late = data
            .records()
            .iter()
            .zip(&roster.people)
            .filter(|(record, person)| {
                record.status() < OnsetStatus::Escaped && !person.is_case() && person.count > 0
            });
        let counts = [
            (
                roster.count(|person| person.is_case() && person.is_followed),
                "fell ill during follow-up",
            ),
            (
                roster.count(Person::is_undated),
                "of them on an unknown day",
            ),
        ];
        let parts = counts
            .iter()
            .enumerate()
            .filter(|(place, count)| *place == 0 || count.0 > 0);
        let parts: Vec<String> = parts
            .map(|(_, (count, what))| format!("{count} {what}"))
            .collect();
        sentences[0] += &format!(" {}.", parts.join(", "));
        match late.map(|(record, _)| record.count()).sum() {
            0 => {}
            late => {
                sentences[0] += &format!(
                    " {} after the end of follow-up counted as none.",
                    counted(late, "onset", "onsets")
                )
            }
        }
        for (name, structure) in data.structures() {
            sentences.extend(match structure {
                Structure::Groups(groups) => Some(format!(
                    "{name}: {}.",
                    counted(groups.group_count(), "group", "groups")
                )),
                Structure::Network(network) => Some(format!(
                    "{name}: {}.",
                    counted(network.edge_count(), "edge", "edges")
                )),
                _ => None,
            });
        }
        sentences
    }

    pub(crate) fn describe_model(&self) -> Vec<String> {
        let options = &self.likelihood.layout.options;
        let mut model = String::from(match self.likelihood.layout.is_unlimited() {
            true => {
                "Each day's count is Poisson, from the cases before it (White and Pagano 2008)."
            }
            false => {
                "Each day a person may be infected by the cases before (Yang, Longini and Halloran 2006)."
            }
        });
        model += &match &options.timing {
            Timing::Estimated => " The serial interval is a gamma, and is estimated.".into(),
            Timing::Serial(profile) if profile.is_until_removal() => {
                format!(" Infectiousness, from the onset, is {profile}.")
            }
            Timing::Serial(serial) => format!(" The serial interval is {serial}."),
            Timing::Incubation {
                incubation,
                infectious,
            } => {
                format!(
                    " The incubation period is {incubation}. Infectiousness, from the onset, is {infectious}."
                )
            }
        };
        let household = self.likelihood.layout.household();
        match options.size_exponent {
            Some(SizeExponent::Given(exponent)) => {
                model +=
                    &format!(" In a {household} of n the rate is divided by (n - 1)^{exponent}.")
            }
            Some(SizeExponent::Estimated) => {
                model += &format!(" In a {household} of n the rate is divided by a power of n - 1.")
            }
            None => {}
        }
        for (name, structure) in self.data().structures() {
            if matches!(structure, Structure::Network(_)) {
                model +=
                    &format!(" The extra rate in {name} is that of each edge, times its weight.");
            }
        }
        if (self.data().structures().iter())
            .any(|(_, structure)| matches!(structure, Structure::Groups(_)))
        {
            model += match options.scaling {
                None | Some(GroupScaling::PerGroup) => {
                    " The extra rate in a group is shared among its other members."
                }
                Some(GroupScaling::PerPair) => " The extra rate in a group is that of each pair.",
                Some(_) => " The extra rate of a pair is scaled by a function of the group's size.",
            };
        }
        model.extend(self.describe_kernel());
        model.extend(self.describe_timeline());
        model.extend(self.describe_dispersion());
        vec![model + " Maximum likelihood, with profile-likelihood intervals."]
    }

    fn describe_timeline(&self) -> Vec<String> {
        let timeline = &self.likelihood.layout.effects.timeline;
        let mut switches: Vec<String> = self
            .data()
            .switches()
            .iter()
            .map(|it| format!("'{}'", it.1))
            .collect();
        switches.sort();
        switches.dedup();
        let sentences = [
            timeline.has_stays().then(|| match timeline.has_arrivals {
                true => " People infect and are infected only from their arrival to their removal, and a rate is shared among those who are there that day.".into(),
                false => " Nobody infects or is infected after their removal.".into(),
            }),
            (!switches.is_empty()).then(|| format!(
                " {} from each person's own day on.",
                match switches.len() {
                    1 => format!("The switch {} is on", switches[0]),
                    _ => format!("The switches {} are on", first_few(switches.into_iter())),
                }
            )),
        ];
        sentences.into_iter().flatten().collect()
    }

    pub(crate) fn assumptions(&self) -> Vec<String> {
        let layout = &self.likelihood.layout;
        let is_open = |person: &Person| person.end == NO_END && !person.is_case();
        let assumptions = [
            Some(match layout.is_unlimited() {
                true => "Every case was recorded, or the same share on all days, and hardly anyone became immune.",
                false => "Everyone was susceptible at the start. The rates are those of recorded illness: an infection that was missed counts as an escape, and infects nobody.",
            }),
            layout.roster.followed().any(is_open).then_some("Where follow-up has no end, the outbreak is over."),
            (!layout.options.external).then_some("Nobody was infected from outside after the first cases."),
            Some(match layout.options.timing {
                Timing::Incubation { .. } => "The incubation period and the infectiousness are known, and the same for all.",
                _ => "Nobody falls ill on or before the day of their source's onset, and the serial interval is the same for all.",
            }),
            Some(match layout.variance {
                None => "Cases are equally infectious, and people equally susceptible, but for the covariates.",
                Some(_) => "How infectious a case is does not depend on its source or its household, and people are equally susceptible, but for the covariates.",
            }),
            layout.routes.field.as_ref().map(|_| "Everyone at risk is on the map, and infection spreads alike in all directions."),
            (layout.effects.timeline.varies() && !matches!(layout.options.timing, Timing::Incubation { .. })).then_some("With a serial interval, stays and switches act on the day of onset, which is right only if the dates are those of infection. Otherwise give `--incubation` and `--infectious`."),
            layout.effects.timeline.varies().then_some("The days of stays and switches may follow from the onsets so far, but not from an infection that has yet to show."),
            (layout.roster.count(Person::is_undated) > 0).then_some("An infection without a date has the same course and infectiousness as one with a date."),
        ];
        assumptions
            .into_iter()
            .flatten()
            .map(String::from)
            .collect()
    }
}
