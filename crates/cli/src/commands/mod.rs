//! A thin module for each command: its flags as `Args`, and `run`.

mod cancel;
mod compare;
mod completions;
mod coordinator;
mod delete;
mod devices;
mod estimate;
mod generate;
mod grade;
mod listen;
mod local_workers;
mod results;
mod show;
mod solve;
mod states;
mod stats;
mod status;
mod submit;
mod tables;
mod verify;
mod worker;

use std::process::ExitCode;

use crate::terminal::logging::Logging;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Solve(solve::Args),
    Estimate(estimate::Args),
    Submit(submit::Args),
    Results(results::Args),
    Status(status::Args),
    Cancel(cancel::Args),
    Delete(delete::Args),
    Coordinator(coordinator::Args),
    Worker(worker::Args),
    Compare(compare::Args),
    Generate(generate::Args),
    Verify(verify::Args),
    States(states::Args),
    Stats(stats::Args),
    Show(show::Args),
    Tables(tables::Args),
    Devices(devices::Args),
    Completions(completions::Args),
}

impl Command {
    /// `whole` describes the whole command line.
    pub(crate) fn run(
        self,
        logging: &Logging,
        whole: fn() -> clap::Command,
    ) -> anyhow::Result<ExitCode> {
        match self {
            Command::Solve(args) => solve::run(args),
            Command::Estimate(args) => estimate::run(args),
            Command::Submit(args) => submit::run(args),
            Command::Results(args) => results::run(args),
            Command::Status(args) => status::run(args),
            Command::Cancel(args) => cancel::run(args),
            Command::Delete(args) => delete::run(args),
            Command::Coordinator(args) => coordinator::run(args, logging),
            Command::Worker(args) => worker::run(args),
            Command::Compare(args) => compare::run(args),
            Command::Generate(args) => generate::run(args),
            Command::Verify(args) => verify::run(args),
            Command::States(args) => states::run(args),
            Command::Stats(args) => stats::run(args),
            Command::Show(args) => show::run(args),
            Command::Tables(args) => tables::run(args),
            Command::Devices(args) => devices::run(args),
            Command::Completions(args) => completions::run(args, whole()),
        }
    }

    /// Whether it runs until it is stopped, and tells what it does in logs.
    pub(crate) fn is_server(&self) -> bool {
        matches!(self, Command::Coordinator(_) | Command::Worker(_))
    }
}
