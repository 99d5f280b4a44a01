//! The status page: a few files that are built in, and `status.json`, which they ask for each second.

mod snapshot;
mod view;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::extract::{Query, State};
use axum::http::header::{self, HeaderName};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use axum::routing::get;

use self::view::{Access, Offsets, Page};
use crate::Config;
use crate::grpc;
use crate::threads::Threads;

const JAVASCRIPT: &str = "text/javascript; charset=utf-8";
/// Each file's path, type and content.
const FILES: [(&str, &str, &str); 8] = [
    ("/", "text/html; charset=utf-8", include_str!("assets/index.html")),
    ("/page/icon.svg", "image/svg+xml", include_str!("assets/icon.svg")),
    ("/page/style.css", "text/css; charset=utf-8", include_str!("assets/style.css")),
    ("/page/charts.js", JAVASCRIPT, include_str!("assets/charts.js")),
    ("/page/dom.js", JAVASCRIPT, include_str!("assets/dom.js")),
    ("/page/format.js", JAVASCRIPT, include_str!("assets/format.js")),
    ("/page/main.js", JAVASCRIPT, include_str!("assets/main.js")),
    ("/page/sections.js", JAVASCRIPT, include_str!("assets/sections.js")),
];

/// The browser may load nothing from elsewhere, and run no script but these files.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// `grpc` is where workers and clients connect, for the commands that the page suggests.
pub(crate) fn router(config: &Config, grpc: SocketAddr, threads: Threads) -> Router {
    let page = Page::new(config, grpc, threads);
    let router = Router::new().route("/status.json", get(status)).with_state(Arc::new(page));
    FILES.into_iter().fold(router, |router, (path, kind, content)| {
        router.route(path, get(async move || (headers(kind), content)))
    })
}

async fn status(
    State(page): State<Arc<Page>>,
    Query(offsets): Query<Offsets>,
    given: HeaderMap,
) -> Result<impl IntoResponse, (StatusCode, String)> {
    let unavailable = |refusal| (StatusCode::SERVICE_UNAVAILABLE, format!("{refusal}\n"));
    let access = match grpc::check_token(&given, "client", page.token.as_ref()) {
        Ok(()) if page.token.is_none() => Access::Open,
        Ok(()) => Access::Unlocked,
        Err(_) => Access::Locked,
    };
    let view = page.view(offsets, access).await.map_err(unavailable)?;
    let json = serde_json::to_vec(&view).expect("a view has only numbers, text and lists");
    Ok((headers("application/json"), json))
}

fn headers(kind: &'static str) -> [(HeaderName, &'static str); 4] {
    [
        (header::CONTENT_TYPE, kind),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ]
}
