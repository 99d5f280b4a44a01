//! `taquin status`

use std::fmt::Write as _;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::Result;
use indicatif::{DecimalBytes, HumanCount};
use serde_json::{Value, json};
use taquin_board::{Algorithm, Goal, Options};
use taquin_client::{Batch, Device, DeviceState, Search, Worker};
use taquin_formats::{TextTable, printable};
use taquin_runner::block_on;
use taquin_runner::describe;

use crate::flags::server::ServerFlags;
use crate::terminal::progress::reason;

/// Show the batches and the workers, or one batch in full
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  taquin status
  taquin status $id
  taquin status $id --format json")]
pub(crate) struct Args {
    /// The batch: its id, or a label that only it has
    id: Option<String>,
    /// The form of the status
    #[arg(long, value_enum, ignore_case = true, default_value_t = Format::Table)]
    format: Format,
    /// List this many of the newest batches
    #[arg(long, value_name = "N", default_value_t = 100, conflicts_with = "id")]
    limit: usize,
    #[command(flatten)]
    server: ServerFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    #[value(alias = "jsonl")]
    Json,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let client = args.server.client()?;
    let text = block_on(1, async {
        if let Some(id) = &args.id {
            let batch = taquin_runner::connect::find_batch(&client, id).await?;
            return Ok(match args.format {
                Format::Table => details(&batch),
                Format::Json => format!("{}\n", batch_json(&batch)),
            });
        }
        let (batches, workers) = (client.batches(args.limit).await?, client.workers().await?);
        Ok(match args.format {
            Format::Table if batches.len() == args.limit => {
                let more = "there may be older batches: --limit lists more";
                format!("{}{more}\n\n{}", batch_table(&batches), worker_table(&workers))
            }
            Format::Table => format!("{}\n{}", batch_table(&batches), worker_table(&workers)),
            Format::Json => {
                let batches: Value = batches.iter().map(batch_json).collect();
                let workers: Value = workers.iter().map(worker_json).collect();
                format!("{}\n", json!({ "batches": batches, "workers": workers }))
            }
        })
    })?;
    io::stdout().write_all(text.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}

fn batch_table(batches: &[Batch]) -> String {
    if batches.is_empty() {
        return "no batches\n".to_owned();
    }
    let mut table = TextTable::new("batch state >results >boards >rate >left >workers label note");
    for batch in batches {
        table.push([
            batch.id.clone(),
            describe::state(batch).to_owned(),
            HumanCount(batch.results).to_string(),
            format!("{}{}", HumanCount(batch.boards), if batch.committed { "" } else { "+" }),
            describe::rate(batch).unwrap_or_default(),
            describe::time_left(batch).unwrap_or_default(),
            batch.workers.to_string(),
            batch.label.clone(),
            reason(batch).unwrap_or_default(),
        ]);
    }
    table.to_string()
}

fn worker_table(workers: &[Worker]) -> String {
    if workers.is_empty() {
        return "no workers: start one with `taquin worker`\n".to_owned();
    }
    let mut table = TextTable::new("worker >busy >memory backend version >results note");
    for worker in workers {
        let building = worker.building.map(|build| {
            format!("building {}x{} tables, {:.0}%", build.width, build.height, build.done * 100.0)
        });
        let activity = if worker.leaving { Some("leaving".to_owned()) } else { building };
        let notes = Vec::from_iter(activity.into_iter().chain(worker.device.as_ref().map(device)));
        table.push([
            worker.id.clone(),
            format!("{}/{}", worker.busy_threads, worker.threads),
            DecimalBytes(worker.memory_bytes).to_string(),
            worker.backend.clone(),
            worker.version.clone(),
            HumanCount(worker.results).to_string(),
            notes.join("; "),
        ]);
    }
    table.to_string()
}

/// `NVIDIA L4: working, 1,200,000,000 nodes/s`.
fn device(device: &Device) -> String {
    let detail = match device.nodes_per_second as u64 {
        _ if device.state() != DeviceState::Working => format!(" ({})", device.cause),
        0 => String::new(),
        rate => format!(", {} nodes/s", HumanCount(rate)),
    };
    format!("{}: {}{detail}", device.name, device.state().name())
}

fn details(batch: &Batch) -> String {
    let counts =
        batch.counts.unwrap_or_default().by_status().into_iter().filter(|&(_, count)| count > 0);
    let counts: Vec<String> = counts.map(|(name, n)| format!("{} {name}", HumanCount(n))).collect();
    let fields = [
        ("batch", batch.id.clone()),
        ("label", batch.label.clone()),
        ("state", describe::state(batch).to_owned()),
        ("note", reason(batch).unwrap_or_default()),
        ("progress", describe::progress(batch, batch.results)),
        ("results", counts.join(", ")),
        ("nodes", HumanCount(batch.nodes).to_string()),
        ("workers", batch.workers.to_string()),
        ("goal", goal(batch).unwrap_or_default()),
        ("seed", batch.random.map(|random| random.seed.to_string()).unwrap_or_default()),
        ("method", batch.known_options().as_ref().map(method).unwrap_or_default()),
        ("created", date(batch.created_unix_millis)),
        ("finished", batch.finished_unix_millis.map(date).unwrap_or_default()),
        ("expires", batch.expires_unix_millis.map(date).unwrap_or_default()),
    ];
    let searches = batch.searches.iter().map(|search| ("search", describe::search(search)));
    let mut text = String::new();
    for (name, value) in fields.into_iter().chain(searches).filter(|(_, value)| !value.is_empty()) {
        let _ = writeln!(text, "{name:<9} {}", printable(&value));
    }
    text
}

fn batch_json(batch: &Batch) -> Value {
    let search = |search: &Search| {
        json!({
            "index": search.index,
            "bound": search.bound,
            "best_length": search.best_length,
            "best_moves": batch.best_moves(search).map(|moves| moves.to_string()),
            "seconds_left": search.seconds_left.map(seconds),
            "backward": search.backward,
            "nodes": search.nodes,
            "iteration_done": search.iteration_done,
            "threads": search.threads,
            "seconds": search.seconds,
        })
    };
    json!({
        "id": batch.id,
        "label": batch.label,
        "state": describe::state(batch),
        "reason": reason(batch).unwrap_or_default(),
        "goal": goal(batch),
        "seed": batch.random.map(|random| random.seed),
        "boards": batch.boards,
        "committed": batch.committed,
        "results": batch.results,
        "counts": batch.counts.unwrap_or_default().by_status().into_iter().collect::<Value>(),
        "nodes": batch.nodes,
        "boards_per_second": batch.boards_per_second,
        "seconds_left": batch.seconds_left.map(seconds),
        "workers": batch.workers,
        "created": date(batch.created_unix_millis),
        "finished": batch.finished_unix_millis.map(date),
        "expires": batch.expires_unix_millis.map(date),
        "searches": batch.searches.iter().map(search).collect::<Value>(),
    })
}

fn worker_json(worker: &Worker) -> Value {
    let building = worker.building.map(
        |build| json!({ "size": format!("{}x{}", build.width, build.height), "done": build.done }),
    );
    let device = worker.device.as_ref().map(|device| {
        json!({
            "name": device.name,
            "state": device.state().name(),
            "cause": device.cause,
            "nodes_per_second": device.nodes_per_second,
        })
    });
    json!({
        "id": worker.id,
        "version": worker.version,
        "threads": worker.threads,
        "busy_threads": worker.busy_threads,
        "memory": worker.memory_bytes,
        "max_table_cells": worker.max_table_cells,
        "backend": worker.backend,
        "device": device,
        "building": building,
        "results": worker.results,
        "leaving": worker.leaving,
    })
}

/// `ida, manhattan, --weight 2, --timeout 5s`.
fn method(options: &Options) -> String {
    let mut parts = vec![options.algorithm.to_string()];
    parts.extend((options.algorithm != Algorithm::Beam).then(|| options.heuristic.to_string()));
    for (name, value) in options.values() {
        let flag = format!("--{}", name.replace('_', "-"));
        match (name, value.as_str()) {
            ("algorithm" | "heuristic", _) => {}
            (_, "true") => parts.push(flag),
            _ => parts.push(format!("{flag} {value}")),
        }
    }
    parts.join(", ")
}

fn goal(batch: &Batch) -> Option<String> {
    batch.known_goal().as_ref().map(Goal::to_string)
}

/// An estimate, held to what a program can read as a duration.
fn seconds(estimate: f64) -> f64 {
    estimate.min(Duration::MAX.as_secs_f64())
}

/// Held within the years 1970 to 9999, which every platform and RFC 3339 can express.
fn date(unix_millis: i64) -> String {
    let time = UNIX_EPOCH + Duration::from_millis(unix_millis.clamp(0, 253_402_300_799_000) as u64);
    humantime::format_rfc3339_seconds(time).to_string()
}
