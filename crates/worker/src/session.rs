//! One stream to the coordinator.

use std::pin::pin;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::time::Duration;

use taquin_proto::dial::Address;
use taquin_proto::limits::WORKER_MESSAGE_BYTES;
use taquin_proto::v1::work_request::Kind as Request;
use taquin_proto::v1::work_response::Kind as Order;
use taquin_proto::v1::worker_service_client::WorkerServiceClient;
use taquin_proto::v1::{self, WorkRequest, WorkResponse};
use taquin_search::DEVICE_SEATS;
use taquin_search::device::State;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, timeout};
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::{Status, Streaming};
use tracing::{debug, info};

use crate::Worker;
use crate::lease::{Lease, Recipes};
use crate::queue::Queue;

const WELCOME_TIMEOUT: Duration = Duration::from_secs(15);
/// How long answers are gathered before they are sent. Each report costs the coordinator a commit
/// and each reader a message, so this is about as long as a chunk takes. A chunk's last answers
/// are sent at once.
const GATHER: Duration = Duration::from_millis(200);
/// How long a goodbye waits for searches to stop.
const STOP_TIMEOUT: Duration = Duration::from_secs(2);

/// The stream is closed. The reason comes out of its receiving half.
struct Closed;

/// The sending half of the stream.
struct Outbox<'a> {
    requests: mpsc::Sender<WorkRequest>,
    worker: &'a Worker,
    /// The state of the device that the coordinator was last told.
    device_state: AtomicI32,
}

impl Worker {
    /// Joins the coordinator, and works until the stream ends. That is an error unless the worker is
    /// `leaving`, and has accounted for its work.
    pub(crate) async fn connect(
        &self,
        address: &Address,
        leaving: &CancellationToken,
    ) -> Result<(), Status> {
        let (held, device) = (self.queue.start_stream(), self.device());
        let device_state = AtomicI32::new(device.as_ref().map_or(0, |device| device.state));
        let hello = v1::Hello { held, device, ..self.hello.clone() };
        let leases = hello.held.len();
        let (sender, requests) = mpsc::channel(2);
        let outbox = Outbox { requests: sender, worker: self, device_state };
        // The call returns only once the coordinator has read the hello.
        let _ = outbox.send(Request::Hello(hello)).await;
        let call = timeout(WELCOME_TIMEOUT, call(address, requests));
        // A worker that is stopping still connects if it has leases to account for.
        let answer =
            if leases == 0 { leaving.run_until_cancelled(call).await } else { Some(call.await) };
        let Some(answer) = answer else { return Ok(()) };
        let (orders, heartbeat) =
            answer.map_err(|_| Status::unavailable("the coordinator did not answer"))??;
        self.joined.send_replace(true);
        info!(leases, "joined");

        let mut receiving = pin!(receive_orders(orders, &self.queue));
        let said_goodbye = tokio::select! {
            end = &mut receiving => end.map(|()| false)?,
            end = outbox.keep_sending(heartbeat, leaving) => receiving.await.map(|()| end.is_ok())?,
        };
        if said_goodbye { Ok(()) } else { Err(Status::unavailable("the coordinator hung up")) }
    }

    fn device(&self) -> Option<v1::Device> {
        let status = self.solver.device()?;
        let (state, cause) = match status.state {
            State::Working => (v1::DeviceState::Working, String::new()),
            State::Lost(cause) => (v1::DeviceState::Lost, cause),
            State::Wrong(cause) => (v1::DeviceState::Wrong, cause),
        };
        Some(v1::Device {
            name: status.name,
            state: state.into(),
            cause,
            nodes_per_second: status.rate.unwrap_or_default(),
            thread_nodes_per_second: status.thread_rate.unwrap_or_default(),
            threads: DEVICE_SEATS as u32,
        })
    }
}

