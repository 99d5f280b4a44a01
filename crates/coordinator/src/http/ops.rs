//! Health, metrics and the backlog, over plain HTTP.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use tokio_util::sync::CancellationToken;

use crate::model::refusal::Refusal;
use crate::threads::Threads;
use crate::threads::metrics::{Levels, Metrics};

/// A thread that does not answer within this long is stuck.
const PATIENCE: Duration = Duration::from_secs(30);

const OPENMETRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Clone)]
pub(crate) struct Ops {
    pub(crate) threads: Threads,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) stopping: CancellationToken,
}

type Unavailable = (StatusCode, &'static str);

impl Ops {
    pub(crate) fn router(self) -> Router {
        Router::new()
            .route("/livez", get(live))
            .route("/readyz", get(ready))
            .route("/metrics", get(metrics))
            .route("/backlog", get(backlog))
            .with_state(self)
    }

    async fn levels(&self) -> Result<Levels, Unavailable> {
        self.answer(self.threads.engine.call(|engine| Ok(engine.levels()))).await
    }

    async fn answer<T>(
        &self,
        call: impl Future<Output = Result<T, Refusal>>,
    ) -> Result<T, Unavailable> {
        match tokio::time::timeout(PATIENCE, call).await {
            Ok(Ok(answer)) if !self.stopping.is_cancelled() => Ok(answer),
            Ok(_) => Err((StatusCode::SERVICE_UNAVAILABLE, "shutting down\n")),
            Err(_) => Err((StatusCode::SERVICE_UNAVAILABLE, "the store does not respond\n")),
        }
    }
}

/// A slow disk is no reason for a restart, so this waits for nothing.
async fn live() -> &'static str {
    "ok\n"
}

/// A full disk leaves the coordinator ready: clients must reach it to read and to delete.
async fn ready(State(ops): State<Ops>) -> Result<&'static str, Unavailable> {
    ops.answer(ops.threads.writer.call(|_| Ok("ok\n"))).await
}

async fn metrics(State(ops): State<Ops>) -> Result<impl IntoResponse, Unavailable> {
    Ok(([(header::CONTENT_TYPE, OPENMETRICS)], ops.metrics.render(&ops.levels().await?)))
}

async fn backlog(State(ops): State<Ops>) -> Result<impl IntoResponse, Unavailable> {
    let backlog = ops.levels().await?.backlog;
    let json = format!("{{\"threads\":{},\"boards\":{}}}\n", backlog.threads, backlog.boards);
    Ok(([(header::CONTENT_TYPE, "application/json")], json))
}
