//! The threads, memory and device that searches in this process may use.

use taquin_runner::gpu::Choice;
use taquin_runner::source::LengthSampler;
use taquin_runner::units;
use taquin_search::{Config, Signal, Solver};
use taquin_worker::Worker;

use crate::terminal::progress;

/// Boards of a known length are drawn this many to a thread at a time.
const DRAWN_TOGETHER: usize = 64;

#[derive(Clone, clap::Args, Default)]
#[command(next_help_heading = "Resources")]
pub(crate) struct Resources {
    #[command(flatten)]
    cpu: Cpu,
    /// Search on a GPU too: the first that `taquin devices` lists, or the one of this number or
    /// name. With --threads 0 it does all the searching that it can
    #[arg(long, value_name = "DEVICE", env = "TAQUIN_GPU")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "1")]
    gpu: Option<Choice>,
}

/// All that a command needs if it searches nothing.
#[derive(Clone, clap::Args, Default)]
#[command(next_help_heading = "Resources")]
pub(crate) struct Cpu {
    /// Search threads [default: the CPUs available, less 8 with --gpu]
    #[arg(long, value_name = "N", env = "TAQUIN_THREADS", value_parser = units::threads)]
    threads: Option<usize>,
    /// Memory for the whole process, in bytes or as 300MB, 1GB, 2Gi [default: the container's
    /// limit, or half of the machine's]
    #[arg(long, value_name = "SIZE", env = "TAQUIN_MEMORY", value_parser = units::memory)]
    memory: Option<u64>,
}

impl From<Cpu> for Resources {
    fn from(cpu: Cpu) -> Resources {
        Resources { cpu, gpu: None }
    }
}

impl Resources {
    /// A solver that shows a progress bar while it builds tables.
    pub(crate) fn solver(&self) -> anyhow::Result<Solver> {
        Ok(Solver::new(self.config()?)?)
    }

    /// The worker of a cluster in this process.
    pub(crate) fn worker(&self) -> anyhow::Result<Worker> {
        Ok(Worker::start("embedded", self.asked().capacity(), self.config()?)?)
    }

    /// Draws from a recipe of `count` boards. It makes its solver when it first needs one.
    pub(crate) fn sampler(&self, count: u64) -> LengthSampler {
        let (resources, mut made) = (self.clone(), None);
        Box::new(move |recipe, indices| {
            let (solver, threads) = match &mut made {
                Some(made) => made,
                none => {
                    none.insert((resources.solver()?, resources.asked().capacity().threads.max(1)))
                }
            };
            let (next, activity) = (
                Vec::from_iter(indices.take(DRAWN_TOGETHER * *threads)),
                progress::Activity::new(),
            );
            next.first().inspect(|index| activity.say(format!("drawing board {index} of {count}")));
            Ok(solver.draw_many(recipe, &next, *threads, &|_| Signal::Continue)?)
        })
    }

    pub(crate) fn asked(&self) -> taquin_runner::Resources {
        let Cpu { threads, memory } = self.cpu;
        taquin_runner::Resources { threads, memory, gpu: self.gpu.clone() }
    }

    /// A flag that was typed. A variable may be meant for other commands.
    pub(crate) fn typed(&self) -> Option<&'static str> {
        let typed = |given: bool, variable| given && std::env::var_os(variable).is_none();
        let threads = typed(self.cpu.threads.is_some(), "TAQUIN_THREADS").then_some("--threads");
        let memory = typed(self.cpu.memory.is_some(), "TAQUIN_MEMORY").then_some("--memory");
        threads.or(memory).or(typed(self.asked().wants_gpu(), "TAQUIN_GPU").then_some("--gpu"))
    }

    fn config(&self) -> anyhow::Result<Config> {
        let mut config = self.asked().config()?;
        config.return_freed_memory = true;
        config.on_table = Some(progress::tables());
        Ok(config)
    }
}
