//! A scheduler with its disk, its workers and the network between them.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use taquin_board::{Answer, Options};
use taquin_proto::v1;

use super::disk::StoredBatch;
use super::jobs::Puzzle;
use super::worker::{Report, Worker};
use super::{millis, seconds};
use crate::model::{BatchId, WorkerId, count};
use crate::scheduler::queue::{Suspicion, just};
use crate::scheduler::{Hello, Key, Order, Scheduler, TICK};

pub(super) const LEASE_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct World {
    pub(super) now: Duration,
    pub(super) random: fastrand::Rng,
    pub(super) scheduler: Scheduler,
    pub(super) batches: BTreeMap<BatchId, StoredBatch>,
    pub(super) machines: Vec<Machine>,
    /// The one-way delay of a message is from 0.2 ms to this.
    pub(super) latency: Duration,
    /// The chance that a report is sent twice.
    pub(super) repeats: f64,
    /// Stores only at ticks that pass this chance, as if the disk were slow.
    pub(super) commits: f64,
    /// A worker dials again from 50 ms to this long after its connection ends.
    pub(super) redial: Duration,
    started: Duration,
    events: BTreeMap<(Duration, u64), Event>,
    sequence: u64,
    /// The coordinator's open connections, both ways round.
    members: HashMap<Link, WorkerId>,
    links: HashMap<WorkerId, Link>,
    unsaved: Vec<(BatchId, u64, Answer)>,
    /// The number of the last report on each connection that has sent one since the last commit.
    unacknowledged: BTreeMap<Link, u64>,
}

#[derive(Default)]
pub(super) struct Machine {
    pub(super) worker: Worker,
    /// Counts processes, and connections.
    life: u64,
    link: u64,
    connected: bool,
    frozen_until: Duration,
    wake: Option<Duration>,
    /// When the last message each way arrives, since a stream keeps its order.
    arrivals: [Duration; 2],
}

/// A machine's number, and the number of one of its connections.
type Link = (usize, u64);

enum Event {
    Tick,
    Dial(Link),
    Beat(Link),
    Wake(usize),
    Up(Link, Up),
    Down(Link, Down),
}

#[allow(clippy::large_enum_variant, reason = "nearly every message is an order")]
enum Down {
    Order(Order),
    Stored(u64),
    Closed,
}

#[allow(clippy::large_enum_variant, reason = "the simulation has few hellos")]
enum Up {
    Hello(Hello),
    Report(u64, Key, Report),
    Heartbeat(Option<v1::Device>),
    Goodbye,
    Closed,
}

impl World {
    pub(super) fn new(seed: u64) -> World {
        let mut random = fastrand::Rng::with_seed(seed);
        World {
            scheduler: Scheduler::new(LEASE_TIMEOUT, random.u64(..)),
            random,
            latency: millis(1),
            commits: 1.0,
            redial: seconds(3),
            events: BTreeMap::from([((Duration::ZERO, 0), Event::Tick)]),
            ..World::default()
        }
    }

    pub(super) fn add_worker(&mut self, threads: u32, cells: u32) -> usize {
        self.machines.push(Machine { worker: Worker::new(threads, cells), ..Machine::default() });
        self.at(self.now, Event::Dial((self.machines.len() - 1, 0)));
        self.machines.len() - 1
    }

    pub(super) fn submit(&mut self, options: Options, cells: u8, puzzles: Vec<Puzzle>) -> BatchId {
        let id = BatchId(self.batches.len() as u64);
        let stored = StoredBatch { options, puzzles, cells, ..StoredBatch::default() };
        stored.load(id, &mut self.scheduler);
        self.batches.insert(id, stored);
        id
    }

    pub(super) fn run_for(&mut self, time: Duration) {
        let end = self.now + time;
        while self.events.first_key_value().is_some_and(|((time, _), _)| *time <= end) {
            self.step();
        }
        self.now = end;
    }

    /// Runs until every batch is finished, which must be within `limit`.
    pub(super) fn finish(&mut self, limit: Duration) {
        let end = self.now + limit;
        while self.batches.values().any(|batch| batch.finished.is_none()) {
            assert!(self.now < end, "not finished: {:?}", self.scheduler.backlog());
            self.run_for(TICK);
        }
    }

    /// Kills a worker's process. Another starts in its place.
    pub(super) fn kill(&mut self, at: usize) {
        self.hang_up(at, true);
        let machine = &mut self.machines[at];
        machine.worker = machine.worker.successor();
        machine.life += 1;
    }

    /// Ends a worker's connection, and has it dial again. The coordinator may not notice.
    pub(super) fn hang_up(&mut self, at: usize, noticed: bool) {
        if noticed {
            self.send_up(at, Up::Closed);
        }
        self.machines[at].connected = false;
        self.machines[at].link += 1;
        let delay = millis(self.random.u64(50..self.redial.as_millis() as u64));
        self.at(self.now + delay, Event::Dial((at, self.machines[at].link)));
    }

