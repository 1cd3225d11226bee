//! Who was followed, from when to when.

use epifit_events::{OnsetData, OnsetRecord, OnsetStatus};
use epifit_stats::FitError;

use crate::options::{MAX_SPAN, OnsetOptions};

/// The last day of a follow-up that has none. Days can be added to it without overflow.
pub(crate) const NO_END: i32 = 1 << 30;

/// A record as the model sees it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Person {
    /// An onset after the end has become an escape.
    pub status: OnsetStatus,
    /// Whether the person adds a term.
    pub is_followed: bool,
    pub is_index: bool,
    pub start: i32,
    pub end: i32,
    pub count: i64,
}

impl Person {
    pub fn onset(&self) -> Option<i32> {
        match self.status {
            OnsetStatus::Onset(day) => Some(day),
            _ => None,
        }
    }

    pub fn is_undated(&self) -> bool {
        self.status == OnsetStatus::Undated
    }

    pub fn is_case(&self) -> bool {
        self.onset().is_some() || self.is_undated()
    }
}

/// People whose terms may depend on each other: a household, or the whole outbreak.
#[derive(Debug, Clone)]
pub(crate) struct Cluster {
    members: std::ops::Range<usize>,
    /// The index case's onset, or without one the eve of follow-up. With neither, nobody is followed.
    pub origin: Option<i32>,
}

/// Everyone, in the order of the records. Those without a record come last, as one.
#[derive(Debug, Clone)]
pub(crate) struct Roster {
    pub people: Vec<Person>,
    pub clusters: Vec<Cluster>,
    members: Vec<u32>,
    /// One infection without a date of each household that was left out for having too many.
    pub left_out: Vec<usize>,
}

impl Roster {
    pub fn new(data: &OnsetData, options: &OnsetOptions) -> Result<Self, FitError> {
        let mut records = data.records().to_vec();
        let unlisted = data.population().map_or(1, |size| size - data.listed());
        if unlisted > 0 {
            let ends: Option<Vec<i32>> = records.iter().map(OnsetRecord::end).collect();
            // A start after the first onset leaves the early days out for everyone.
            let starts: Option<Vec<i32>> = records.iter().map(OnsetRecord::start).collect();
            let first = records.iter().filter_map(OnsetRecord::onset).min();
            let start = (starts.into_iter().flatten().min())
                .filter(|&start| data.population().is_none() || Some(start) > first);
            let rest = OnsetRecord::new(OnsetStatus::Escaped)
                .and_then(|rest| rest.with_follow_up(start, ends.into_iter().flatten().max()))
                .and_then(|rest| rest.with_count(unlisted));
            records.push(rest.map_err(|error| FitError::UnsuitableData(error.to_string()))?);
        }
        let everyone: Vec<u32> = (0..records.len() as u32).collect();
        let groups: Vec<&[u32]> = match data.households() {
            Some(households) => (0..households.group_count())
                .map(|group| households.members(group))
                .collect(),
            None => vec![&everyone],
        };
        let mut roster = Self {
            people: records
                .iter()
                .map(|record| follow(record, None, options))
                .collect(),
            clusters: Vec::with_capacity(groups.len()),
            members: Vec::with_capacity(records.len()),
            left_out: Vec::new(),
        };
        for members in groups {
            let own = members.iter().map(|&person| &records[person as usize]);
            let marked = own
                .clone()
                .filter(|record| record.is_index() && data.households().is_some());
            let origin = (marked.filter_map(OnsetRecord::onset).min())
                .or_else(|| own.clone().filter_map(seen_onset).min())
                .or_else(|| {
                    own.filter_map(OnsetRecord::start)
                        .min()
                        .map(|start| start - 1)
                });
            for person in members.iter().map(|&person| person as usize) {
                roster.people[person] = follow(&records[person], origin, options);
            }
            let from = roster.members.len();
            roster.members.extend(members);
            let cluster = Cluster {
                members: from..roster.members.len(),
                origin,
            };
            roster.check_span(&cluster, data)?;
            roster.clusters.push(cluster);
        }
        if data.population().is_none() {
            // The last person stands for all who escaped, and so for those who fell ill after the end.
            for person in &mut roster.people[..data.records().len()] {
                person.is_followed &= person.is_case();
            }
        }
        roster.check_follow_up(options).map(|()| roster)
    }

    /// Nobody of these clusters is followed, or a case.
    pub fn without(mut self, clusters: &[usize], options: &OnsetOptions) -> Result<Self, FitError> {
        for &cluster in clusters {
            let members: Vec<usize> = self.members(&self.clusters[cluster]).collect();
            let named = members.iter().find(|&&k| self.people[k].is_undated());
            self.left_out.extend(named);
            for member in members {
                let person = &mut self.people[member];
                (person.status, person.is_followed, person.count) =
                    (OnsetStatus::Escaped, false, 0);
            }
        }
        self.check_follow_up(options).map(|()| self)
    }

