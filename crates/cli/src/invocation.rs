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
