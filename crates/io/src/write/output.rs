//! An output file that replaces the old one only when it is complete.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// A file that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {}", .path.display(), explain(.cause))]
pub struct WriteError {
    path: PathBuf,
    cause: io::Error,
}

impl WriteError {
    /// Whether the reader at the other end of a pipe has gone, which is usually no failure.
    pub fn is_broken_pipe(&self) -> bool {
        self.cause.kind() == io::ErrorKind::BrokenPipe
    }
}

fn explain(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::NotFound => "its folder does not exist; create that first".into(),
        io::ErrorKind::IsADirectory => "it is a folder; name a file in it".into(),
        io::ErrorKind::PermissionDenied => {
            "it or its folder is read-only, or open in another program; choose another name".into()
        }
        _ => cause.to_string(),
    }
}

/// A buffered writer whose content takes the place of a file on [`finish`](Self::finish).
///
/// If it is dropped before that, an existing file stays as it was. A symbolic link is followed.
/// Devices and pipes, and `-` for standard output, are written to directly.
pub struct OutputFile {
    path: PathBuf,
    writer: BufWriter<Sink>,
    /// The draft, and the file that it will replace.
    replacement: Option<(NamedTempFile, PathBuf)>,
}

/// The bounds are those that callers can rely on in an `OutputFile`.
type Sink = Box<dyn Write + Send + Sync + UnwindSafe + RefUnwindSafe>;

impl OutputFile {
    /// Fails at once if the file cannot be written, so call this before long work.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, WriteError> {
        let path = path.as_ref().to_owned();
        match open(&path) {
            Ok((sink, replacement)) => Ok(Self {
                path,
                writer: BufWriter::with_capacity(1 << 16, sink),
                replacement,
            }),
            Err(cause) => Err(WriteError { path, cause }),
        }
    }

    /// Puts the file in place.
    pub fn finish(mut self) -> Result<(), WriteError> {
        let finish = || {
            self.writer.flush()?;
            drop(self.writer);
            let Some((draft, target)) = self.replacement else {
                return Ok(());
            };
            draft.as_file().sync_data()?;
            Ok(draft.into_temp_path().persist(target)?)
        };
        let path = self.path;
        finish().map_err(|cause| WriteError { path, cause })
    }
}

fn open(path: &Path) -> io::Result<(Sink, Option<(NamedTempFile, PathBuf)>)> {
    let target = follow_links(path)?;
    let outputs = ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];
    if outputs.iter().any(|name| target == Path::new(name)) {
        return Ok((Box::new(io::stdout()), None));
    }
    let existing = fs::metadata(&target).ok();
    if let Some(existing) = &existing {
        // This changes nothing, but fails for a folder or a read-only file.
        let file = OpenOptions::new().append(true).open(&target)?;
        if !existing.is_file() || is_descriptor(&target) {
            return Ok((Box::new(file), None));
        }
    } else if target.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let folder = target.parent().ok_or(io::ErrorKind::NotFound)?;
    let create = |draft: &Path| OpenOptions::new().write(true).create_new(true).open(draft);
    let draft = (tempfile::Builder::new().prefix(".epifit-")).make_in(folder, create)?;
    let file = draft.as_file().try_clone()?;
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions())?;
    }
    Ok((Box::new(file), Some((draft, target))))
}

/// These name a file that is already open, perhaps for appending, so it must not be replaced.
fn is_descriptor(path: &Path) -> bool {
    let prefixes = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"];
    prefixes.iter().any(|prefix| path.starts_with(prefix))
}

/// Where a chain of links ends, whether or not there is a file there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(next) if !is_descriptor(&path) => path = path.parent().unwrap_or(&path).join(next),
            _ => return Ok(path),
        }
    }
    Err(io::Error::other("its symbolic links go round in a circle"))
}

impl Write for OutputFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl std::fmt::Debug for OutputFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("OutputFile")
            .field("path", &self.path)
            .finish_non_exhaustive()
    }
}
