//! The time and memory that processes use, read from Linux's `/proc`.

use std::fs;
use std::io::BufRead;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::rig::Process;

/// What one client process cost.
pub(crate) struct Cost {
    pub(crate) seconds: f64,
    pub(crate) megabytes: f64,
}

pub(crate) fn solve(command: &mut Command, boards: u64) -> Cost {
    let started = Instant::now();
    drain(Process::start(command), started, boards)
}

/// Reads a client's output to its end, which must be a line for each of `boards`.
pub(crate) fn drain(mut client: Process, started: Instant, boards: u64) -> Cost {
    let (id, mut lines, mut megabytes) = (client.id(), 0, 0.0);
    let mut looked = started;
    loop {
        let bytes = client.stdout().fill_buf().unwrap();
        lines += memchr::memchr_iter(b'\n', bytes).count() as u64;
        match bytes.len() {
            0 => break,
            read => client.stdout().consume(read),
        }
        if looked.elapsed() > Duration::from_millis(20) {
            (megabytes, looked) = (peak_megabytes(id).unwrap_or(megabytes), Instant::now());
        }
    }
    client.finish().exits(0);
    assert_eq!(lines, boards);
    Cost { seconds: started.elapsed().as_secs_f64(), megabytes }
}

/// The most that has been resident, unless the process has ended.
pub(crate) fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// The CPU time of the threads that a process has now.
pub(crate) fn cpu_seconds(process: &Process) -> f64 {
    thread_seconds(process, "")
}

/// The same, for those whose names begin with `name`.
pub(crate) fn thread_seconds(process: &Process, name: &str) -> f64 {
    let threads = fs::read_dir(format!("/proc/{}/task", process.id())).unwrap();
    let nanos = threads.filter_map(|thread| {
        let folder = thread.ok()?.path();
        let read = |file| fs::read_to_string(folder.join(file)).ok();
        read("comm").filter(|found| found.starts_with(name))?;
        read("schedstat")?.split(' ').next()?.parse::<f64>().ok()
    });
    nanos.sum::<f64>() / 1e9
}

/// What a process has sent to the disk.
pub(crate) fn written_bytes(process: &Process) -> f64 {
    let figures = fs::read_to_string(format!("/proc/{}/io", process.id())).unwrap();
    figures.lines().find_map(|line| line.strip_prefix("write_bytes: ")).unwrap().parse().unwrap()
}
