//! The published figures.
//!
//! `cargo bench --bench figures` measures them all, and `cargo bench --bench figures -- NAME...`
//! the named sections. It fails if a figure misses what it must reach. With `--quick` the
//! cluster's sections do a hundredth of the work, which shows only that they run.

mod baseline;
mod cluster;
mod distribution;
mod gpu;
mod hard;
mod peer;
mod report;
#[allow(dead_code, unused_imports, reason = "the tests use more of it")]
#[path = "../../tests/rig/mod.rs"]
mod rig;
mod scale;
mod search;
mod stand_in;
mod usage;

use std::process::ExitCode;

use report::Report;

type Section = (&'static str, fn(&mut Report));

const SECTIONS: &[Section] = &[
    ("4x4", search::fifteen),
    ("releases", cluster::releases),
    ("node", search::node),
    ("huge-pages", search::pages),
    ("manhattan", search::manhattan),
    ("snail", search::snail),
    ("mtm", search::multi_tile),
    ("5x5", search::twenty_four),
    ("hard", hard::published),
    ("estimate", hard::estimates),
    ("gpu", gpu::figures),
    ("start", cluster::start),
    ("overhead", cluster::overhead),
    ("throughput", cluster::throughput),
    ("scale", scale::costs),
    ("page", scale::page),
    ("memory", cluster::memory),
    ("latency", cluster::latency),
    ("faults", cluster::faults),
    ("split", cluster::split),
    ("million", cluster::million),
];

fn main() -> ExitCode {
    let (flags, names): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
    // `cargo test --all-targets` runs this too, unoptimised and without the flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return ExitCode::SUCCESS;
    }
    let known: Vec<&str> = SECTIONS.iter().map(|&(name, _)| name).collect();
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        eprintln!("no section is named {name}: choose from {}", known.join(", "));
        return ExitCode::from(2);
    }
    let mut report = Report::start(flags.iter().any(|flag| flag == "--quick"));
    for (name, measure) in SECTIONS {
        if names.is_empty() || names.iter().any(|chosen| chosen == name) {
            measure(&mut report);
        }
    }
    report.finish()
}
