//! The client of a taquin cluster: submit a batch, and follow its results.
//!
//! Every call survives a broken connection or a restart of the coordinator. A submit that is tried
//! again makes one batch, and results resume with no gap or repeat.
//!
//! ```
//! use taquin_board::Board;
//! use taquin_client::{Address, Client, NewBatch};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let address = Address::new("http://127.0.0.1:50051")?;
//! # let coordinator = taquin_coordinator::Coordinator::embedded().await?;
//! # let address = Address::from(coordinator.routes());
//! # let capacity = taquin_worker::Capacity::detect();
//! # let mut config = taquin_search::Config::default();
//! # config.table_dir = None;
//! # let worker = taquin_worker::Worker::start("example", capacity, config)?;
//! # tokio::spawn(worker.run(address.clone(), std::future::pending()));
//! let client = Client::new(address);
//!
//! let board = Board::new("3x3".parse()?, &[4, 1, 3, 0, 2, 6, 7, 5, 8])?;
//! let batch = client.submit(&NewBatch::default(), [board]).await?;
//!
//! let mut lengths = Vec::new();
//! let mut results = client.follow(&batch.id, 0).await?;
//! while let Some(records) = results.next().await? {
//!     lengths.extend(records.iter().map(|record| record.answer.length()));
//! }
//! assert_eq!(lengths, [Some(5)]);
//! # Ok(())
//! # }
//! ```

mod checkpoint;
mod client;
mod connection;
mod error;
mod results;
mod status;
mod upload;

pub use checkpoint::Checkpoint;
pub use client::{Client, NewBatch, Random};
pub use error::Error;
pub use results::Results;
pub use status::{Batch, BatchState, Counts, Search, TableBuild, Worker};
pub use taquin_proto::dial::{Address, AddressError};
pub use tonic::{Code, Status};
pub use upload::{Block, Upload};
