//! Counts nodes, and tells a search when to stop.

use std::time::{Duration, Instant};

use taquin_board::{Answer, Limit, Options, Status};

/// What the caller wants of a running search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signal {
    /// Keep going.
    Continue,
    /// Stop, and hand back what is left. A search that cannot be split keeps going.
    Pause,
    /// Stop, and drop what is left.
    Cancel,
}

/// A caller's hold on a running search. It is told the count of nodes so far, and says whether to
/// go on.
pub type Watch<'a> = &'a mut dyn FnMut(u64) -> Signal;

/// Wraps `watch` so that its requests to pause are ignored.
pub(crate) fn unpaused(watch: Watch) -> impl FnMut(u64) -> Signal {
    |nodes| match watch(nodes) {
        Signal::Pause => Signal::Continue,
        signal => signal,
    }
}

/// Why a search stopped short of an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Paused,
    Cancelled,
    Timeout,
    MaxNodes,
    MaxLength,
    Memory,
}

/// Nodes between two polls of the clock and the caller.
const POLL_NODES: u64 = 8192;

/// A search's count of nodes, its limits, and its caller's `watch`.
pub(crate) struct Meter<'a> {
    nodes: u64,
    next_poll: u64,
    max_nodes: u64,
    started: Instant,
    timeout: Option<Duration>,
    can_pause: bool,
    /// The count at which the search pauses, whatever `watch` says.
    pause_at: u64,
    /// What `watch` said last.
    signal: Signal,
    watch: Watch<'a>,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(options: &Options, watch: Watch<'a>) -> Meter<'a> {
        let max_nodes = options.max_nodes.unwrap_or(u64::MAX);
        Meter {
            nodes: 0,
            next_poll: POLL_NODES.min(max_nodes),
            max_nodes,
            started: Instant::now(),
            timeout: options.timeout,
            can_pause: options.can_split(),
            pause_at: u64::MAX,
            signal: Signal::Continue,
            watch,
        }
    }

    /// A meter that only the limits in `options` can stop.
    pub(crate) fn unwatched(options: &Options) -> Meter<'a> {
        // The closure has no size, so nothing is allocated or leaked.
        Meter::new(options, Box::leak(Box::new(|_| Signal::Continue)))
    }

    /// Records generated nodes. After an error the search must return.
    #[inline]
    pub(crate) fn count(&mut self, nodes: u64) -> Result<(), Halt> {
        self.nodes += nodes;
        if self.nodes < self.next_poll { Ok(()) } else { self.poll() }
    }

    /// Adds nodes that were generated elsewhere, and checks no limit.
    pub(crate) fn add(&mut self, nodes: u64) {
        self.nodes += nodes;
    }

    /// Checks the limits and asks the caller now, as if so many more `nodes` had been counted.
    pub(crate) fn poll_ahead(&mut self, nodes: u64) -> Result<(), Halt> {
        self.nodes += nodes;
        let end = self.poll();
        self.nodes -= nodes;
        self.next_poll = (self.nodes + POLL_NODES).min(self.max_nodes);
        end
    }

    /// Sleeps until `is_done`, or until a limit or the caller stops the search.
    pub(crate) fn wait_until(&mut self, is_done: impl Fn() -> bool) -> Result<(), Halt> {
        while !is_done() {
            self.poll()?;
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(())
    }

    /// How many nodes may be generated before [`Meter::count`] is due to check the limits.
    pub(crate) fn allowance(&self) -> usize {
        self.next_poll.saturating_sub(self.nodes).max(1) as usize
    }

    /// How many more nodes the limit allows.
    pub(crate) fn nodes_left(&self) -> u64 {
        self.max_nodes.saturating_sub(self.nodes)
    }

    pub(crate) fn nodes(&self) -> u64 {
        self.nodes
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Runs `work`, which the caller cannot pause.
    pub(crate) fn unpaused<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let can_pause = std::mem::replace(&mut self.can_pause, false);
        let result = work(self);
        self.can_pause = can_pause;
        result
    }

    /// Runs `work`, and pauses it once it has generated about so many `nodes`.
    pub(crate) fn capped<T>(&mut self, nodes: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        self.pause_at = self.nodes.saturating_add(nodes);
        let result = work(self);
        self.pause_at = u64::MAX;
        result
    }

    /// Whether the caller asked for a pause when it was last asked.
    pub(crate) fn is_pause_wanted(&self) -> bool {
        self.can_pause && self.signal == Signal::Pause
    }

    /// Runs `work` with the caller's `watch`, and leaves its time out of the search time. It is for
    /// getting tables.
    pub(crate) fn off_the_clock<T>(&mut self, work: impl FnOnce(Watch) -> T) -> T {
        let since = Instant::now();
        let result = work(self.watch);
        self.started += since.elapsed();
        result
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Halt> {
        self.next_poll = (self.nodes + POLL_NODES).min(self.max_nodes);
        let signal = (self.watch)(self.nodes);
        self.signal = signal;
        if signal == Signal::Cancel {
            Err(Halt::Cancelled)
        } else if self.nodes >= self.max_nodes {
            Err(Halt::MaxNodes)
        } else if self.timeout.is_some_and(|timeout| self.elapsed() >= timeout) {
            Err(Halt::Timeout)
        } else if self.is_pause_wanted() || self.nodes >= self.pause_at {
            Err(Halt::Paused)
        } else {
            Ok(())
        }
    }
}

impl Halt {
    /// The answer of a search that stopped this way, having proven `bound`.
    pub(crate) fn answer(self, bound: u32) -> Answer {
        match self {
            Halt::Paused | Halt::Cancelled => {
                let mut answer = Answer::stopped(Status::Cancelled, "the search was cancelled");
                answer.lower_bound = Some(bound);
                answer
            }
            Halt::Timeout => Answer::limit(Limit::Timeout, bound),
            Halt::MaxNodes => Answer::limit(Limit::MaxNodes, bound),
            Halt::MaxLength => Answer::limit(Limit::MaxLength, bound),
            Halt::Memory => Answer::limit(Limit::Memory, bound),
        }
    }
}
