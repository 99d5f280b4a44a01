use std::sync::OnceLock;

use taquin_board::{Answer, Entry, Goal, Heuristic, Options, Status};
use taquin_proto::packed;
use taquin_search::device::{self, Device, Fault, Round, Searched};
use taquin_search::{Config, Signal, Solver};

use super::held::REPORT_BYTES;
use super::*;

pub(crate) fn lease(id: u64, count: u32, urgent: bool) -> Lease {
    lease_of(id, &vec!["4x4"; count as usize], urgent)
}

fn lease_of(id: u64, sizes: &[&str], urgent: bool) -> Lease {
    let (mut entries, count) = (Vec::new(), sizes.len() as u32);
    for size in sizes {
        packed::put(&mut entries, &Entry::from(Goal::Last.board(size.parse().unwrap()).unwrap()));
    }
    let key = Some(v1::LeaseKey { id, count, ..Default::default() });
    let lease = v1::Lease { key, entries: entries.into(), urgent, ..Default::default() };
    Lease::read(lease, &mut Default::default()).unwrap()
}

fn start(queue: &Queue) -> Job {
    queue.lock().start().unwrap()
}

fn answer(queue: &Queue, job: &Job, text: &str) {
    let answer = Answer::stopped(Status::Limit, text);
    queue.finish(&mut queue.lock(), job, Outcome::Answer(answer));
}

fn signal(job: &Job, seconds: u64) -> Signal {
    job.lease.signal(1, Duration::from_secs(seconds))
}

#[test]
fn urgent_leases_go_first_and_otherwise_the_oldest() {
    let queue = Queue::default();
    for (id, urgent) in [(1, false), (2, true), (3, false), (4, true)] {
        queue.add(lease(id, 1, urgent));
    }
    assert_eq!([(); 4].map(|()| start(&queue).lease.key.id), [2, 4, 1, 3]);
}

#[test]
fn boards_that_share_tables_go_together_but_a_later_lease_cannot_pass() {
    let queue = Queue::default();
    let next = || {
        let job = start(&queue);
        (job.lease.key.id, job.offset)
    };
    queue.add(lease_of(1, &["5x5", "3x4", "5x5", "4x3"], false));
    queue.add(lease_of(2, &["5x5", "3x4"], false));
    assert_eq!(next(), (1, 1));
    queue.add(lease_of(3, &["3x4", "5x5"], false));
    let rest = [(1, 3), (2, 1), (1, 0), (1, 2), (2, 0), (3, 1), (3, 0)];
    assert_eq!(rest.map(|_| next()), rest);
}

#[test]
fn results_that_are_not_confirmed_are_handed_back() {
    let (queue, mut config) = (Queue::default(), Config::default());
    config.table_dir = None;
    let board = "4 1 3/7 2 6/5 8 0".parse().unwrap();
    let mut options = Options::default();
    options.heuristic = Heuristic::LinearConflict;
    let solver = Solver::new(config).unwrap();
    let mut mark = None;
    solver.start_unchecked(&board, &Goal::Last, &options, &mut mark, &mut |_| Signal::Continue);
    queue.add(lease(1, 2, false));
    for is_sound in [true, false] {
        let job = start(&queue);
        job.unchecked.set(mark);
        answer(&queue, &job, "");
        let report = queue.unsent_reports(|_| is_sound).remove(0);
        let returned = if is_sound { vec![] } else { vec![job.offset] };
        assert_eq!((report.answers.is_empty(), report.returned), (!is_sound, returned));
    }
    queue.forget_reports(2);
    assert_eq!(queue.lock().kept_bytes, 0);
}

#[test]
fn a_recall_returns_only_unstarted_boards_and_pauses_only_long_searches() {
    let queue = Queue::default();
    queue.add(lease(1, 4, false));
    let slow = start(&queue);
    queue.recall(1, Some(Duration::from_secs(2)), false);
    assert_eq!(queue.unsent_reports(|_| true)[0].returned, [1, 2, 3]);
    assert!(queue.lock().start().is_none());
    assert_eq!((signal(&slow, 1), signal(&slow, 2)), (Signal::Continue, Signal::Pause));
}

