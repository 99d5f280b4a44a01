//! The taquin command line. This crate is the inside of the `taquin` binary, and running it is
//! all that it offers.

mod commands;
mod flags;
mod terminal;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::ContextKind::{InvalidArg, PriorArg, Suggested};
use clap::error::{ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};

use crate::terminal::flag_names::with_flags;
use crate::terminal::{exit, invocation, logging};

/// Runs the command that the process arguments name.
pub fn run() -> ExitCode {
    let cli =
        Cli::try_parse_from(invocation::arguments()).unwrap_or_else(|error| with_tip(error).exit());
    let server = cli.command.is_server();
    cli.logging.start(server);
    taquin_runner::send_notes_to(|line| terminal::note(with_flags(line)));
    let end = cli.command.run(&cli.logging, Cli::command);
    end.unwrap_or_else(|error| {
        exit::report(&flags::server::advise(error), server && cli.logging.is_json())
    })
}

/// Like [`run`], inside another program such as Python. `arguments` start with the command's name,
/// and the words of `launcher` start it in a new process.
pub fn run_inside(arguments: Vec<OsString>, launcher: Vec<OsString>) -> ExitCode {
    invocation::set(arguments, launcher);
    run()
}

/// Says what to type in place of a likely mistake.
fn with_tip(mut error: clap::Error) -> clap::Error {
    let names = |kind, flag| error.get(kind).is_some_and(|name| name.to_string().contains(flag));
    let unknown = |flag| error.kind() == ErrorKind::UnknownArgument && names(InvalidArg, flag);
    // The shell makes file names of an unquoted board's tiles.
    let tip = if names(InvalidArg, "--board") && names(PriorArg, "FILE") {
        format!("put the board in quotes: {}", flags::input::BOARD_EXAMPLE)
    } else if unknown("--server") || unknown("--coordinator") {
        "a worker takes --coordinator URL, and a client takes --server URL".to_owned()
    } else {
        return error;
    };
    error.insert(Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}

/// Solves sliding-tile puzzles optimally, on one machine or a cluster.
#[derive(Parser)]
#[command(name = "taquin", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    logging: logging::Logging,
}

const EXAMPLES: &str = "\
Examples:
  taquin solve --board '8 6 7 2 5 4 3 0 1'
  taquin solve --random 1000 --seed 1 --output results.jsonl
  taquin help solve

Exit codes:
  0  every board is solved or proven unsolvable
  1  some are not
  2  the command could not run";

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn flags_are_consistent_and_every_command_has_examples() {
        let cli = super::Cli::command();
        let actions = cli.get_subcommands().flat_map(clap::Command::get_subcommands);
        for command in cli.get_subcommands().chain(actions) {
            let examples = command.get_after_help().or(command.get_after_long_help());
            assert!(examples.is_some(), "{} has no examples", command.get_name());
        }
        cli.debug_assert();
    }

    #[test]
    fn each_setting_of_the_libraries_has_its_flag() {
        let cli = super::Cli::command();
        let arguments = cli.get_subcommands().flat_map(clap::Command::get_arguments);
        let flags: Vec<&str> = arguments.filter_map(clap::Arg::get_long).collect();
        for setting in super::terminal::flag_names::settings() {
            let flag = super::with_flags(&format!("`{setting}`")).into_owned();
            assert!(flags.contains(&&flag[2..]), "{flag}");
        }
    }
}
