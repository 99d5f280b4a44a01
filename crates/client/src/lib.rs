#![doc = include_str!("../README.md")]

mod checkpoint;
mod client;
mod connection;
mod delivered;
mod error;
mod results;
mod status;
mod upload;

pub use checkpoint::Checkpoint;
pub use client::{Client, NewBatch, Random};
pub use error::Error;
pub use results::Results;
pub use status::{Batch, BatchState, SearchProgress};
pub use taquin_proto::dial::{Address, AddressError, AddressErrorKind};
pub use taquin_proto::v1::{Counts, TableBuild, Worker};
pub use tonic::{Code, Status};
pub use upload::{Block, Upload};
