//! The solver's link to its device: threads that feed it one round after another, and the record of
//! how it is doing. A search only waits for those threads, so it can stop even if the driver hangs.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use taquin_board::{Plan, Size};

use crate::device::{Device, Fault, Round, Searched, State, Status};
use crate::limits::meter::{Halt, Meter};
use crate::limits::wait::lock;

/// How many searches use the device at once. While it runs one's round, the others audit their last,
/// make their next, or plan.
pub const SEATS: usize = 4;
/// How often a search that waits for a round asks its meter.
const POLL: Duration = Duration::from_millis(5);
/// A pause waits this long for the round under way, whose work would be lost.
pub(super) const GRACE: Duration = Duration::from_millis(300);
/// A device that is silent for this long has hung. Loading tables and compiling take seconds.
const HUNG: Duration = Duration::from_millis(if cfg!(test) { 200 } else { 60_000 });
/// The first use of a device loads tables and compiles, so it waits until searches that it could have
/// taken have had this many head starts between them.
const COLD_START: u64 = 16;

pub(crate) struct Link {
    device: Arc<dyn Device>,
    /// It holds at most one round for each thread that searches, and those that they gave up.
    rounds: Sender<(Arc<Order>, Reply)>,
    /// Rises whenever the device shows a sign of life.
    pulse: Arc<AtomicU64>,
    seated: AtomicUsize,
    /// The nodes that threads have generated in searches that outlasted their head start.
    waited: AtomicU64,
    is_working: AtomicBool,
    has_lacked_room: AtomicBool,
    pub(super) record: Mutex<Record>,
}

type Reply = Sender<Result<Searched, Fault>>;

/// A round, and what its search and the device's thread tell each other meanwhile.
struct Order {
    round: Round,
    nodes: AtomicU64,
    is_wanted: AtomicBool,
}

#[derive(Default)]
pub(super) struct Record {
    /// Why the device is no longer in use.
    end: Option<State>,
    /// The last pulse that was seen, and how long searches have waited for another. It outlasts each
    /// wait, since a search may be paused long before the device counts as hung.
    silence: (u64, Duration),
    nodes: u64,
    /// By job, and by whether the tables are wide.
    pub(super) checked_nodes: [[u64; 2]; 2],
    device: Rate,
    pub(super) thread: Rate,
}

/// Nodes and the seconds that they took, which fade over a few seconds of later work.
#[derive(Default)]
pub(super) struct Rate(f64, f64);

/// A search's right to use the device, until it is dropped.
pub(super) struct Seat<'a>(&'a AtomicUsize);

/// Why a round has no result.
pub(super) enum Unfinished {
    Halted(Halt),
    /// A thread must search it.
    HandedBack,
}

impl Link {
    pub(crate) fn new(device: Arc<dyn Device>) -> Link {
        let (rounds, queue) = mpsc::channel::<(Arc<Order>, Reply)>();
        let pulse = Arc::new(AtomicU64::new(0));
        let queue = Arc::new(Mutex::new(queue));
        for _ in 0..SEATS {
            let (own, beat, queue) = (Arc::clone(&device), Arc::clone(&pulse), Arc::clone(&queue));
            // If no thread can start, the first round finds the device lost.
            let thread = thread::Builder::new().name("device".to_owned());
            let _ = thread.spawn(move || feed(&*own, &queue, &beat));
        }
        let (seated, waited, has_lacked_room) = Default::default();
        let record = Record { end: device.retirement().get().cloned(), ..Record::default() };
        Link {
            device,
            rounds,
            pulse,
            seated,
            waited,
            is_working: record.end.is_none().into(),
            has_lacked_room,
            record: record.into(),
        }
    }

    pub(crate) fn status(&self) -> Status {
        let record = lock(&self.record);
        Status {
            name: self.device.name().to_owned(),
            state: record.end.clone().unwrap_or(State::Working),
            nodes: record.nodes,
            checked_nodes: record.checked_nodes.as_flattened().iter().sum(),
            rate: record.device.get(),
            thread_rate: record.thread.get(),
        }
    }

