//! The threads and memory that searches in this process may use.

use std::num::NonZeroUsize;

use taquin_runner::source::LengthSampler;
use taquin_runner::units;
use taquin_search::{Config, Signal, Solver};
use taquin_worker::{Capacity, Worker};

use crate::terminal::progress;

/// Boards of a known length are drawn this many to a thread at a time.
const DRAWN_TOGETHER: usize = 64;

#[derive(Clone, clap::Args, Default)]
#[command(next_help_heading = "Resources")]
pub(crate) struct Resources {
    /// Search threads [default: the CPUs available]
    #[arg(long, value_name = "N", env = "TAQUIN_THREADS", value_parser = units::threads)]
    threads: Option<NonZeroUsize>,
    /// Memory for the whole process, in bytes or as 300MB, 1GB, 2Gi [default: the container's
    /// limit, or half of the machine's]
    #[arg(long, value_name = "SIZE", env = "TAQUIN_MEMORY", value_parser = units::memory)]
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

    /// Draws from a recipe of `count` boards. It makes its solver when it first needs one.
    pub(crate) fn sampler(&self, count: u64) -> LengthSampler {
        let (resources, mut made) = (self.clone(), None);
        Box::new(move |recipe, indices| {
            let (solver, threads) = match &mut made {
                Some(made) => made,
                none => none.insert((resources.solver()?, resources.capacity().threads)),
            };
            let (next, activity) = (
                Vec::from_iter(indices.take(DRAWN_TOGETHER * *threads)),
                progress::Activity::new(),
            );
            next.first().inspect(|index| activity.say(format!("drawing board {index} of {count}")));
            Ok(solver.draw_many(recipe, &next, *threads, &|_| Signal::Continue)?)
        })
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
