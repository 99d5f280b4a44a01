//! The engine's end of the workers' streams.

use std::sync::Arc;
use std::time::{Duration, Instant};

use taquin_proto::v1::{self, work_response::Kind};
use tokio::sync::OnceCell;
use tokio::sync::mpsc::{self, error::TrySendError};
use tokio_util::sync::CancellationToken;

use super::Engine;
use super::link::{Joined, Leased, Leases, Link, Outgoing};
use crate::model::{LeaseId, Refusal, WorkerId, refusal};
use crate::scheduler::{Cause, Grant, Hello, Key, Order, Scheduler};
use crate::verify::Checked;

/// A worker may miss several heartbeats before it is taken for dead.
const HEARTBEATS_PER_TIMEOUT: u128 = 10;
/// A stream that has been silent this long gets a heartbeat, so that no proxy takes it for idle.
const QUIET: Duration = Duration::from_millis(750);
/// How often such streams are looked for.
const QUIET_ROUND: Duration = Duration::from_millis(250);

impl Engine {
    pub(crate) fn join(&mut self, hello: Hello) -> Result<Joined, Refusal> {
        let Hello { about, held } = &hello;
        let (name, threads, most) = (about.id.clone(), about.threads, self.config.max_workers);
        if self.links.len() >= most && self.links.values().all(|link| link.name != name) {
            return Err(refusal::limit("max_workers", most, "workers"));
        }
        // Room for all orders about as many leases as the worker can hold.
        let (out, receiver) = mpsc::channel(8 * threads as usize + 2 * held.len() + 1024);
        let (leases, dismissed) = (Leases::default(), CancellationToken::new());
        let link = Link {
            name: name.clone(),
            close: out.clone().try_reserve_owned().ok(),
            out,
            leases: leases.clone(),
            stored: 0,
            last_sent: Instant::now(),
            _dismissed: dismissed.clone().drop_guard(),
        };
        let claimed: Vec<LeaseId> = held.iter().map(|held| held.key.id).collect();
        let id = self.scheduler.join(hello);
        self.links.insert(id, link);
        let millis = self.config.lease_timeout.as_millis() / HEARTBEATS_PER_TIMEOUT;
        let heartbeat_millis = millis.clamp(10, 1000) as u32;
        self.send(id, Kind::Welcome(v1::Welcome { heartbeat_millis }));

        let (held, mut adopted) = (claimed.len(), 0);
        for grant in claimed.into_iter().filter_map(|lease| self.scheduler.adopted(id, lease)) {
            self.add_lease(id, grant);
            adopted += 1;
        }
        tracing::info!(worker = name, threads, held, adopted, "worker joined");
        Ok(Joined { id, out: receiver, leases, dismissed })
    }

    /// Notes a sign of life, and returns the scheduler unless the worker has been disconnected.
    pub(crate) fn hear(&mut self, worker: WorkerId) -> Option<&mut Scheduler> {
        self.scheduler.hear(worker).then_some(&mut self.scheduler)
    }

    /// Takes a worker's next report, or `None` for one whose lease is over. That is acknowledged
    /// too, since the worker counts every report that it sends.
    pub(crate) fn report(&mut self, worker: WorkerId, report: Option<Checked>) {
        let (Some(scheduler), Some(report)) = (self.hear(worker), report) else {
            return self.unsaved.add_report(worker, None);
        };
        let Checked { key, results, times, returned, given_up, partial, unable } = report;
        let accepted =
            scheduler.answered(worker, key.id, &results.indices, times.seconds, results.nodes);
        if let Some(partial) = partial {
            scheduler.searched(worker, key.id, partial);
        }
        scheduler.returned(worker, key.id, &returned, None);
        if let Some((boards, cause)) = unable {
            scheduler.returned(worker, key.id, &boards, Some(&cause));
        }
        if !scheduler.holds(worker, key.id) {
            self.forget(worker, key.id);
        }
        self.metrics.solve_seconds.absorb(&times);
        self.keep_given_up(key.batch, given_up);
        if accepted.is_empty() {
            return self.unsaved.add_report(worker, None);
        }
        self.open.entry(key.batch).and_modify(|open| open.unread += results.bytes());
        self.unsaved.add_report(worker, Some((key.batch, results, accepted)));
    }

