//! Checks the message with which a worker joins.

use std::collections::HashSet;
use std::time::Duration;

use taquin_proto::{PROTOCOL_VERSION, limits, release::VERSION, v1};

use crate::model::{BatchId, LeaseId, PartId, Refusal, refusal};
use crate::scheduler::{HeldLease, Hello, Key};

/// More leases than the scheduler gives the largest worker.
pub(super) const MAX_HELD: usize = 4 * limits::WORKER_THREADS as usize;

/// Every release's worker shows this refusal to its user, and exits.
fn check_version(hello: &v1::Hello) -> Result<(), Refusal> {
    let v1::Hello { version, protocol_version, .. } = hello;
    if version == VERSION && *protocol_version == PROTOCOL_VERSION {
        return Ok(());
    }
    let version = version[..version.floor_char_boundary(limits::NAME_BYTES)].escape_debug();
    let message = format!(
        "the worker is taquin {version} (protocol {protocol_version}), and must be of the \
         coordinator's version: install taquin {VERSION} (protocol {PROTOCOL_VERSION}) on the \
         worker, or upgrade both together"
    );
    Err(Refusal::ProtocolVersion(message))
}

pub(super) fn check(hello: v1::Hello) -> Result<Hello, Refusal> {
    check_version(&hello)?;
    let v1::Hello { id, version, threads, memory_bytes, max_table_cells, backend, held, .. } =
        hello;
    for (name, text) in [("id", &id), ("backend", &backend)] {
        refusal::check_length(name, text, limits::NAME_BYTES)?;
    }
    if id.is_empty() {
        return Err(refusal::field("id", "a worker needs an id"));
    }
    if !(1..=limits::WORKER_THREADS).contains(&threads) {
        let most = limits::WORKER_THREADS;
        return Err(refusal::field("threads", format!("a worker has from 1 to {most} threads")));
    }
    let mut ids = HashSet::new();
    let held = held.into_iter().map(|held| {
        check_held(held).filter(|held| ids.insert(held.key.id) && ids.len() <= MAX_HELD)
    });
    let held = held.collect::<Option<Vec<HeldLease>>>();
    let held = held.ok_or_else(|| refusal::field("held", "no coordinator granted these leases"))?;
    let about = v1::Worker {
        id,
        version,
        threads,
        memory_bytes,
        max_table_cells,
        backend,
        device: hello.device.map(tidy),
        ..Default::default()
    };
    Ok(Hello { about, held })
}

/// Cuts a device's texts to length, and takes a rate that is not a positive number as unmeasured.
pub(super) fn tidy(mut device: v1::Device) -> v1::Device {
    for (text, most) in
        [(&mut device.name, limits::NAME_BYTES), (&mut device.cause, limits::ERROR_BYTES)]
    {
        text.truncate(text.floor_char_boundary(most));
    }
    for rate in [&mut device.nodes_per_second, &mut device.thread_nodes_per_second] {
        *rate = if (1.0..1e15).contains(rate) { *rate } else { 0.0 };
    }
    device
}

fn check_held(held: v1::HeldLease) -> Option<HeldLease> {
    let v1::LeaseKey { id, batch_id, first_index, count, part_id } = held.key?;
    let most = if part_id.is_some() { 1 } else { limits::CHUNK_BOARDS };
    if !(1..=most).contains(&count) || held.offsets.iter().any(|&offset| offset >= count) {
        return None;
    }
    let range = first_index..first_index.checked_add(count.into())?;
    let open = held.offsets.iter().map(|&offset| first_index + u64::from(offset));
    let open = open.map(|index| index..index + 1).collect();
    let (batch, part) = (BatchId::parse(&batch_id)?, part_id.map(PartId));
    let searched = Duration::from_millis(held.searched_millis);
    Some(HeldLease { key: Key { id: LeaseId(id), batch, range, part }, open, searched })
}
