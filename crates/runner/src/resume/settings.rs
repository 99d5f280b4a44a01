//! What a run was asked for, so that it is never finished with something else.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use taquin_formats::{Hints, Style, printable};
use xxhash_rust::xxh3::Xxh3;

use crate::output::Output;
use crate::source::{Origin, Source};

/// The setting that holds a checksum for each file, or [`STREAM`].
pub(super) const INPUT: &str = "input";
/// Boards that can be read only once have no checksum. They are compared with the results.
pub(super) const STREAM: &str = "stream";

/// The value of each setting that bears on the results and was given, by its name. Threads, memory
/// and the server are not among them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings(pub(super) BTreeMap<String, String>);

impl Settings {
    /// Reads the input files through, which is quick beside solving them.
    pub(crate) fn of(origin: &Origin, source: &Source, output: &Output) -> Result<Settings> {
        let files = origin
            .paths
            .iter()
            .map(|path| checksum(path).with_context(|| format!("cannot read {}", path.display())));
        let mut files = files.collect::<Result<Vec<String>>>()?;
        let recipe = match source {
            Source::Random(random) => Some(random.recipe),
            Source::Entries(_) => None,
        };
        if files.is_empty() && origin.text.is_none() && recipe.is_none() {
            files.push(STREAM.to_owned());
        }
        let Hints { size, column, encoding, pairs, from_moves, .. } = &origin.hints;
        let Style { format, notation, runs, goal, options } = &output.style;
        let on = |is_on: bool| is_on.then(|| true.to_string());
        let given = [
            (INPUT, (!files.is_empty()).then(|| files.join(" "))),
            ("board", origin.text.clone()),
            ("column", column.clone()),
            ("encoding", encoding.map(|encoding| encoding.name().to_owned())),
            ("pairs", on(*pairs)),
            ("from_moves", from_moves.map(|notation| notation.name().to_owned())),
            ("random", recipe.map(|recipe| recipe.count.to_string())),
            ("seed", recipe.map(|recipe| recipe.seed.to_string())),
            ("scramble", recipe.and_then(|recipe| Some(recipe.scramble?.to_string()))),
            ("length", recipe.and_then(|recipe| Some(recipe.length?.to_string()))),
            ("size", size.map(|size| size.to_string())),
            ("goal", Some(goal.to_string())),
            ("format", Some(format.name().to_owned())),
            ("moves", Some(notation.name().to_owned())),
            ("runs", on(*runs)),
            ("ordered", on(output.ordered)),
        ];
        let given = given.into_iter().filter_map(|(name, value)| Some((name, value?)));
        Ok(Settings(
            given.chain(options.values()).map(|(name, value)| (name.into(), value)).collect(),
        ))
    }

    /// The seed, if the boards are random.
    pub(super) fn seed(&self) -> Option<u64> {
        self.0.get("seed")?.parse().ok()
    }

    /// Whether some of the input has no checksum.
    pub(crate) fn has_stream(&self) -> bool {
        self.0.get(INPUT).is_some_and(|files| files.contains(STREAM))
    }

    /// Refuses to go on with `output`, which a run with the `earlier` settings wrote, unless they
    /// are these.
    pub(super) fn check(&self, earlier: &Settings, output: &Path) -> Result<()> {
        let names = self.0.keys().chain(earlier.0.keys()).map(String::as_str);
        let mut names = [INPUT].into_iter().chain(names);
        let difference = match names.find(|&name| self.0.get(name) != earlier.0.get(name)) {
            None => return Ok(()),
            Some(INPUT) => "its input was other files, or they have changed".to_owned(),
            Some(name) => {
                let [before, now] = [earlier, self].map(|settings| {
                    printable(settings.0.get(name).map_or("not given", |text| text))
                });
                format!("its `{}` was {before}, and is now {now}", printable(name))
            }
        };
        bail!(
            "cannot resume {}: {difference}\n\
             hint: run the same command, or leave out `resume` to start again",
            output.display()
        )
    }
}

fn checksum(path: &Path) -> std::io::Result<String> {
    if path == "-" || !path.is_file() {
        return Ok(STREAM.to_owned());
    }
    let (mut file, mut hash) = (BufReader::with_capacity(1 << 18, File::open(path)?), Xxh3::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        hash.update(bytes);
        let count = bytes.len();
        file.consume(count);
    }
    Ok(format!("{:016x}", hash.digest()))
}