#[test]
fn a_report_is_sent_on_each_new_stream_until_it_is_stored() {
    let queue = Queue::default();
    queue.add(lease(1, 4, false));
    let [running, stored, lost] = [(); 3].map(|()| start(&queue));
    answer(&queue, &stored, "stored");
    assert_eq!(queue.unsent_reports(|_| true).len(), 1);
    answer(&queue, &lost, "lost");
    let sent = queue.unsent_reports(|_| true);
    queue.forget_reports(1);
    assert_eq!(queue.unsent_reports(|_| true), []);

    assert_eq!(queue.start_stream()[0].offsets, [0, 2, 3]);
    queue.forget_reports(9);
    assert_eq!(queue.unsent_reports(|_| true), sent);
    answer(&queue, &running, "");
    answer(&queue, &start(&queue), "");
    assert_eq!(queue.unsent_reports(|_| true).len(), 1);
    queue.forget_reports(2);
    assert_eq!(queue.start_stream(), []);
}

#[test]
fn a_revoked_lease_is_cancelled_and_never_reported() {
    let queue = Queue::default();
    queue.add(lease(1, 3, false));
    let [done, running] = [(); 2].map(|()| start(&queue));
    answer(&queue, &done, "");
    queue.revoke(1);
    assert_eq!(signal(&running, 0), Signal::Cancel);
    answer(&queue, &running, "");
    assert_eq!(queue.unsent_reports(|_| true), []);
    assert!(!queue.is_searching());
}

#[test]
fn searching_stops_while_too_much_is_not_stored() {
    let queue = Queue::default();
    queue.add(lease(1, 8192, false));
    queue.add(lease(2, 8192, false));
    let (mut done, text) = (0, "x".repeat(1024));
    while let Some(job) = { queue.lock().start() } {
        answer(&queue, &job, &text);
        done += 1;
    }
    assert!(done <= KEPT_BYTES / text.len());
    assert!(
        queue.unsent_reports(|_| true).iter().all(|report| report.answers.len() < 2 * REPORT_BYTES)
    );
    assert!(queue.lock().start().is_none());
    queue.forget_reports(u64::MAX);
    assert!(queue.lock().start().is_some());
}

#[derive(Default)]
struct FullDevice(OnceLock<device::State>);

impl Device for FullDevice {
    fn name(&self) -> &str {
        "full"
    }

    fn head_start(&self) -> u64 {
        0
    }

    fn retirement(&self) -> &OnceLock<device::State> {
        &self.0
    }

    fn search(&self, _: &Round, _: &mut dyn FnMut(u64) -> bool) -> Result<Searched, Fault> {
        Err(Fault::NoRoom)
    }
}

#[test]
fn boards_that_a_device_passes_over_go_one_by_one_unless_they_were_called_off() {
    let mut config = Config::default();
    config.table_dir = None;
    config.device = Some(Arc::new(FullDevice::default()));
    let solver = Solver::new(config).unwrap();
    for is_called_off in [false, true] {
        let (queue, mut together) = (Queue::default(), Together::new(&solver));
        queue.add(lease(1, 200, false));
        assert!(queue.lock().start_together(&together).is_none());
        queue.add(lease(2, 100, false));
        let mut shares = queue.lock().start_together(&together).unwrap();
        assert!(shares.len() == 2 && queue.lock().start().is_none());
        together.solve(&mut shares);
        queue.finish_together(&mut queue.lock(), shares, is_called_off);

        assert!(!queue.is_searching() && queue.lock().start_together(&together).is_none());
        let returned = queue.unsent_reports(|_| true).iter().map(|one| one.returned.len()).sum();
        let alone = std::iter::from_fn(|| queue.lock().start()).count();
        assert_eq!((returned, alone), if is_called_off { (300, 0) } else { (0, 300) });
    }
}
