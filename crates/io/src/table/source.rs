//! Where a table comes from.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use super::frame::Frame;
use crate::error::{ReadError, Result};
use crate::limits::{MAX_FILE_BYTES, too_large};
use crate::options::ReadOptions;

/// How much is read between two looks at whether to stop.
const CHUNK_BYTES: u64 = 1 << 22;

/// A file, standard input, or bytes or a [`Frame`] in memory. The content decides the format, not the name.
#[derive(Debug, Clone)]
pub struct Source {
    name: String,
    origin: Origin,
}

#[derive(Debug, Clone)]
enum Origin {
    File(PathBuf),
    StandardInput,
    Memory(Vec<u8>),
    Frame(Frame),
}

impl Source {
    /// The file at `path`, or standard input for `-`. Nothing is opened yet.
    pub fn new(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        let (name, origin) = if path == Path::new("-") {
            ("standard input".into(), Origin::StandardInput)
        } else {
            (path.display().to_string(), Origin::File(path.into()))
        };
        Self { name, origin }
    }

    /// The content of a file, with the name that messages call it by.
    pub fn bytes(name: impl Into<String>, content: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.into(),
            origin: Origin::Memory(content.into()),
        }
    }

    /// A typed table, with the name that messages call it by.
    pub fn frame(name: impl Into<String>, frame: Frame) -> Self {
        Self {
            name: name.into(),
            origin: Origin::Frame(frame),
        }
    }

    /// The frame, if this is one. It must pass [`Frame::check`] before its cells are read.
    pub(crate) fn as_frame(&self) -> Option<&Frame> {
        match &self.origin {
            Origin::Frame(frame) => Some(frame),
            _ => None,
        }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Standard input can be read only once.
    pub(crate) fn check_apart_from(&self, edges: &Self) -> Result<()> {
        match (&self.origin, &edges.origin) {
            (Origin::StandardInput, Origin::StandardInput) => Err(ReadError::usage(
                "the people and `--edges` cannot both come from standard input; put one in a file",
            )),
            _ => Ok(()),
        }
    }

    /// The bytes of a file, or a frame as CSV.
    pub(crate) fn load(&self, options: &ReadOptions) -> Result<Cow<'_, [u8]>> {
        let content = match &self.origin {
            Origin::Frame(frame) => {
                frame.check(&self.name)?;
                Ok(Cow::Owned(frame.to_csv()))
            }
            Origin::Memory(content) => Ok(Cow::Borrowed(content.as_slice())),
            Origin::File(path) => read_file(path, options).map(Cow::Owned),
            Origin::StandardInput if io::stdin().is_terminal() => {
                return Err(ReadError::usage(
                    "'-' means standard input, but nothing is piped in; name a file instead",
                ));
            }
            Origin::StandardInput => read_limited(io::stdin().lock(), 0, options).map(Cow::Owned),
        };
        options.check_stop()?;
        match content {
            Ok(content) if content.len() <= MAX_FILE_BYTES => Ok(content),
            Ok(_) => Err(too_large(&self.name)),
            Err(error) => Err(self.explain(&error)),
        }
    }

    fn explain(&self, error: &io::Error) -> ReadError {
        let message = match error.kind() {
            io::ErrorKind::FileTooLarge => return too_large(&self.name),
            io::ErrorKind::NotFound => "there is no such file; check its name and folder".into(),
            io::ErrorKind::IsADirectory => "this is a folder; name a file in it".into(),
            _ => format!("the file cannot be read: {error}"),
        };
        ReadError::in_file(&self.name, message)
    }
}

fn read_file(path: &Path, options: &ReadOptions) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    match usize::try_from(file.metadata()?.len()) {
        Ok(size) if size <= MAX_FILE_BYTES => read_limited(file, size, options),
        _ => Err(io::ErrorKind::FileTooLarge.into()),
    }
}

fn read_limited(
    mut reader: impl Read,
    expected: usize,
    options: &ReadOptions,
) -> io::Result<Vec<u8>> {
    // One spare byte, for a missing last line end.
    let mut content = Vec::with_capacity(expected + 1);
    while content.len() <= MAX_FILE_BYTES
        && !options.progress.is_stopped()
        && (&mut reader).take(CHUNK_BYTES).read_to_end(&mut content)? > 0
    {}
    Ok(content)
}
