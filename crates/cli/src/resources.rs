//! The threads and memory that searches in this process may use.

use std::num::NonZeroUsize;

use taquin_search::{Config, Solver};
use taquin_worker::{Capacity, Worker};

use crate::progress;

#[derive(Clone, clap::Args, Default)]
#[command(next_help_heading = "Resources")]
pub(crate) struct Resources {
    /// Search threads [default: the CPUs available]
    #[arg(long, value_name = "N", env = "TAQUIN_THREADS", value_parser = threads)]
    threads: Option<NonZeroUsize>,
    /// Memory for the whole process, in bytes or as 300MB, 1GB, 2Gi [default: the container's
    /// limit, or half of the machine's]
    #[arg(long, value_name = "SIZE", env = "TAQUIN_MEMORY", value_parser = memory)]
    memory: Option<u64>,
}

impl Resources {
    /// A solver that shows a progress bar while it builds tables.
    pub(crate) fn solver(&self) -> anyhow::Result<Solver> {
        Ok(Solver::new(self.config()?)?)
    }

    /// The worker of a cluster in this process.
    pub(crate) fn worker(&self) -> anyhow::Result<Worker> {
        Ok(Worker::start("embedded", self.capacity(), self.config()?)?)
    }

    pub(crate) fn capacity(&self) -> Capacity {
        let mut capacity = Capacity::detect();
        capacity.threads = self.threads.map_or(capacity.threads, usize::from);
        capacity.memory = self.memory.unwrap_or(capacity.memory);
        capacity
    }

    /// A flag that was typed. A variable may be meant for other commands.
    pub(crate) fn typed(&self) -> Option<&'static str> {
        let typed = |given: bool, variable| given && std::env::var_os(variable).is_none();
        let threads = typed(self.threads.is_some(), "TAQUIN_THREADS").then_some("--threads");
        threads.or(typed(self.memory.is_some(), "TAQUIN_MEMORY").then_some("--memory"))
    }

    pub(crate) fn config(&self) -> anyhow::Result<Config> {
        let capacity = self.capacity();
        let mut config = Config::from_env()?;
        config.threads = capacity.threads;
        config.memory = capacity.search_memory();
        config.return_freed_memory = true;
        config.on_table = Some(progress::tables());
        Ok(config)
    }
}

fn threads(text: &str) -> Result<NonZeroUsize, String> {
    let threads = text.parse().ok().filter(|&n: &NonZeroUsize| n.get() <= Capacity::MAX_THREADS);
    threads.ok_or_else(|| format!("threads are a number from 1 to {}", Capacity::MAX_THREADS))
}

/// Reads plain bytes, decimal units, and the binary units that Kubernetes writes.
pub(crate) fn bytes(text: &str) -> Result<u64, String> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.strip_suffix('b').unwrap_or(unit);
    let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000_f64), |prefix| (prefix, 1024.0));
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
    let (Ok(number), Some(power)) = (number.trim().parse::<f64>(), power) else {
        return Err("a size is a number of bytes, or has a unit: 300MB, 1GB, 2Gi".to_owned());
    };
    Ok((number * base.powi(power as i32)) as u64)
}

fn memory(text: &str) -> Result<u64, String> {
    let bytes = bytes(text)?;
    if bytes < Capacity::MIN_MEMORY {
        let least = Capacity::MIN_MEMORY / 1_000_000;
        return Err(format!("{bytes} bytes is too little: give at least {least}MB"));
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::{bytes, memory};

    #[test]
    fn sizes_take_plain_decimal_and_binary_units() {
        assert_eq!(bytes("536870912"), Ok(512 << 20));
        assert_eq!(bytes("512Mi"), Ok(512 << 20));
        assert_eq!(bytes("2 GiB"), Ok(2 << 30));
        assert_eq!(bytes("300MB"), Ok(300_000_000));
        assert_eq!(bytes("1.5g"), Ok(1_500_000_000));
        for wrong in ["", "MB", "-1GB", "300", "1 parsec", "nan", "1e9", "１GB"] {
            assert!(memory(wrong).is_err(), "{wrong}");
        }
    }
}