    /// Cuts a worker's connection. The reports on their way are lost, and both ends notice.
    pub(super) fn cut(&mut self, at: usize) {
        let link = (at, self.machines[at].link);
        self.events
            .retain(|_, event| !matches!(event, Event::Up(on, Up::Report(..)) if *on == link));
        self.hang_up(at, true);
    }

    pub(super) fn freeze(&mut self, at: usize, time: Duration) {
        let machine = &mut self.machines[at];
        machine.frozen_until = machine.frozen_until.max(self.now + time);
    }

    /// Shuts a worker down in good order. Another starts in its place.
    pub(super) fn terminate(&mut self, at: usize) {
        self.send_up(at, Up::Goodbye);
        self.machines[at].worker.leaving = true;
        self.at(self.now, Event::Wake(at));
    }

    /// Kills the coordinator, and starts another from the disk.
    pub(super) fn restart(&mut self) {
        self.scheduler = Scheduler::new(LEASE_TIMEOUT, self.random.u64(..));
        self.started = self.now;
        self.unsaved.clear();
        self.unacknowledged.clear();
        self.members.clear();
        self.links.clear();
        for (&id, batch) in self.batches.iter().filter(|(_, batch)| batch.finished.is_none()) {
            batch.load(id, &mut self.scheduler);
            self.scheduler.restore(id, batch.assigned, batch.searches.clone());
        }
        (0..self.machines.len()).for_each(|at| self.hang_up(at, false));
    }

    fn at(&mut self, time: Duration, event: Event) {
        self.sequence += 1;
        self.events.insert((time, self.sequence), event);
    }

    fn step(&mut self) {
        let ((time, _), event) = self.events.pop_first().expect("there is always a tick");
        self.now = time;
        self.scheduler.advance(time - self.started);
        let at = match event {
            Event::Tick => return self.tick(),
            Event::Up(link, message) => return self.receive(link, message),
            Event::Wake(at) => at,
            Event::Dial((at, link)) | Event::Beat((at, link)) | Event::Down((at, link), _) => {
                if link != self.machines[at].link {
                    return;
                }
                at
            }
        };
        let machine = &mut self.machines[at];
        if machine.frozen_until > time {
            // Later messages must not overtake those that waited.
            let thaw = machine.frozen_until;
            machine.arrivals[1] = machine.arrivals[1].max(thaw);
            return self.at(thaw, event);
        }
        match event {
            Event::Dial(link) => {
                machine.connected = true;
                let about = v1::Worker {
                    id: format!("{at}.{}", machine.life),
                    threads: machine.worker.threads(),
                    max_table_cells: machine.worker.cells,
                    device: machine.worker.device.clone(),
                    ..v1::Worker::default()
                };
                let held = machine.worker.reconnect(time);
                let hello = Up::Hello(Hello { about, held });
                let leaving = machine.worker.leaving;
                self.send_up(at, hello);
                if leaving {
                    self.send_up(at, Up::Goodbye);
                }
                self.at(time + seconds(1), Event::Beat(link));
            }
            Event::Beat(link) => {
                let device = machine.worker.device.clone();
                self.send_up(at, Up::Heartbeat(device));
                self.at(time + seconds(1), Event::Beat(link));
            }
            Event::Down(_, Down::Order(order)) => machine.worker.obey(order),
            Event::Down(_, Down::Stored(count)) => machine.worker.acknowledge(count),
            Event::Down(_, Down::Closed) => self.hang_up(at, false),
            _ => {}
        }
        self.work(at);
    }

    fn work(&mut self, at: usize) {
        let machine = &mut self.machines[at];
        let Ok(next) = machine.worker.work(self.now, &self.batches) else { return self.kill(at) };
        let changed = std::mem::replace(&mut machine.wake, next) != next;
        if machine.connected {
            for (number, key, report) in machine.worker.send() {
                if self.random.f64() < self.repeats {
                    self.send_up(at, Up::Report(number, key.clone(), report.clone()));
                }
                self.send_up(at, Up::Report(number, key, report));
            }
        }
        if let Some(time) = next.filter(|_| changed) {
            self.at(time, Event::Wake(at));
        }
        if self.machines[at].worker.leaving && self.machines[at].worker.is_idle() {
            self.kill(at);
        }
    }

    fn send_up(&mut self, at: usize, message: Up) {
        if self.machines[at].connected {
            let time = self.arrival(at, 0);
            self.at(time, Event::Up((at, self.machines[at].link), message));
        }
    }

    fn arrival(&mut self, at: usize, direction: usize) -> Duration {
        let delay = Duration::from_micros(self.random.u64(200..=self.latency.as_micros() as u64));
        let last = &mut self.machines[at].arrivals[direction];
        *last = (*last).max(self.now + delay);
        *last
    }

