//! Workers with a GPU: how fast they are, and what happens when one turns out to be wrong.
//!
//! Speed is counted in threads: a device that makes fifty times the nodes a second of one of its
//! worker's threads counts as fifty. Any of the worker's searches may move to the device, so the
//! speed belongs to the worker and not to a lease.

use taquin_proto::limits::WORKER_THREADS;
use taquin_proto::v1::{self, DeviceState};

use super::batch::{Batch, Cost};
use super::search::Devices;
use super::worker::Worker;
use super::{Order, Scheduler};
use crate::model::{BatchId, WorkerId};

/// A thread's nodes a second, for a worker whose device has left its threads nothing to measure.
const THREAD_RATE: f64 = 50e6;

impl Worker {
    /// Its device, while that is in use.
    pub(super) fn device(&self) -> Option<&v1::Device> {
        self.about.device.as_ref().filter(|device| device.state() == DeviceState::Working)
    }

    /// The nodes a second of one of its threads, if it has a device.
    pub(super) fn thread_rate(&self) -> Option<f64> {
        let measured = self.device()?.thread_nodes_per_second;
        Some(if measured > 0.0 { measured } else { THREAD_RATE })
    }

    /// How many threads its device is worth, beyond those that feed it.
    pub(super) fn gain(&self) -> u64 {
        self.device().zip(self.thread_rate()).map_or(0, |(device, thread_rate)| {
            let worth = (device.nodes_per_second / thread_rate) as u32;
            worth.min(WORKER_THREADS).saturating_sub(device.threads).into()
        })
    }

    /// The speed that `threads` of its threads have on a batch.
    pub(super) fn speed(&self, threads: u64, batch: &Batch) -> u64 {
        threads + if batch.suits_devices() { self.gain() * threads / self.threads() } else { 0 }
    }

    /// The time that a thread with no device needs for what took this worker `seconds`.
    pub(super) fn thread_seconds(&self, seconds: f64, nodes: u64, batch: &Batch) -> f64 {
        let rate = self.thread_rate().filter(|_| batch.suits_devices());
        rate.map_or(seconds, |rate| seconds.max(nodes as f64 / rate))
    }

    pub(super) fn is_wrong(&self) -> bool {
        self.about.device.as_ref().is_some_and(|device| device.state() == DeviceState::Wrong)
    }
}

impl Scheduler {
    /// The speed that the workers that are staying have on a batch.
    pub(super) fn speed(&self, batch: &Batch) -> u64 {
        self.threads + if batch.suits_devices() { self.gain } else { 0 }
    }

    /// The speed that the threads with nothing to do have on a batch.
    pub(super) fn idle_speed(&self, batch: &Batch) -> u64 {
        let devices = self.idle_devices.iter().map(|id| &self.workers[id]);
        let gains = devices.map(|one| one.speed(one.idle_threads, batch) - one.idle_threads);
        self.idle_threads + gains.sum::<u64>()
    }

    /// What a board costs one of a worker's threads. A device is measured apart, since how much it
    /// helps depends on the boards.
    pub(super) fn cost<'a>(&'a self, id: BatchId, worker: &'a Worker) -> &'a Cost {
        match worker.device() {
            Some(_) => worker.costs.get(&id).unwrap_or(&Cost::UNKNOWN),
            None => &self.batches[&id].cost,
        }
    }

    /// Counts what some boards of a batch took a worker.
    pub(super) fn observe_cost(
        &mut self,
        worker: WorkerId,
        id: BatchId,
        boards: u64,
        seconds: f64,
        nodes: u64,
    ) {
        let thread_seconds =
            self.workers[&worker].thread_seconds(seconds, nodes, &self.batches[&id]);
        self.batch(id).cost.observe(boards, thread_seconds);
        if self.worker(worker).device().is_some() {
            self.worker(worker).costs.entry(id).or_default().observe(boards, seconds);
        }
    }

    /// Takes what a heartbeat says of a worker's device.
    pub(super) fn update_device(&mut self, id: WorkerId, device: v1::Device) {
        let worker = self.worker(id);
        let was_wrong = worker.is_wrong();
        worker.about.device = Some(device);
        if worker.is_wrong() && !was_wrong {
            self.doubt(id);
        }
        self.refresh(id);
        self.count_workers();
    }

    /// A worker's device has disagreed with the CPU, so what it ruled out earlier may hold a solution.
    /// Has all of its work that has no result yet done again.
    pub(super) fn doubt(&mut self, id: WorkerId) {
        while let Some(&lease) = self.worker(id).leases.last() {
            let lease = self.revoke(lease);
            self.requeue(&lease.key, lease.category, lease.open);
        }
        let (wrong, mut doubtful) = (Devices::of(&self.workers[&id].about), Vec::new());
        for (&id, batch) in self.batches.iter().filter(|(_, batch)| batch.cells > 0) {
            let searches = batch.searches.iter().filter(|(_, one)| one.devices.overlaps(wrong));
            doubtful.extend(searches.map(|(&index, _)| (id, index)));
        }
        self.orders.push(Order::Doubted(self.workers[&id].about.id.clone(), doubtful.len()));
        doubtful.into_iter().for_each(|(batch, index)| self.start_again(batch, index));
    }
}
