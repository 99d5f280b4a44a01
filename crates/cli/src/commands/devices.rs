//! `taquin devices`

use std::io::{self, Write};
use std::process::ExitCode;

use taquin_formats::TextTable;
use taquin_runner::gpu::{self, Listed};

/// List the GPUs that --gpu can pick
///
/// A software driver is listed only where there is no other device.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin devices
  taquin solve --random 1 --size 5x5 --gpu=2")]
pub(crate) struct Args {}

pub(crate) fn run(_: Args) -> anyhow::Result<ExitCode> {
    let mut table = TextTable::new(">device kind api name");
    for (number, Listed { name, kind, api, .. }) in (1_u32..).zip(gpu::list()?) {
        table.push([number.to_string(), kind.to_owned(), api.to_owned(), name]);
    }
    write!(io::stdout(), "{table}")?;
    Ok(ExitCode::SUCCESS)
}
