//! Another solver, run on the same boards.
//!
//! A peer other than taquin's own last release is a shell command, named by a variable. It reads a board a line, as tiles between
//! spaces, and answers each with the optimal length and the seconds that its search took.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use taquin_board::Board;

use crate::report::Target;
use crate::rig::tables_dir;

/// For a speed against the last release's, with room for noise.
pub(crate) const NO_SLOWER: Target = Target::AtLeast(0.97, None);

/// A release of taquin: this one, or the binary that `PEER_RELEASE` names.
pub(crate) enum Release {
    This,
    Last(OsString),
}

impl Release {
    pub(crate) fn last() -> Option<Release> {
        variable("PEER_RELEASE").map(Release::Last)
    }

    /// This release, and then the last if it is to be had.
    pub(crate) fn available() -> Vec<Release> {
        [Release::This].into_iter().chain(Release::last()).collect()
    }

    /// Has this release's binary run a command that was made for the one being measured.
    pub(crate) fn runs(&self, command: Command) -> Command {
        let Release::Last(binary) = self else { return command };
        let mut released = Command::new(binary);
        for (name, value) in command.get_envs() {
            match value {
                Some(value) => released.env(name, value),
                None => released.env_remove(name),
            };
        }
        // Its tables may have another format.
        released.args(command.get_args()).env("TAQUIN_TABLES", tables_dir().join("last-release"));
        released
    }
}

/// The peer's total seconds on boards of known lengths, or `None` if the variable is not set.
pub(crate) fn seconds(name: &str, boards: &[(Board, u32)]) -> Option<f64> {
    let command = variable(name)?;
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(command).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut peer = shell.spawn().unwrap();
    let mut input = peer.stdin.take().unwrap();
    let mut output = BufReader::new(peer.stdout.take().unwrap()).lines();
    let mut total = 0.0;
    for (board, length) in boards {
        let tiles: Vec<String> = board.tiles().iter().map(u8::to_string).collect();
        writeln!(input, "{}", tiles.join(" ")).unwrap();
        let line = output.next().expect("the peer ended early").unwrap();
        let (found, seconds) = line.split_once(' ').expect("a length, then seconds");
        assert_eq!(found.parse(), Ok(*length), "the peer disagrees on {board}");
        total += seconds.parse::<f64>().unwrap();
    }
    drop(input);
    assert!(peer.wait().unwrap().success());
    Some(total)
}

fn variable(name: &str) -> Option<OsString> {
    let value = std::env::var_os(name);
    if value.is_none() {
        eprintln!("{name} is not set, so the ratios to that peer are left out");
    }
    value
}
