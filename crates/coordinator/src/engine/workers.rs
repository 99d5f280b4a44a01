//! The engine's end of the workers' streams.

use std::sync::Arc;
use std::time::{Duration, Instant};

use taquin_board::Plan;
use taquin_proto::v1::{self, work_response::Kind};
use taquin_proto::{PROTOCOL_REVISION, packed};
use tokio::sync::mpsc::{self, error::TrySendError};
use tokio_util::sync::CancellationToken;
use tonic::{Code, Status};

use super::Engine;
use super::link::{Checkers, Joined, Link};
use crate::check::{Checked, Checker};
use crate::ids::{LeaseId, WorkerId};
use crate::refusal;
use crate::scheduler::{Arrival, Cause, Grant, Key, Order, Scheduler};
use crate::store::StoreError;

/// A worker may miss several heartbeats before it is taken for dead.
const HEARTBEATS_PER_TIMEOUT: u128 = 10;
/// A stream that has been silent this long gets a heartbeat, so that no proxy takes it for idle.
const QUIET: Duration = Duration::from_millis(750);

impl Engine {
    pub(crate) fn join(&mut self, arrival: Arrival) -> Result<Joined, Status> {
        let (Arrival { about, held, .. }, revision) = (&arrival, arrival.revision);
        let (name, threads, most) = (about.id.clone(), about.threads, self.config.max_workers);
        if self.links.len() >= most && self.links.values().all(|link| link.name != name) {
            return Err(refusal::limit("max_workers", most, "workers"));
        }
        // Room for every order about every lease that the worker can hold.
        let (out, receiver) = mpsc::channel(8 * threads as usize + 2 * held.len() + 1024);
        let (checkers, dismissed) = (Checkers::default(), CancellationToken::new());
        let link = Link {
            name: name.clone(),
            revision,
            farewell: out.clone().try_reserve_owned().ok(),
            out,
            checkers: checkers.clone(),
            reports: 0,
            stored: 0,
            last_sent: Instant::now(),
            _dismissed: dismissed.clone().drop_guard(),
        };
        let keys: Vec<Key> = held.iter().map(|held| held.key.clone()).collect();
        let id = self.scheduler.join(arrival);
        self.links.insert(id, link);
        let millis = self.config.lease_timeout.as_millis() / HEARTBEATS_PER_TIMEOUT;
        let heartbeat_millis = millis.clamp(10, 1000) as u32;
        self.send(id, Kind::Welcome(v1::Welcome { heartbeat_millis, revision: PROTOCOL_REVISION }));

        let (held, mut adopted) = (keys.len(), 0);
        for key in keys {
            if self.scheduler.holds(id, key.id) {
                let part = self.scheduler.part_of(key.id);
                let issued = self.add_checker(id, key, part).map(drop);
                self.survive(issued);
                adopted += 1;
            }
        }
        tracing::info!(worker = name, threads, held, adopted, "worker joined");
        Ok(Joined { id, out: receiver, checkers, dismissed })
    }

    /// The scheduler, for news from a worker that is still a member.
    pub(crate) fn hear(&mut self, worker: WorkerId) -> Option<&mut Scheduler> {
        self.scheduler.hear(worker).then_some(&mut self.scheduler)
    }

    /// Takes a worker's next report. It is `None` if its lease is over, and is acknowledged as well.
    pub(crate) fn report(&mut self, worker: WorkerId, report: Option<Checked>) {
        let Some(link) = self.links.get_mut(&worker) else { return };
        if link.reports == link.stored {
            self.unacknowledged.push(worker);
        }
        link.reports += 1;
        let (Some(scheduler), Some(report)) = (self.hear(worker), report) else { return };
        let Checked { key, results, seconds, returned, given_up, run, unable } = report;
        let accepted = scheduler.answered(worker, key.id, &results.indices, seconds);
        if let Some(run) = run {
            scheduler.ran(worker, key.id, run);
        }
        scheduler.returned(worker, key.id, &returned);
        if let Some((boards, cause)) = unable {
            scheduler.unable(worker, key.id, &boards, cause);
        }
        self.keep_given_up(key.batch, given_up);
        if !accepted.is_empty() {
            self.unsaved.entry(key.batch).or_default().absorb(results.only(&accepted));
        }
    }

    /// Tells the workers that all their reports so far are on disk.
    pub(super) fn acknowledge_reports(&mut self) {
        for worker in std::mem::take(&mut self.unacknowledged) {
            if let Some(link) = self.links.get_mut(&worker) {
                link.stored = link.reports;
                link.send_stored();
            }
        }
    }

    pub(super) fn send_heartbeats(&mut self) {
        let quiet = self.links.values_mut().filter(|link| link.last_sent.elapsed() >= QUIET);
        quiet.for_each(Link::send_stored);
    }

    pub(super) fn carry_out_orders(&mut self) -> Result<(), StoreError> {
        loop {
            let orders = self.scheduler.take_orders();
            if orders.is_empty() {
                return Ok(());
            }
            orders.into_iter().try_for_each(|order| self.carry_out(order))?;
        }
    }

