use taquin_board::{Answer, Entry, Goal, Size, Status};
use taquin_search::Signal;

use super::*;

pub(crate) fn lease(id: u64, count: u32, urgent: bool) -> Lease {
    let mut entries = Vec::new();
    let entry = Entry::from(Goal::Last.board(Size::FIFTEEN).unwrap());
    (0..count).for_each(|_| packed::put(&mut entries, &entry));
    let key = Some(v1::LeaseKey { id, count, ..Default::default() });
    Lease::read(
        v1::Lease { key, entries: entries.into(), urgent, ..Default::default() },
        2,
        &mut Default::default(),
    )
    .unwrap()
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
fn a_recall_returns_only_unstarted_boards_and_pauses_only_long_searches() {
    let queue = Queue::default();
    queue.add(lease(1, 4, false));
    let slow = start(&queue);
    queue.recall(1, Some(Duration::from_secs(2)), false);
    assert_eq!(queue.unsent_reports()[0].returned, [1, 2, 3]);
    assert!(queue.lock().start().is_none());
    assert_eq!((signal(&slow, 1), signal(&slow, 2)), (Signal::Continue, Signal::Pause));
}

#[test]
fn a_report_is_sent_on_each_new_stream_until_it_is_stored() {
    let queue = Queue::default();
    queue.add(lease(1, 4, false));
    let [running, stored, lost] = [(); 3].map(|()| start(&queue));
    answer(&queue, &stored, "stored");
    assert_eq!(queue.unsent_reports().len(), 1);
    answer(&queue, &lost, "lost");
    let sent = queue.unsent_reports();
    queue.forget_reports(1);
    assert_eq!(queue.unsent_reports(), []);

    assert_eq!(queue.start_stream()[0].offsets, [0, 2, 3]);
    queue.forget_reports(9);
    assert_eq!(queue.unsent_reports(), sent);
    answer(&queue, &running, "");
    answer(&queue, &start(&queue), "");
    assert_eq!(queue.unsent_reports().len(), 1);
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
    assert_eq!(queue.unsent_reports(), []);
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
    assert!(queue.unsent_reports().iter().all(|report| report.answers.len() < 2 * REPORT_BYTES));
    assert!(queue.lock().start().is_none());
    queue.forget_reports(u64::MAX);
    assert!(queue.lock().start().is_some());
}