    pub(super) fn send_heartbeats(&mut self) {
        if self.last_heartbeats.elapsed() >= QUIET_ROUND {
            self.last_heartbeats = Instant::now();
            let is_quiet = |link: &&mut Link| link.last_sent + QUIET <= self.last_heartbeats;
            self.links.values_mut().filter(is_quiet).for_each(Link::send_stored);
        }
    }

    pub(super) fn carry_out_orders(&mut self) {
        while let orders = self.scheduler.take_orders()
            && !orders.is_empty()
        {
            orders.into_iter().for_each(|order| self.carry_out(order));
        }
    }

    fn carry_out(&mut self, order: Order) {
        match order {
            Order::Lease(worker, grant) => {
                if let Some(leased) = self.add_lease(worker, grant) {
                    self.queue(worker, Outgoing::Lease(leased));
                }
            }
            Order::Recall(worker, lease, pause_after) => {
                let pause_after_millis = pause_after.map(|time| time.as_millis() as u32);
                let recall = v1::Recall { lease_id: lease.0, pause_after_millis, give_up: false };
                self.send(worker, Kind::Recall(recall));
            }
            Order::Revoke(worker, lease) => {
                self.forget(worker, lease);
                self.send(worker, Kind::Revoke(v1::Revoke { lease_id: lease.0 }));
            }
            Order::HangUp(worker, cause) => self.hang_up(worker, &cause),
            Order::Departed(name, cause, lost) => self.log_departure(&name, &cause, &lost),
            Order::Doubted(worker, searches) => tracing::error!(
                worker,
                searches,
                "a worker's device is wrong: its open searches start again, and a finished result \
                 that it had a part in may not be optimal"
            ),
            Order::Record(id, index, answer) if self.open.contains_key(&id) => {
                if answer.status == taquin_board::Status::Failed {
                    tracing::error!(batch = %id, index, cause = answer.error, "board failed");
                }
                self.metrics.solve_seconds.add(answer.elapsed.as_secs_f64());
                self.unsaved.add_answer(id, index, answer);
            }
            Order::Record(..) => {}
        }
    }

    /// Tells a worker's task of a lease, unless the worker or the batch has gone.
    fn add_lease(&self, worker: WorkerId, grant: Grant) -> Option<Arc<Leased>> {
        let (link, spec) =
            (self.links.get(&worker)?, self.open.get(&grant.key.batch)?.spec.clone());
        let leased = Arc::new(Leased { grant, spec, entries: OnceCell::new() });
        link.leases.lock().insert(leased.grant.key.id, Arc::clone(&leased));
        Some(leased)
    }

    fn forget(&self, worker: WorkerId, lease: LeaseId) {
        if let Some(link) = self.links.get(&worker) {
            link.leases.lock().remove(&lease);
        }
    }

    pub(super) fn send(&mut self, worker: WorkerId, kind: Kind) {
        self.queue(worker, Outgoing::Order(kind));
    }

    fn queue(&mut self, worker: WorkerId, message: Outgoing) {
        let Some(link) = self.links.get_mut(&worker) else { return };
        link.last_sent = Instant::now();
        // A closed stream is not acted on here: reports from it may still be on their way.
        if let Err(TrySendError::Full(_)) = link.out.try_send(message.into()) {
            self.scheduler.leave(worker, Cause::Blocked);
        }
    }

    fn hang_up(&mut self, worker: WorkerId, cause: &Cause) {
        let Some(mut link) = self.links.remove(&worker) else { return };
        if *cause == Cause::Crashed {
            tracing::info!(worker = link.name, "worker disconnected; its leases wait for it");
        }
        if let Some(close) = link.close.take().filter(|_| *cause != Cause::Left) {
            close.send(Outgoing::Close(Refusal::Dismissed(cause.to_string())).into());
        }
    }

    fn log_departure(&mut self, worker: &str, cause: &Cause, lost: &[Key]) {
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
            Cause::Replaced if lost.is_empty() => return,
            Cause::Replaced => {}
            _ => tracing::warn!(worker, %cause, "worker lost"),
        }
        self.metrics.count_lost_leases(cause.name(), lost.len() as u64);
        self.losses.add(worker, cause.name(), lost.len() as u64);
    }
}
