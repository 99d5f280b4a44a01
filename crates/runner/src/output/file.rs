//! A file that a command writes, and what becomes of the one that was there.
//!
//! Until its first result a command writes to a draft beside the file. Only then does the old file
//! move to `out.csv.previous`, and the draft take its place.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use same_file::Handle;

use super::gzip;
use super::names::is_plain;
use super::syncer::Syncer;
use super::unfinished::{Lock, SEED, Unfinished, beside, has_rows, resolved};

const PREVIOUS: &str = "previous";
const DRAFT: &str = "taquin-draft";

/// The default stands for standard output, a pipe or a device, which need no care.
#[derive(Default)]
pub struct OutputFile {
    /// Until the first result.
    old: Option<Old>,
    syncer: Option<Syncer>,
    /// That of the file that is written.
    lock: Option<Lock>,
}

/// What was there before the command.
struct Old {
    /// Past any symbolic link.
    path: PathBuf,
    /// That of the old file, while a draft is written.
    lock: Option<Lock>,
    was_missing: bool,
    unfinished: Option<Unfinished>,
    /// `None` if there is nothing to lose, and so the file itself is written.
    draft: Option<PathBuf>,
}

impl OutputFile {
    /// Opens `path`, or standard output, unless that is one of `inputs` under any name.
    pub fn open(
        path: Option<&Path>,
        inputs: &[PathBuf],
    ) -> Result<(Box<dyn Write + Send>, OutputFile)> {
        let path = path.filter(|&path| path != "-");
        check_not_input(path, inputs)?;
        let mut output = OutputFile::default();
        let Some(path) = path else { return Ok((Box::new(io::stdout()), output)) };
        let failure = || format!("cannot write {}", path.display());
        if !is_plain(path) {
            return Ok((gzip::packing(path, File::create(path).with_context(failure)?), output));
        }
        let (unfinished, was_missing) = (Unfinished::find(path)?, !path.exists());
        let file = File::options().write(true).create(true).truncate(false).open(path);
        let mut file = file.with_context(failure)?;
        output.lock = Lock::of_output(&file, path)?;
        let is_vacant = unfinished.is_none() && file.metadata().with_context(failure)?.len() == 0;
        let draft = (!is_vacant).then(|| beside(path, DRAFT));
        let old = Old { path: resolved(path), lock: None, was_missing, unfinished, draft };
        if let Old { draft: Some(draft), lock, .. } = output.old.insert(old) {
            file = create_draft(draft, path)?;
            *lock = std::mem::replace(&mut output.lock, Lock::of_output(&file, path)?);
        }
        output.syncer = Some(Syncer::start(&file, path)?);
        Ok((gzip::packing(path, file), output))
    }

    /// For a `file` that has taken its place at `path` already.
    pub(crate) fn begun(file: &File, path: &Path) -> Result<OutputFile> {
        let (syncer, lock) = (Some(Syncer::start(file, path)?), Lock::of_output(file, path)?);
        Ok(OutputFile { old: None, syncer, lock })
    }

    /// Whether [`OutputFile::begin`] would replace anything.
    pub(crate) fn replaces(&self) -> bool {
        self.old.as_ref().is_some_and(|old| old.draft.is_some())
    }

    /// Call it before each result. The first time, the old file makes way.
    pub fn begin(&mut self) -> Result<()> {
        let Some(Old { path, unfinished, draft, .. }) = &mut self.old else { return Ok(()) };
        if let Some(draft) = draft {
            unfinished.take().map_or(Ok(()), Unfinished::set_aside)?;
            keep_previous(path)?;
            fs::rename(draft, &path).with_context(|| format!("cannot write {}", path.display()))?;
        }
        let _ = fs::remove_file(beside(path, SEED));
        self.old = None;
        Ok(())
    }

    /// Waits until all that has been flushed is on disk. An output with no result replaces nothing,
    /// and that is an error, so that a script does not take the old results for new.
    pub fn finish(mut self) -> Result<()> {
        if let Some(Old { path, draft: Some(draft), .. }) = &self.old {
            let is_same = fs::metadata(path)?.len() == fs::metadata(draft)?.len()
                && fs::read(path)? == fs::read(draft)?;
            ensure!(is_same, "there is no result, so {} is left as it was", path.display());
            return Ok(());
        }
        self.begin()?;
        self.syncer.take().map_or(Ok(()), Syncer::finish)
    }
}

impl Drop for OutputFile {
    /// A command that had no result leaves no file that was not there.
    fn drop(&mut self) {
        if let Some(Old { path, was_missing, draft, .. }) = &self.old {
            for made in draft.iter().chain(was_missing.then_some(path)) {
                let _ = fs::remove_file(made);
            }
        }
    }
}

/// An empty file that is to take the place of `output`, with the same permissions.
pub(crate) fn create_draft(draft: &Path, output: &Path) -> Result<File> {
    let failure = || format!("cannot write {}, to replace {}", draft.display(), output.display());
    // A run that was killed may have left one.
    let _ = fs::remove_file(draft);
    let file = File::create_new(draft).with_context(failure)?;
    if let Ok(old) = fs::metadata(output) {
        file.set_permissions(old.permissions()).with_context(failure)?;
    }
    Ok(file)
}

/// Moves `output` and its seed over those that were kept before, unless it is missing or has no rows.
/// Gives its new name.
pub(crate) fn keep_previous(output: &Path) -> Result<PathBuf> {
    let previous = beside(output, PREVIOUS);
    if has_rows(output) {
        fs::rename(output, &previous).with_context(|| {
            format!("cannot keep {} as {}", output.display(), previous.display())
        })?;
        let _ = fs::remove_file(beside(&previous, SEED));
        let _ = fs::rename(beside(output, SEED), beside(&previous, SEED));
    }
    Ok(previous)
}

/// Refuses an output that would destroy one of `inputs`, under any name. With no `path`, it is
/// standard output.
pub(crate) fn check_not_input(path: Option<&Path>, inputs: &[PathBuf]) -> Result<()> {
    // Opening a named pipe to look at it would block, and only a regular file can be destroyed.
    let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let input = |path: &PathBuf| if path == "-" { Handle::stdin().ok() } else { handle(path) };
    let is_input = |output: Handle| inputs.iter().filter_map(input).any(|input| input == output);
    let is_file = |handle: &Handle| handle.as_file().metadata().is_ok_and(|kind| kind.is_file());
    let name = path.map_or("standard output".into(), Path::to_string_lossy);
    if path.map_or_else(|| Handle::stdout().ok().filter(is_file), handle).is_some_and(is_input) {
        bail!("{name} is also an input, and writing to it would destroy it");
    }
    if let Some(previous) = path.filter(|path| path.is_file()).map(|path| beside(path, PREVIOUS))
        && handle(&previous).is_some_and(is_input)
    {
        bail!("{} is an input, and the old {name} would replace it: rename it", previous.display());
    }
    Ok(())
}

/// Whether a write failed because its reader has all that it wants.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Writes all of `text` to `path`, unless that is one of `inputs`.
pub fn write_whole(path: &Path, text: &str, inputs: &[PathBuf]) -> Result<()> {
    let (mut out, mut file) = OutputFile::open(Some(path), inputs)?;
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    written.with_context(|| format!("cannot write {}", path.display()))?;
    file.begin()?;
    file.finish()
}
