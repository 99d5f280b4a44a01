//! Health, metrics and the backlog, over plain HTTP.

use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;

use crate::model::Refusal;
use crate::threads::Threads;

/// A thread that does not answer within this long is stuck.
const PATIENCE: Duration = Duration::from_secs(30);

const OPENMETRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Unavailable = (StatusCode, &'static str);

pub(crate) fn router(threads: Threads) -> Router {
    Router::new()
        // A slow disk is no reason for a restart, so this waits for nothing.
        .route("/livez", get("ok\n"))
        .route("/readyz", get(ready))
        .route("/metrics", get(metrics))
        .route("/backlog", get(backlog))
        .with_state(threads)
}

/// A full disk leaves the coordinator ready: clients must reach it to read and to delete.
async fn ready(State(threads): State<Threads>) -> Result<&'static str, Unavailable> {
    answer(&threads, threads.writer.call(|_| Ok("ok\n"))).await
}

async fn metrics(State(threads): State<Threads>) -> Result<impl IntoResponse, Unavailable> {
    let text = answer(&threads, threads.engine.call(|engine| Ok(engine.render_metrics()))).await?;
    Ok(([(header::CONTENT_TYPE, OPENMETRICS)], text))
}

async fn backlog(State(threads): State<Threads>) -> Result<impl IntoResponse, Unavailable> {
    let backlog = answer(&threads, threads.engine.call(|e| Ok(e.scheduler.backlog()))).await?;
    let json = format!("{{\"threads\":{},\"boards\":{}}}\n", backlog.threads, backlog.boards);
    Ok(([(header::CONTENT_TYPE, "application/json")], json))
}

async fn answer<T>(
    threads: &Threads,
    call: impl Future<Output = Result<T, Refusal>>,
) -> Result<T, Unavailable> {
    match tokio::time::timeout(PATIENCE, call).await {
        Ok(Ok(answer)) if !threads.stopping.is_cancelled() => Ok(answer),
        Ok(_) => Err((StatusCode::SERVICE_UNAVAILABLE, "shutting down\n")),
        Err(_) => Err((StatusCode::SERVICE_UNAVAILABLE, "the store does not respond\n")),
    }
}
