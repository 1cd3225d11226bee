//! Runs a line as a shell would, on a machine that may have none.
//!
//! It knows `epifit`, `cargo run --release --`, `cat FILE`, `head -n N`, pipes and `> FILE`.

use super::{Run, Scratch};

impl Scratch {
    /// Runs a pipeline, and stops at the first command that fails.
    pub fn shell(&self, line: &str) -> Run {
        if let Some(symbol) = unquoted_symbol(line) {
            return failure(format!("a shell would act on the unquoted {symbol}"));
        }
        let Some(words) = shlex::split(line) else {
            return failure("a quote is not closed".to_owned());
        };
        let (pipeline, target) = match words.as_slice() {
            [pipeline @ .., arrow, target] if arrow == ">" => (pipeline, Some(target)),
            pipeline => (pipeline, None),
        };
        let mut run = success(String::new());
        for command in pipeline.split(|word| word == "|") {
            run = self.command(&run.stdout, command);
            if run.status != Some(0) {
                return run;
            }
        }
        if let Some(target) = target {
            self.write(target, std::mem::take(&mut run.stdout));
        }
        run
    }

    fn command(&self, input: &str, words: &[String]) -> Run {
        let head = |text: &str, count: &str| {
            let lines = text.split_inclusive('\n').take(count.parse().unwrap());
            success(lines.collect())
        };
        match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["epifit", ..] => self.execute(input.as_bytes(), &words[1..]),
            ["cargo", "run", "--release", "--", ..] => self.execute(input.as_bytes(), &words[4..]),
            ["cat", file] => success(self.read(file)),
            ["head", "-n", count] => head(input, count),
            ["head", "-n", count, file] => head(&self.read(file), count),
            _ => failure(format!("these tests cannot run {words:?}")),
        }
    }
}

fn unquoted_symbol(line: &str) -> Option<char> {
    let mut quote = None;
    line.chars().find(|&character| {
        match quote {
            Some(open) if character == open => quote = None,
            None if matches!(character, '"' | '\'') => quote = Some(character),
            _ => {}
        }
        quote.is_none() && ";&<$()*`".contains(character)
    })
}

fn success(stdout: String) -> Run {
    Run {
        status: Some(0),
        stdout,
        stderr: String::new(),
    }
}

fn failure(stderr: String) -> Run {
    Run {
        status: None,
        stdout: String::new(),
        stderr,
    }
}
