//! The gRPC protocol of taquin: generated code, and checked conversions to and from
//! [`taquin_board`]'s types.
//!
//! ```
//! use taquin_board::Goal;
//! use taquin_proto::v1;
//!
//! let sent = v1::Goal::from(&Goal::Snail);
//! assert_eq!(Goal::try_from(sent)?, Goal::Snail);
//! # Ok::<(), taquin_proto::Malformed>(())
//! ```

pub mod dial;
mod entry;
mod goal;
pub mod limits;
mod malformed;
mod numbering;
mod options;
pub mod packed;
mod plan;
pub mod release;
mod result;

pub use malformed::Malformed;

/// The code generated from `proto/taquin/v1`. Messages gain fields in any release, so build them
/// with `..Default::default()` and take them apart with `..`.
#[allow(missing_docs, clippy::large_enum_variant)]
pub mod v1 {
    tonic::include_proto!("taquin.v1");
}

/// The version of the worker protocol, for [`v1::Hello`].
pub const PROTOCOL_VERSION: u32 = 1;

/// The revision of that version, which only adds to it. See `worker.proto`.
pub const PROTOCOL_REVISION: u32 = 2;

/// The encoded descriptors of the `.proto` files, for reflection.
pub const FILE_DESCRIPTOR_SET: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
