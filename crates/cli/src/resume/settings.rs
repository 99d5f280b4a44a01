//! What a run was asked for, so that it is never finished with something else.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use taquin_client::NewBatch;
use xxhash_rust::xxh3::Xxh3;

use crate::describe;
use crate::input::InputFlags;
use crate::output::OutputFlags;

/// Each setting that bears on the results, by its name in a message. Threads, memory and the server
/// are not among them.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Settings(BTreeMap<String, String>);

impl Settings {
    /// Reads the input files through, which is quick beside solving them.
    pub(crate) fn of(
        input: &InputFlags,
        batch: &NewBatch,
        output: &OutputFlags,
    ) -> Result<Settings> {
        let files = input
            .paths()
            .into_iter()
            .map(|path| checksum(&path).with_context(|| format!("cannot read {}", path.display())));
        let files = files.collect::<Result<Vec<String>>>()?;
        let source = input.describe().into_iter().chain(files).collect::<Vec<String>>().join(" ");
        let settings = [
            ("input", source),
            ("goal", batch.goal.to_string()),
            ("method", describe::method(&batch.options)),
            ("form", output.describe()),
        ];
        Ok(Settings(settings.map(|(name, value)| (name.to_owned(), value)).into()))
    }

    /// The seed, if the input is `--random N --seed S`.
    pub(super) fn seed(&self) -> Option<u64> {
        self.0.get("input")?.strip_prefix("--random ")?.split(' ').nth(2)?.parse().ok()
    }

    /// Refuses to go on with `output`, which a run with the `earlier` settings wrote, unless they
    /// are these.
    pub(crate) fn check(&self, earlier: &Settings, output: &Path) -> Result<()> {
        for (name, now) in &self.0 {
            if let Some(before) = earlier.0.get(name).filter(|&before| before != now) {
                let [before, now] = [before, now].map(|text| taquin_formats::printable(text));
                bail!(
                    "cannot resume {}: its {name} was {before}, and is now {now}\n\
                     hint: run the same command, or leave out --resume to start again",
                    output.display()
                );
            }
        }
        Ok(())
    }
}

/// A pipe can be read only once, so it has no checksum. Its boards are compared with the results.
pub(crate) fn is_stream(path: &Path) -> bool {
    path == "-" || !path.is_file()
}

fn checksum(path: &Path) -> std::io::Result<String> {
    if is_stream(path) {
        return Ok("a stream".to_owned());
    }
    let (mut file, mut hash) = (BufReader::with_capacity(1 << 18, File::open(path)?), Xxh3::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        hash.update(bytes);
        let count = bytes.len();
        file.consume(count);
    }
    Ok(format!("a file with the checksum {:016x}", hash.digest()))
}