    pub(crate) fn is_working(&self) -> bool {
        self.is_working.load(Relaxed)
    }

    /// How many threads the device is worth, or 0 if that is not known.
    pub(crate) fn threads(&self) -> f64 {
        let record = lock(&self.record);
        let rates = record.device.get().zip(record.thread.get()).filter(|_| self.is_working());
        rates.map_or(0.0, |(device, thread)| device / thread)
    }

    /// The nodes that a thread searches before it asks for a seat. A small board always gets the longest
    /// head start: its short rounds would hold up those of whole batches.
    pub(super) fn head_start(&self, size: Size) -> u64 {
        let waited = if Plan::covers(size) { self.waited.load(Relaxed) } else { 0 };
        let usual = self.device.head_start();
        usual.saturating_mul(COLD_START).saturating_sub(waited).max(usual)
    }

    /// Notes what a thread has searched by itself.
    pub(super) fn note_thread(&self, nodes: u64, time: Duration) {
        if nodes >= self.device.head_start() {
            self.waited.fetch_add(nodes, Relaxed);
            lock(&self.record).thread.add(nodes, time);
        }
    }

    pub(super) fn try_seat(&self) -> Option<Seat<'_>> {
        let one_more = |seated| (seated < SEATS && self.is_working()).then_some(seated + 1);
        self.seated.fetch_update(Relaxed, Relaxed, one_more).ok().map(|_| Seat(&self.seated))
    }

    /// Has the device search a round. The meter is shown its progress, but is left to count it. With
    /// the result comes whether the meter asked for a pause meanwhile, which it may only if `may_pause`.
    pub(super) fn search(
        &self,
        round: &Round,
        may_pause: bool,
        meter: &mut Meter,
    ) -> Result<(Searched, bool), Unfinished> {
        if !self.is_working() {
            return Err(Unfinished::HandedBack);
        }
        let order =
            Arc::new(Order { round: round.clone(), nodes: 0.into(), is_wanted: true.into() });
        let (sender, result) = mpsc::channel();
        let _ = self.rounds.send((Arc::clone(&order), sender));
        let (mut paused, (mut pulse, mut silence)) = (None, lock(&self.record).silence);
        let end = loop {
            match result.recv_timeout(POLL) {
                Ok(end) => break end,
                Err(RecvTimeoutError::Disconnected) => {
                    break Err(Fault::Lost("its thread did not start".to_owned()));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            // Polls are counted, since the clock also runs while the process is frozen.
            let before = std::mem::replace(&mut pulse, self.pulse.load(Relaxed));
            silence = if pulse == before { silence + POLL } else { Duration::ZERO };
            self.note_silence(pulse, silence);
            if silence > HUNG {
                break Err(Fault::Lost("it does not answer".to_owned()));
            }
            let nodes = order.nodes.load(Relaxed);
            let halt = match paused.map(|since: Instant| since.elapsed() > GRACE) {
                Some(true) => Halt::Paused,
                Some(false) => continue,
                None => match meter.poll_ahead(nodes) {
                    Ok(()) => continue,
                    Err(Halt::Paused) => {
                        paused = may_pause.then(Instant::now);
                        continue;
                    }
                    Err(halt) => halt,
                },
            };
            // After a pause these nodes are searched again, and counted then.
            meter.add(if halt == Halt::Paused { 0 } else { nodes });
            order.is_wanted.store(false, Relaxed);
            return Err(Unfinished::Halted(halt));
        };
        match end {
            Ok(searched) if searched.subtrees.len() == round.roots.len() => {
                let mut record = lock(&self.record);
                record.nodes += searched.nodes;
                record.device.add(searched.nodes, searched.elapsed);
                return Ok((searched, paused.is_some()));
            }
            Err(Fault::NoRoom) if self.has_lacked_room.swap(true, Relaxed) => {}
            Err(Fault::NoRoom) => {
                let name = self.device.name();
                tracing::warn!("{name} has too little memory for a search: threads take it over");
            }
            Err(Fault::Lost(cause)) => self.retire(State::Lost(cause)),
            _ => self.retire(State::Lost("it did not finish a round".to_owned())),
        }
        Err(Unfinished::HandedBack)
    }

    fn note_silence(&self, pulse: u64, silence: Duration) {
        let noted = &mut lock(&self.record).silence;
        *noted = (*noted).max((pulse, silence));
    }

    /// Stops using the device, and says why.
    pub(super) fn retire(&self, state: State) {
        self.is_working.store(false, Relaxed);
        let (name, end) = (self.device.name(), &mut lock(&self.record).end);
        match (&state, &*end) {
            (State::Lost(cause), None) => {
                tracing::warn!("{name} was lost ({cause}): threads take its work over");
            }
            (State::Wrong(cause), None | Some(State::Lost(_))) => {
                tracing::error!(
                    "{name} is wrong ({cause}): threads do its unfinished work again. Results that it has finished may not be the shortest: solve those boards again without it"
                );
            }
            _ => return,
        }
        self.device.retirement().get_or_init(|| state.clone());
        *end = Some(state);
    }
}

/// Takes rounds to the device, until the link is dropped.
fn feed(device: &dyn Device, queue: &Mutex<Receiver<(Arc<Order>, Reply)>>, pulse: &AtomicU64) {
    let orders = std::iter::from_fn(|| lock(queue).recv().ok());
    for (order, result) in orders.filter(|(order, _)| order.is_wanted.load(Relaxed)) {
        let go_on = &mut |nodes| {
            pulse.fetch_add(1, Relaxed);
            order.nodes.store(nodes, Relaxed);
            order.is_wanted.load(Relaxed)
        };
        let end = panic::catch_unwind(AssertUnwindSafe(|| device.search(&order.round, go_on)));
        pulse.fetch_add(1, Relaxed);
        let _ = result.send(end.unwrap_or(Err(Fault::Lost("it panicked".to_owned()))));
    }
}

impl Rate {
    pub(super) fn add(&mut self, nodes: u64, time: Duration) {
        let seconds = time.as_secs_f64();
        let kept = (-seconds / 2.0).exp();
        *self = Rate(self.0 * kept + nodes as f64, self.1 * kept + seconds);
    }

    fn get(&self) -> Option<f64> {
        (self.0 > 0.0 && self.1 > 0.01).then(|| self.0 / self.1)
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::OnceLock;

    use taquin_board::Options;

    use super::*;
    use crate::Signal;
    use crate::device::{Job, Table, Tables};

    /// A device that never answers, and its tables.
    #[derive(Default)]
    struct Hung(OnceLock<State>);

    impl Device for Hung {
        fn name(&self) -> &str {
            "hung"
        }

        fn head_start(&self) -> u64 {
            0
        }

        fn retirement(&self) -> &OnceLock<State> {
            &self.0
        }

        fn search(&self, _: &Round, _: &mut dyn FnMut(u64) -> bool) -> Result<Searched, Fault> {
            loop {
                thread::park();
            }
        }
    }

    impl Table for Hung {
        fn serial(&self) -> u64 {
            0
        }

        fn words(&self) -> &[u32] {
            &[]
        }
    }

    #[test]
    fn a_hung_device_is_lost_however_briefly_each_search_waits_and_stays_lost() {
        let device = Arc::new(Hung::default());
        let (automaton, index) = (device.clone(), device.clone());
        let tables = Arc::new(Tables { is_wide: false, automaton, index, views: Vec::new() });
        let (link, round) =
            (Link::new(device.clone()), Round { tables, roots: Vec::new(), job: Job::Boards });
        for _ in 0..2 * HUNG.div_duration_f64(POLL) as u32 {
            let cancel = &mut |_| Signal::Cancel;
            assert!(
                link.search(&round, true, &mut Meter::new(&Options::default(), cancel)).is_err()
            );
        }
        for link in [link, Link::new(device)] {
            assert!(matches!(link.status().state, State::Lost(_)) && link.try_seat().is_none());
        }
    }
}
