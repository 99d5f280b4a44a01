#![doc = include_str!("../README.md")]

mod checkpoint;
mod client;
mod connection;
mod delivered;
mod error;
mod results;
mod upload;

pub use checkpoint::Checkpoint;
pub use client::{NewBatch, Random};
pub use connection::Client;
pub use error::Error;
pub use results::Results;
pub use taquin_proto::dial::{Address, AddressError};
pub use taquin_proto::v1::{
    Batch, BatchState, Counts, Device, DeviceState, Search, TableBuild, Worker,
};
pub use tonic::{Code, Status};
pub use upload::{Block, Upload};