    fn receive(&mut self, link: Link, message: Up) {
        if let Up::Hello(hello) = message {
            let id = self.scheduler.join(hello);
            self.members.insert(link, id);
            self.links.insert(id, link);
            return self.assign();
        }
        let Some(&id) = self.members.get(&link) else { return };
        self.scheduler.hear(id);
        if let Up::Report(number, ..) = message {
            self.unacknowledged.insert(link, number);
        }
        match message {
            Up::Report(_, key, Report::Answer(index, answer)) => {
                let seconds = answer.elapsed.as_secs_f64();
                if !self
                    .scheduler
                    .answered(id, key.id, &just(index), seconds, answer.nodes)
                    .is_empty()
                {
                    self.unsaved.push((key.batch, index, answer));
                }
            }
            Up::Report(_, key, Report::Partial(run)) => self.scheduler.searched(id, key.id, run),
            Up::Report(_, key, Report::Returned(boards, cause)) => {
                self.scheduler.returned(id, key.id, &boards, cause)
            }
            Up::Goodbye => self.scheduler.goodbye(id),
            Up::Closed => self.scheduler.disconnected(id),
            Up::Heartbeat(device @ Some(_)) => {
                self.scheduler.heartbeat(id, v1::Heartbeat { device, ..Default::default() })
            }
            Up::Heartbeat(None) | Up::Hello(..) => return,
        }
        self.assign();
    }

    fn tick(&mut self) {
        self.scheduler.assign();
        self.scheduler.tick();
        self.assign();
        if self.random.f64() < self.commits {
            self.commit();
        }
        self.at(self.now + TICK, Event::Tick);
    }

    fn assign(&mut self) {
        self.scheduler.assign();
        for order in self.scheduler.take_orders() {
            let (worker, order) = match order {
                Order::Record(batch, index, answer) => {
                    self.unsaved.push((batch, index, answer));
                    continue;
                }
                Order::Doubted(..) => continue,
                Order::HangUp(worker, _) => (worker, Down::Closed),
                Order::Departed(_, cause, lost) => {
                    for key in lost.into_iter().filter(|_| cause.name() == "crashed") {
                        let crashes = &mut self.batches.get_mut(&key.batch).unwrap().crashes;
                        key.range.for_each(|index| *crashes.entry(index).or_default() += 1);
                    }
                    continue;
                }
                Order::Lease(worker, _) | Order::Recall(worker, ..) | Order::Revoke(worker, _) => {
                    (worker, Down::Order(order))
                }
            };
            let link = self.links[&worker];
            if let Down::Closed = order {
                self.members.remove(&link);
            }
            self.send_down(link, order);
        }
    }

    fn send_down(&mut self, link: Link, message: Down) {
        let time = self.arrival(link.0, 1);
        self.at(time, Event::Down(link, message));
    }

    fn commit(&mut self) {
        for change in self.scheduler.take_changes() {
            self.batches.get_mut(&change.batch()).unwrap().store(change);
        }
        for (link, count) in std::mem::take(&mut self.unacknowledged) {
            self.send_down(link, Down::Stored(count));
        }
        for (id, index, answer) in std::mem::take(&mut self.unsaved) {
            let batch = self.batches.get_mut(&id).unwrap();
            assert!(batch.results.insert(index, answer).is_none(), "board {index} has two results");
            if batch.results.len() == batch.puzzles.len() {
                assert!(batch.searches.is_empty(), "a finished batch has a search on disk");
                batch.finished = Some(self.now);
                self.scheduler.remove_batch(id);
            }
        }
    }

    /// Checks that every board with no result, and every part, has one place.
    pub(super) fn audit(&self) {
        for (id, batch) in &self.scheduler.batches {
            let leases = self.scheduler.leases_of(*id);
            let leased: u64 = leases.clone().map(|lease| count(&lease.open)).sum();
            let parts: usize = batch.searches.values().map(|search| search.parts.len()).sum();
            let places = batch.queue.len() + batch.reserve.len() + leased;
            assert_eq!(places, batch.left - batch.searches.len() as u64 + parts as u64);
            let queued = batch.queue.suspects().count();
            let leased_suspects =
                leases.filter(|l| l.category.suspicion == Suspicion::Suspect).count();
            assert_eq!(batch.suspects.len(), queued + leased_suspects);
            let unsaved = self.unsaved.iter().filter(|(batch, ..)| batch == id).count();
            let stored = &self.batches[id];
            assert_eq!(batch.left as usize, stored.puzzles.len() - stored.results.len() - unsaved);
        }
        let idle: u64 = self.scheduler.workers.values().map(|worker| worker.idle_threads).sum();
        assert_eq!(self.scheduler.idle_threads, idle);
    }
}