/// Opens the stream. Returns its orders, and the time between heartbeats.
async fn call(
    address: &Address,
    requests: mpsc::Receiver<WorkRequest>,
) -> Result<(Streaming<WorkResponse>, Duration), Status> {
    let mut client =
        WorkerServiceClient::new(address.dial()).max_decoding_message_size(WORKER_MESSAGE_BYTES);
    let mut orders = client.work(ReceiverStream::new(requests)).await?.into_inner();
    let Some(Order::Welcome(welcome)) = orders.message().await?.and_then(|first| first.kind) else {
        return Err(Status::unavailable("the coordinator sent no welcome"));
    };
    Ok((orders, Duration::from_millis(welcome.heartbeat_millis.max(10).into())))
}

async fn receive_orders(mut orders: Streaming<WorkResponse>, queue: &Queue) -> Result<(), Status> {
    let mut recipes = Recipes::default();
    while let Some(response) = orders.message().await? {
        match response.kind {
            Some(Order::Lease(lease)) => {
                let unread = |cause| Status::internal(format!("a lease cannot be read: {cause}"));
                let lease = Lease::read(lease, &mut recipes).map_err(unread)?;
                let v1::LeaseKey { id, batch_id, first_index, count, .. } = &lease.key;
                debug!(batch = batch_id, lease = id, first_index, count, "leased");
                queue.add(lease);
            }
            Some(Order::Recall(v1::Recall { lease_id, pause_after_millis, give_up })) => {
                debug!(lease = lease_id, pause_after_millis, "recalled");
                let pause_after = pause_after_millis.map(|time| Duration::from_millis(time.into()));
                queue.recall(lease_id, pause_after, give_up);
            }
            Some(Order::Revoke(v1::Revoke { lease_id })) => {
                debug!(lease = lease_id, "revoked");
                queue.revoke(lease_id);
            }
            Some(Order::Stored(v1::Stored { reports })) => queue.forget_reports(reports),
            _ => {}
        }
    }
    Ok(())
}

impl Outbox<'_> {
    /// Sends reports and heartbeats, and at last the goodbye. Returning closes the sending side.
    async fn keep_sending(
        self,
        heartbeat: Duration,
        leaving: &CancellationToken,
    ) -> Result<(), Closed> {
        let (queue, mut building) = (&self.worker.queue, self.worker.building.clone());
        let mut beat = pin!(sleep(Duration::ZERO));
        loop {
            self.report(queue).await?;
            tokio::select! {
                () = queue.has_reports.notified() => {
                    let _ = timeout(GATHER, queue.has_urgent_reports.notified()).await;
                    continue;
                }
                () = leaving.cancelled() => return self.say_goodbye(queue).await,
                () = &mut beat => {}
                Ok(()) = building.changed() => {}
            }
            building.mark_unchanged();
            self.beat().await?;
            beat.as_mut().reset(Instant::now() + heartbeat);
        }
    }

    async fn beat(&self) -> Result<(), Closed> {
        let (building, device) = (*self.worker.building.borrow(), self.worker.device());
        device.iter().for_each(|device| self.device_state.store(device.state, Relaxed));
        let parts = self.worker.queue.progress();
        self.send(Request::Heartbeat(v1::Heartbeat { building, parts, device })).await
    }

    async fn say_goodbye(&self, queue: &Queue) -> Result<(), Closed> {
        info!("stopping: sending what is finished and handing the rest back");
        self.send(Request::Goodbye(v1::Goodbye {})).await?;
        queue.close();
        self.report(queue).await?;
        let deadline = Instant::now() + STOP_TIMEOUT;
        while queue.is_searching() && Instant::now() < deadline {
            sleep(Duration::from_millis(2)).await;
        }
        self.report(queue).await
    }

    async fn report(&self, queue: &Queue) -> Result<(), Closed> {
        let reports = queue.unsent_reports(|mark| self.worker.solver.confirm(mark));
        // No report may end a search before the coordinator knows that its earlier parts are in doubt.
        if self.worker.device().is_some_and(|now| now.state != self.device_state.load(Relaxed)) {
            self.beat().await?;
        }
        for mut report in reports {
            report.unable.retain(|_| self.worker.hands_back);
            self.send(Request::Report(report)).await?;
        }
        Ok(())
    }

    async fn send(&self, request: Request) -> Result<(), Closed> {
        self.requests.send(WorkRequest { kind: Some(request) }).await.map_err(|_| Closed)
    }
}
