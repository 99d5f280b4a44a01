//! The ports that servers open.

use anyhow::{Context, Result, bail};
use tokio::net::TcpListener;

pub(crate) async fn bind(address: &str) -> Result<TcpListener> {
    let is_host = |host: &str| !host.is_empty() && !host.contains('/');
    let parts = address.rsplit_once(':');
    if !parts.is_some_and(|(host, port)| is_host(host) && port.parse::<u16>().is_ok()) {
        bail!("cannot listen on {address}: an address is HOST:PORT, such as 127.0.0.1:50051");
    }
    TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))
}
