//! One `taquin` process.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::{Row, tables_dir};

/// Only a hang takes this long, however loaded the machine is.
const PATIENCE: Duration = Duration::from_secs(900);

/// The binary with `args`, which are split at spaces, and none of the user's settings. Random
/// boards are those of seed 0, unless `args` name another.
pub(crate) fn taquin(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_taquin"));
    for (name, _) in std::env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"TAQUIN_") {
            command.env_remove(name);
        }
    }
    let seeded = if args.contains("--seed") {
        args
    } else {
        &args.replace("--random ", "--seed 0 --random ")
    };
    command.args(seeded.split_whitespace()).env("TAQUIN_TABLES", tables_dir());
    command
}

/// Runs `command` to its end with `input` on standard input.
pub(crate) fn run(command: &mut Command, input: &str) -> Finished {
    let mut process = Process::start(command);
    let mut stdin = process.child.stdin.take().unwrap();
    thread::scope(|scope| {
        // A command that refuses to run reads nothing.
        scope.spawn(move || drop(stdin.write_all(input.as_bytes())));
        process.finish()
    })
}

/// Polls until `look` finds something.
#[track_caller]
pub(crate) fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep((started.elapsed() / 10).clamp(Duration::from_millis(1), PATIENCE / 5000));
    }
}

/// A running process, killed when dropped. Its standard output is read only on request.
pub(crate) struct Process {
    child: Child,
    stdout: BufReader<ChildStdout>,
    stderr: Arc<Mutex<String>>,
    collector: Option<JoinHandle<()>>,
}

#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Process {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let stdout = BufReader::with_capacity(1 << 16, child.stdout.take().unwrap());
        let lines = BufReader::new(child.stderr.take().unwrap()).lines();
        let stderr = Arc::new(Mutex::new(String::new()));
        let text = Arc::clone(&stderr);
        let collector = thread::spawn(move || {
            lines.map_while(Result::ok).for_each(|line| *text.lock().unwrap() += &(line + "\n"));
        });
        Process { child, stdout, stderr, collector: Some(collector) }
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    /// The most memory that it has had resident, in bytes.
    #[cfg(target_os = "linux")]
    pub(crate) fn peak_memory(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        1024 * line.trim_end_matches("kB").trim().parse::<u64>().unwrap()
    }

    pub(crate) fn type_in(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    pub(crate) fn close_input(&mut self) {
        drop(self.child.stdin.take());
    }

    pub(crate) fn stdout(&mut self) -> &mut impl BufRead {
        &mut self.stdout
    }

    /// The next `count` results.
    pub(crate) fn rows(&mut self, count: usize) -> Vec<Row> {
        let lines = self.stdout().lines().take(count);
        let rows: Vec<Row> = lines.map(|line| Row::parse(&line.unwrap())).collect();
        assert_eq!(rows.len(), count, "the results ended early: {}", self.stderr());
        rows
    }

    /// Standard error so far.
    pub(crate) fn stderr(&self) -> String {
        self.stderr.lock().unwrap().clone()
    }

    /// Whether its standard error is still open.
    pub(crate) fn is_running(&self) -> bool {
        self.collector.as_ref().is_some_and(|collector| !collector.is_finished())
    }

    /// Waits for a line of standard error that holds `text`.
    #[track_caller]
    pub(crate) fn logged(&self, text: &str) -> String {
        eventually(text, || {
            let ended = !self.is_running();
            let stderr = self.stderr();
            let found = stderr.lines().find(|line| line.contains(text)).map(str::to_owned);
            assert!(found.is_some() || !ended, "ended without logging {text:?}: {stderr}");
            found
        })
    }

    /// Sends `TERM`, `INT`, `STOP` or `CONT`.
    pub(crate) fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    pub(crate) fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }

    /// The exit code, unless a signal ended it.
    pub(crate) fn wait(&mut self) -> Option<i32> {
        eventually("an exit", || self.child.try_wait().unwrap()).code()
    }

    /// Closes standard input, and waits for the end.
    pub(crate) fn finish(mut self) -> Finished {
        self.close_input();
        let mut stdout = String::new();
        self.stdout.read_to_string(&mut stdout).unwrap();
        let code = self.child.wait().unwrap().code();
        self.collector.take().unwrap().join().unwrap();
        Finished { code, stdout, stderr: self.stderr() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if thread::panicking() {
            eprintln!("--- process {} ---\n{}", self.id(), self.stderr());
        }
    }
}

impl Finished {
    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Finished {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Finished {
        assert!(self.stderr.contains(text), "no {text:?} in: {}", self.stderr);
        self
    }

    /// The JSON Lines results, in input order.
    pub(crate) fn rows(&self) -> Vec<Row> {
        let mut rows: Vec<Row> = self.stdout.lines().map(Row::parse).collect();
        rows.sort_by_key(|row| row.index);
        rows
    }
}
