//! Puts the boards into a worker's leases, on the task of that worker's stream.

use taquin_proto::packed;
use taquin_proto::v1::{self, work_response::Kind};
use tonic::Status;

use crate::model::{Entries, Refusal};
use crate::scheduler::Grant;
use crate::store::{StoreError, placeholders};
use crate::threads::Threads;
use crate::threads::engine::{Leased, Outgoing};

/// The message for one of the engine's orders to a worker. The stream asks for it when it has
/// room, so a worker that does not read has no more boards loaded for it.
pub(super) async fn response(
    threads: Threads,
    order: Box<Outgoing>,
) -> Result<v1::WorkResponse, Status> {
    let kind = match *order {
        Outgoing::Order(kind) => kind,
        Outgoing::Lease(leased) => Kind::Lease(lease(&leased, entries(&threads, &leased).await?)),
        Outgoing::Close(refusal) => return Err(refusal.into()),
    };
    Ok(v1::WorkResponse { kind: Some(kind) })
}

/// Loads a lease's boards, the first time that they are needed. By then the lease may be over, and
/// some of them gone from the store, but then no report on it counts.
pub(super) async fn entries<'a>(
    threads: &Threads,
    leased: &'a Leased,
) -> Result<&'a Entries, Refusal> {
    let Leased { grant: Grant { key, .. }, spec, entries } = leased;
    let load = async || {
        let (id, range) = (key.batch, key.range.clone());
        let entries = match &spec.random {
            Some(random) => random.entries(range),
            None => match threads.read(move |store| Ok(store.uploaded(id, range))).await? {
                Ok(entries) => entries,
                // Cancelling ends the lease, so the placeholders get no result.
                Err(damage @ StoreError::Damaged(_)) => {
                    tracing::error!("{damage}");
                    let reason = damage.to_string();
                    threads.writer.call(move |writer| writer.cancel(id, &reason)).await?;
                    placeholders(key.range.clone())
                }
                Err(error) => return threads.writer.call(|writer| Err(writer.refuse(error))).await,
            },
        };
        Ok(Entries::new(entries.into()))
    };
    entries.get_or_try_init(load).await
}

fn lease(leased: &Leased, entries: &Entries) -> v1::Lease {
    let (Grant { key, part, urgent }, spec) = (&leased.grant, &leased.spec);
    let plan = part.as_ref().map(|part| packed::to_bytes(&part.plan));
    v1::Lease {
        key: Some(v1::LeaseKey {
            id: key.id.0,
            batch_id: key.batch.to_string(),
            first_index: key.range.start,
            count: (key.range.end - key.range.start) as u32,
            part_id: key.part.map(|part| part.0),
        }),
        goal: Some((&spec.goal).into()),
        options: Some((&spec.options).into()),
        random: spec.drawn().map(|(random, _)| random.wire),
        entries: entries.bytes.clone(),
        plan: plan.unwrap_or_default().into(),
        replan: part.as_ref().is_some_and(|part| part.replan),
        budget: part.as_ref().map(|part| part.budget),
        part: part.as_ref().map(|part| part.subtrees.clone()),
        urgent: *urgent,
    }
}
