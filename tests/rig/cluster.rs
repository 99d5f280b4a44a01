//! A coordinator process with a data directory of its own.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use super::{Finished, Process, eventually, run, scratch, taquin};

pub(crate) struct Cluster {
    pub(crate) coordinator: Process,
    /// Where workers and clients go, which may be a proxy.
    pub(crate) url: String,
    pub(crate) address: String,
    /// For the next restart.
    pub(crate) flags: String,
    directory: TempDir,
}

impl Cluster {
    /// Starts a coordinator with `flags` on a free port.
    pub(crate) fn start(flags: &str) -> Cluster {
        Cluster::start_with(flags, |command| command)
    }

    /// Like [`Cluster::start`], with a change to the first coordinator's command.
    pub(crate) fn start_with(flags: &str, change: impl FnOnce(Command) -> Command) -> Cluster {
        let directory = scratch();
        let coordinator = Process::start(&mut change(command("127.0.0.1:0", flags, &directory)));
        let line: Value = serde_json::from_str(&coordinator.logged("\"url\"")).unwrap();
        let url = line["url"].as_str().unwrap().to_owned();
        let address = url.split_once("://").unwrap().1.to_owned();
        Cluster { coordinator, url, address, flags: flags.to_owned(), directory }
    }

    /// The address of the port that `--ops-listen` asked for.
    pub(crate) fn ops(&self) -> String {
        let line: Value = serde_json::from_str(&self.coordinator.logged("\"ops\"")).unwrap();
        line["ops"].as_str().unwrap().to_owned()
    }

    pub(crate) fn data_dir(&self) -> PathBuf {
        self.directory.path().to_owned()
    }

    /// Kills the coordinator without warning, and starts another in its place.
    pub(crate) fn crash_and_restart(&mut self) {
        self.coordinator.kill();
        self.restart();
    }

    /// Waits for the coordinator to end, and starts another in its place.
    pub(crate) fn restart(&mut self) -> Option<i32> {
        let code = self.coordinator.wait();
        let mut command = command(&self.address, &self.flags, &self.directory);
        self.coordinator = Process::start(&mut command);
        self.coordinator.logged("\"url\"");
        code
    }

    /// Starts a one-thread worker, and waits until it has joined.
    pub(crate) fn worker(&self) -> Process {
        self.worker_with("--threads 1")
    }

    pub(crate) fn worker_with(&self, flags: &str) -> Process {
        let worker = Process::start(&mut self.worker_command(flags));
        worker.logged("joined");
        worker
    }

    pub(crate) fn worker_command(&self, flags: &str) -> Command {
        taquin(&format!("worker --log-format json --coordinator {} {flags}", self.url))
    }

    /// A client command for this cluster.
    pub(crate) fn client(&self, args: &str) -> Command {
        taquin(&format!("{args} --server {}", self.url))
    }

    pub(crate) fn run(&self, args: &str, input: &str) -> Finished {
        run(&mut self.client(args), input)
    }

    /// Submits a batch and gives its id.
    pub(crate) fn submit(&self, flags: &str, input: &str) -> String {
        self.run(&format!("submit {flags}"), input).exits(0).stdout.trim().to_owned()
    }

    pub(crate) fn follow(&self, id: &str) -> Finished {
        self.run(&format!("results {id} --follow --format jsonl"), "")
    }

    /// The status of a batch, or with no id of the cluster.
    pub(crate) fn status(&self, id: &str) -> Value {
        let status = self.run(&format!("status {id} --format json"), "").exits(0);
        serde_json::from_str(&status.stdout).unwrap()
    }

    /// Waits until the status of a batch passes `check`.
    #[track_caller]
    pub(crate) fn until(&self, id: &str, check: impl Fn(&Value) -> bool) -> Value {
        eventually("a status", || Some(self.status(id)).filter(&check))
    }
}

fn command(address: &str, flags: &str, directory: &TempDir) -> Command {
    let mut command = taquin(&format!("coordinator --log-format json --listen {address} {flags}"));
    command.arg("--data-dir").arg(directory.path());
    command
}
