//! A directory to run in, with the boards in `in.txt`.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use super::{Finished, Process, Row, eventually, run, scratch, taquin};

pub(crate) struct Place(pub(crate) TempDir);

impl Place {
    pub(crate) const BOARDS: u64 = 600;

    pub(crate) fn new() -> Place {
        let place = Place(scratch());
        place
            .run(&format!("generate --random {} --size 3x3 --output in.txt", Place::BOARDS))
            .exits(0);
        place
    }

    pub(crate) fn command(&self, args: &str) -> Command {
        let mut command = taquin(args);
        command.current_dir(&self.0);
        command
    }

    pub(crate) fn run(&self, args: &str) -> Finished {
        run(&mut self.command(args), "")
    }

    pub(crate) fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.0.path().join(name)).unwrap_or_default())
            .into_owned()
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    pub(crate) fn rows(&self, name: &str) -> Vec<Row> {
        self.read(name).lines().map(Row::parse).collect()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let name = |entry: std::io::Result<fs::DirEntry>| {
            entry.unwrap().file_name().into_string().unwrap()
        };
        let mut names: Vec<String> = fs::read_dir(&self.0).unwrap().map(name).collect();
        names.sort();
        names
    }

    /// Sends `signal` once the file `watched` has grown by some lines.
    pub(crate) fn stop(&self, args: &str, watched: &str, signal: &str) -> Finished {
        let before = self.read(watched).lines().count();
        let solve = Process::start(&mut self.command(args));
        eventually("results", || {
            assert!(solve.is_running(), "it was not stopped in time");
            (self.read(watched).lines().count() > before + 2).then_some(())
        });
        solve.signal(signal);
        solve.finish()
    }
}