    fn carry_out(&mut self, order: Order) -> Result<(), StoreError> {
        match order {
            Order::Lease(worker, grant) => self.send_lease(worker, grant)?,
            Order::Recall(worker, lease, pause_after) => {
                let pause_after_millis = pause_after.map(|time| time.as_millis() as u32);
                let recall = v1::Recall { lease_id: lease.0, pause_after_millis, give_up: false };
                self.send(worker, Kind::Recall(recall));
            }
            Order::Revoke(worker, lease) => {
                self.forget(worker, lease);
                self.send(worker, Kind::Revoke(v1::Revoke { lease_id: lease.0 }));
            }
            Order::Forget(worker, lease) => self.forget(worker, lease),
            Order::HangUp(worker, cause) => self.hang_up(worker, &cause),
            Order::Departed(name, cause, lost) => self.log_departure(&name, &cause, &lost),
            Order::Record(id, index, answer) => {
                let Some(open) = self.open.get(&id) else { return Ok(()) };
                if answer.status == taquin_board::Status::Failed {
                    tracing::error!(batch = %id, index, cause = answer.error, "board failed");
                }
                self.metrics.time_search(answer.elapsed.as_secs_f64());
                let results = self.result_of(id, &open.spec, index, answer)?;
                self.unsaved.entry(id).or_default().absorb(results);
            }
        }
        Ok(())
    }

    fn send_lease(&mut self, worker: WorkerId, grant: Grant) -> Result<(), StoreError> {
        let Grant { key, part, urgent } = grant;
        let planned = part.as_ref().map(|share| (&share.subtrees, &share.plan));
        let Some(checker) = self.add_checker(worker, key.clone(), planned)? else { return Ok(()) };
        let (entries, goal) = checker.posed(self.links[&worker].revision);
        let plan = planned.map(|(_, plan)| match plan.backward {
            true => packed::to_bytes(&plan.reversed()),
            false => packed::to_bytes(plan),
        });
        let spec = &self.open[&key.batch].spec;
        let lease = v1::Lease {
            key: Some(v1::LeaseKey {
                id: key.id.0,
                batch_id: key.batch.to_string(),
                first_index: key.range.start,
                count: (key.range.end - key.range.start) as u32,
                part_id: key.part.map(|part| part.0),
            }),
            goal: Some(goal),
            options: Some((&spec.options).into()),
            random: spec.drawn().map(|(random, _)| random.wire),
            entries,
            plan: plan.unwrap_or_default().into(),
            replan: part.as_ref().is_some_and(|share| share.replan),
            budget: part.as_ref().map(|share| share.budget),
            part: part.map(|share| share.subtrees),
            urgent,
        };
        self.send(worker, Kind::Lease(lease));
        Ok(())
    }

    /// Loads a lease's boards for checking its reports, unless its worker or batch has gone.
    fn add_checker(
        &self,
        worker: WorkerId,
        key: Key,
        part: Option<(&v1::Part, &Plan)>,
    ) -> Result<Option<Arc<Checker>>, StoreError> {
        let (Some(link), Some(open)) = (self.links.get(&worker), self.open.get(&key.batch)) else {
            return Ok(None);
        };
        let (id, entries) = (key.id, self.entries(key.batch, &open.spec, key.range.clone())?);
        let checker = Arc::new(Checker::new(key, open.spec.clone(), entries.into(), part));
        link.checkers.lock().insert(id, Arc::clone(&checker));
        Ok(Some(checker))
    }

    fn forget(&self, worker: WorkerId, lease: LeaseId) {
        if let Some(link) = self.links.get(&worker) {
            link.checkers.lock().remove(&lease);
        }
    }

    pub(super) fn send(&mut self, worker: WorkerId, kind: Kind) {
        let Some(link) = self.links.get_mut(&worker) else { return };
        link.last_sent = Instant::now();
        // A closed stream is not acted on here: reports from it may still be on their way.
        if let Err(TrySendError::Full(_)) =
            link.out.try_send(Ok(v1::WorkResponse { kind: Some(kind) }))
        {
            self.scheduler.leave(worker, Cause::Blocked);
        }
    }

    fn hang_up(&mut self, worker: WorkerId, cause: &Cause) {
        let Some(mut link) = self.links.remove(&worker) else { return };
        if *cause == Cause::Crashed {
            tracing::info!(worker = link.name, "worker disconnected; its leases wait for it");
        }
        if let Some(farewell) = link.farewell.take().filter(|_| *cause != Cause::Left) {
            farewell.send(Err(refusal::because(Code::Aborted, "DISMISSED", cause.to_string())));
        }
    }

    fn log_departure(&self, worker: &str, cause: &Cause, lost: &[Key]) {
        for Key { id, batch, range, .. } in lost {
            let (lease, first, boards) = (id.0, range.start, range.end - range.start);
            if *cause == Cause::Left {
                tracing::info!(worker, %batch, lease, first, boards, %cause, "lease handed back");
            } else {
                tracing::warn!(worker, %batch, lease, first, boards, %cause, "lease lost");
            }
        }
        match cause {
            Cause::Left => return tracing::info!(worker, "worker left"),
            Cause::Replaced => {}
            _ => tracing::warn!(worker, %cause, "worker lost"),
        }
        self.metrics.count_lost_leases(cause.name(), lost.len() as u64);
    }
}