    pub fn members(&self, cluster: &Cluster) -> impl Iterator<Item = usize> + Clone + '_ {
        self.members[cluster.members.clone()]
            .iter()
            .map(|&person| person as usize)
    }

    pub fn followed(&self) -> impl Iterator<Item = &Person> + Clone {
        self.people.iter().filter(|person| person.is_followed)
    }

    /// The number of people of whom this holds.
    pub fn count(&self, holds: impl Fn(&Person) -> bool) -> usize {
        let chosen = self.people.iter().filter(|person| holds(person));
        chosen.map(|person| person.count as usize).sum()
    }

    pub fn followed_cases(&self) -> usize {
        self.count(|person| person.is_followed && person.is_case())
    }

    fn check_span(&self, cluster: &Cluster, data: &OnsetData) -> Result<(), FitError> {
        let days = self.members(cluster).flat_map(|member| {
            let person = &self.people[member];
            let edges = [person.start, person.end].into_iter();
            let edges = edges.filter(|&day| person.is_followed && day != NO_END);
            person
                .onset()
                .into_iter()
                .chain(edges)
                .map(move |day| (day, member))
        });
        match days.clone().min().zip(days.max()) {
            Some(((first, a), (last, b))) if last - first > MAX_SPAN => {
                Err(FitError::TooLarge(format!(
                    "the days of {} and {} lie {} apart, and the limit is {MAX_SPAN}; check them and the end of follow-up for a typing error, and give times in days",
                    data.name(a),
                    data.name(b),
                    last - first
                )))
            }
            _ => Ok(()),
        }
    }

    fn check_follow_up(&self, options: &OnsetOptions) -> Result<(), FitError> {
        let is_endless = |person: &Person| person.end == NO_END;
        let lacks_end = |person: &Person| is_endless(person) && person.onset().is_none();
        if self.clusters.iter().all(|cluster| cluster.origin.is_none()) {
            Err(FitError::UnsuitableData(
                "nobody has a day of onset; check the column 'onset'".into(),
            ))
        } else if self.followed().next().is_none() {
            Err(FitError::UnsuitableData(
                "nobody was followed after an index case fell ill; list the contacts too, and check `--until` and the columns 'start' and 'end'".into(),
            ))
        } else if options.external
            && (self.followed().all(is_endless) || self.followed().any(lacks_end))
        {
            Err(FitError::InvalidOption(
                "`--external` needs an end of follow-up for everyone, since an outside source never stops; give `--until`, `--follow-up` or a full column 'end'".into(),
            ))
        } else {
            Ok(())
        }
    }
}

fn seen_onset(record: &OnsetRecord) -> Option<i32> {
    (record.onset()).filter(|&day| record.end().is_none_or(|end| day <= end))
}

fn follow(record: &OnsetRecord, origin: Option<i32>, options: &OnsetOptions) -> Person {
    let start = record.start().or(origin.map(|origin| origin + 1));
    let limit = origin
        .zip(options.follow_up)
        .map(|(origin, days)| origin + days as i32);
    let ends = [record.end(), options.until, limit].into_iter().flatten();
    let (start, end) = (start.unwrap_or(NO_END), ends.min().unwrap_or(NO_END));
    // Once the longest incubation period after a removal is over, nothing more can happen.
    let removal = (record.stay().1).filter(|_| record.onset().is_none_or(|day| day > end));
    let end = removal.map_or(end, |day| end.min(day + options.timing.incubation_days().1));
    // Whoever falls ill sooner came in infected.
    let infectable = (record.stay().0).map(|arrival| arrival + options.timing.incubation_days().0);
    let has_days = start <= end && start != NO_END && infectable <= Some(end);
    let (status, is_followed) = match record.status() {
        OnsetStatus::Onset(day) if day > end => (OnsetStatus::Escaped, has_days),
        OnsetStatus::Onset(day) => (record.status(), day >= start && Some(day) >= infectable),
        OnsetStatus::Undated if !has_days => (OnsetStatus::Escaped, false),
        OnsetStatus::Undated if record.onset_between().0 > Some(end) => {
            (OnsetStatus::Escaped, true)
        }
        OnsetStatus::Unknown => (OnsetStatus::Unknown, false),
        status => (status, has_days),
    };
    Person {
        status,
        is_followed: is_followed && !record.is_index(),
        is_index: record.is_index(),
        start,
        end,
        count: record.count() as i64,
    }
}
