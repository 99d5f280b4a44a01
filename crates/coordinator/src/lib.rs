//! The coordinator of a taquin cluster: it keeps batches and hands out work.
//!
//! ```
//! use taquin_coordinator::{Config, Coordinator};
//! use tokio::net::TcpListener;
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let data_dir = tempfile::tempdir()?;
//! let listener = TcpListener::bind("127.0.0.1:0").await?;
//! let coordinator = Coordinator::serve(Config::new(data_dir.path()), listener, None).await?;
//! coordinator.shutdown().await?;
//! # Ok(())
//! # }
//! ```
//!
//! The gRPC services in `grpc` check what peers send and pass it to three `threads`: the `engine`,
//! which owns the `scheduler`, and the `writer` and the `reader` of the `store`. The folders are
//! layers, and each imports only those after it: `http`, `grpc`, `threads`, `store`, `verify`,
//! `scheduler`, `model`.

mod config;
mod error;
mod grpc;
mod http;
mod model;
mod scheduler;
mod server;
mod store;
mod threads;
mod verify;

pub use config::{Config, Tls, Token};
pub use error::Error;
pub use server::Coordinator;
pub use store::ForkGuard;
