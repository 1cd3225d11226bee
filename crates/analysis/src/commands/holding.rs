//! The options that hold and compare estimates, for every fit with a profile likelihood.

use epifit_stats::Tools;

use crate::error::Error;
use crate::options::{Value, mention, number, options};

options! {
    pub(super) struct Holding under "Holding and comparing" {
        /// Hold an estimate at a value, by its name in the JSON, as in relative_susceptibility[sex=M]=1
        fix: Vec<Assignment>,
        /// Estimate the first over the second, and test that they are equal
        contrast: Vec<Contrast>,
    }
}

impl Holding {
    /// What the estimator's options take.
    pub fn tools(&self) -> Result<Tools, Error> {
        let fixed = Assignment::all("fix", &self.fix)?.into_iter();
        let tools = fixed.fold(Tools::default(), |all, it| all.with_fixed(it.0, it.1));
        Ok((self.contrast.iter()).fold(tools, |all, it| all.with_contrast(&it.0, &it.1)))
    }
}

/// `NAME=VALUE`
pub(super) struct Assignment(String, f64);

impl Assignment {
    /// The values of the repeatable `option`, each name once.
    pub fn all(option: &str, given: &[Self]) -> Result<Vec<(String, f64)>, Error> {
        let mut all: Vec<(String, f64)> = Vec::new();
        for Self(name, value) in given {
            match all.iter().find(|earlier| earlier.0 == *name) {
                None => all.push((name.clone(), *value)),
                Some((_, earlier)) if earlier == value => {}
                Some((_, earlier)) => {
                    return Err(Error::usage(format!(
                        "{} gives '{name}' both {earlier} and {value}; keep one",
                        mention(option)
                    )));
                }
            }
        }
        Ok(all)
    }
}

impl Value for Assignment {
    const PLACEHOLDER: &str = "NAME=VALUE";

    fn parse(text: &str) -> Result<Self, String> {
        match text.rsplit_once('=') {
            Some((name, value)) if !name.trim().is_empty() && !value.contains(']') => {
                Ok(Self(name.trim().into(), number(value)?))
            }
            _ => Err("give an estimate's name and then its value, as in sar=0.2".into()),
        }
    }
}

/// `NAME:NAME`
struct Contrast(String, String);

impl Value for Contrast {
    const PLACEHOLDER: &str = "NAME:NAME";

    fn parse(text: &str) -> Result<Self, String> {
        // Brackets are not counted, since a level such as (0,18] leaves them unpaired.
        let is_name = |name: &str| {
            let (stem, index) = name.split_once('[').unwrap_or((name, "]"));
            !stem.is_empty() && !stem.contains([':', ']']) && index.ends_with(']')
        };
        let mut splits = (text.match_indices(':'))
            .map(|(at, _)| (text[..at].trim(), text[at + 1..].trim()))
            .filter(|(first, second)| is_name(first) && is_name(second));
        match (splits.next(), splits.next()) {
            (Some((first, second)), None) => Ok(Self(first.into(), second.into())),
            _ => Err(
                "give the names of two estimates with a colon between them, as in r0[vaccine]:r0[control]"
                    .into(),
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_split_only_outside_brackets() {
        let names = ["sar", "r0[1:10]", "x[age=(0,18]]", "x[a=[1:2)]", "x[b=>=6]"];
        for first in names {
            let Assignment(name, value) = Assignment::parse(&format!("{first} = -2")).unwrap();
            assert_eq!((name.as_str(), value), (first, -2.0));
            assert!(Assignment::parse(first).is_err() && Contrast::parse(first).is_err());
            for second in names {
                let found = Contrast::parse(&format!("{first}:{second}")).unwrap();
                assert_eq!((&*found.0, &*found.1), (first, second));
            }
        }
        for text in ["a:", ":a", "a:b:c", "a[1]:b[2]:c[3]"] {
            assert!(Contrast::parse(text).is_err(), "{text}");
        }
    }
}
