//! One stream to the coordinator.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use taquin_proto::dial::Address;
use taquin_proto::limits::WORKER_MESSAGE_BYTES;
use taquin_proto::v1::work_request::Kind as Request;
use taquin_proto::v1::work_response::Kind as Order;
use taquin_proto::v1::worker_service_client::WorkerServiceClient;
use taquin_proto::v1::{self, WorkRequest, WorkResponse};
use taquin_search::Solver;
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep, timeout};
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::{Status, Streaming};
use tracing::{debug, info};

use crate::lease::{Lease, Recipes};
use crate::queue::Queue;

const WELCOME_TIMEOUT: Duration = Duration::from_secs(15);
/// How long answers are gathered before they are sent. Each report costs the coordinator a commit
/// and each reader a message, so this is about as long as a chunk takes. A chunk's last answers
/// are sent at once.
const GATHER: Duration = Duration::from_millis(200);
/// How long a goodbye waits for searches to stop.
const STOP_TIMEOUT: Duration = Duration::from_secs(2);

pub(crate) struct Session {
    orders: Streaming<WorkResponse>,
    outbox: Outbox,
    heartbeat: Duration,
}

struct Outbox {
    requests: mpsc::Sender<WorkRequest>,
    /// Whether boards that this worker cannot search are for other workers to try.
    hands_back: bool,
    /// Checks the tables of the results, before they are sent.
    solver: Arc<Solver>,
}

/// The stream is closed. The reason comes out of its receiving half.
struct Closed;

type Building = watch::Receiver<Option<v1::TableBuild>>;

impl Session {
    pub(crate) async fn open(
        address: &Address,
        hello: v1::Hello,
        hands_back: bool,
        solver: Arc<Solver>,
    ) -> Result<Session, Status> {
        let (sender, requests) = mpsc::channel(2);
        let outbox = Outbox { requests: sender, hands_back, solver };
        // The call returns only once the coordinator has read the hello.
        let _ = outbox.send(Request::Hello(hello)).await;
        let mut client = WorkerServiceClient::new(address.dial())
            .max_decoding_message_size(WORKER_MESSAGE_BYTES);
        let greet = async {
            let mut orders = client.work(ReceiverStream::new(requests)).await?.into_inner();
            match orders.message().await?.and_then(|response| response.kind) {
                Some(Order::Welcome(welcome)) => {
                    let heartbeat = Duration::from_millis(welcome.heartbeat_millis.max(10).into());
                    Ok(Session { orders, outbox, heartbeat })
                }
                _ => Err(Status::unavailable("the coordinator sent no welcome")),
            }
        };
        let silent = |_| Status::unavailable("the coordinator did not answer");
        timeout(WELCOME_TIMEOUT, greet).await.map_err(silent)?
    }

    /// Runs until the stream ends, which is an error unless this worker has said goodbye.
    pub(crate) async fn run(
        self,
        queue: &Queue,
        building: Building,
        leaving: &CancellationToken,
    ) -> Result<(), Status> {
        let mut receiving = pin!(receive_orders(self.orders, queue));
        let sending = self.outbox.keep_sending(queue, self.heartbeat, building, leaving);
        let said_goodbye = tokio::select! {
            end = &mut receiving => end.map(|()| false)?,
            end = sending => receiving.await.map(|()| end.is_ok())?,
        };
        if said_goodbye { Ok(()) } else { Err(Status::unavailable("the coordinator hung up")) }
    }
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

impl Outbox {
    /// Sends reports and heartbeats, and at last the goodbye. Returning closes the sending side.
    async fn keep_sending(
        self,
        queue: &Queue,
        heartbeat: Duration,
        mut building: Building,
        leaving: &CancellationToken,
    ) -> Result<(), Closed> {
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
            let building = *building.borrow_and_update();
            self.send(Request::Heartbeat(v1::Heartbeat { building, parts: queue.progress() }))
                .await?;
            beat.as_mut().reset(Instant::now() + heartbeat);
        }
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
        for mut report in queue.unsent_reports(|mark| self.solver.confirm(mark)) {
            report.unable.retain(|_| self.hands_back);
            self.send(Request::Report(report)).await?;
        }
        Ok(())
    }

    async fn send(&self, request: Request) -> Result<(), Closed> {
        self.requests.send(WorkRequest { kind: Some(request) }).await.map_err(|_| Closed)
    }
}
