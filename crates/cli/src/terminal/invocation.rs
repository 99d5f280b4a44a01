//! How this command was started, which is not the process's own story when it runs inside Python.

use std::ffi::OsString;
use std::process::Command;
use std::sync::OnceLock;
use std::{env, io};

/// The arguments, and the words that start the command again.
static INSIDE: OnceLock<(Vec<OsString>, Vec<OsString>)> = OnceLock::new();

pub(crate) fn set(arguments: Vec<OsString>, launcher: Vec<OsString>) {
    INSIDE.get_or_init(|| (arguments, launcher));
}

/// The command's name, and what was typed after it.
pub(crate) fn arguments() -> Vec<OsString> {
    INSIDE.get().map_or_else(|| env::args_os().collect(), |(arguments, _)| arguments.clone())
}

/// Another process of this program, with no arguments yet.
pub(crate) fn again() -> io::Result<Command> {
    let Some((program, words)) = INSIDE.get().and_then(|(_, launcher)| launcher.split_first())
    else {
        return Ok(Command::new(env::current_exe()?));
    };
    let mut command = Command::new(program);
    command.args(words);
    Ok(command)
}

/// The command that goes on with this run, as a shell would read it.
pub(crate) fn resuming() -> String {
    let mut words: Vec<String> =
        arguments().iter().map(|word| word.to_string_lossy().into()).collect();
    if !words.iter().any(|word| word == "--resume") {
        let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
        words.insert(end, "--resume".to_owned());
    }
    let line = shlex::try_join(words.iter().map(String::as_str));
    taquin_formats::printable(&line.unwrap_or_default()).into_owned()
}
