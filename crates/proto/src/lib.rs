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

mod batch;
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

/// The version of `worker.proto`. A coordinator accepts a worker only if this and the
/// [release](release::VERSION) are its own: they share proofs, which rest on more than the messages,
/// such as the order in which moves are tried. This number tells builds between two releases apart,
/// so raise it with any change to what the messages mean.
pub const PROTOCOL_VERSION: u32 = 3;

impl v1::Hello {
    /// The hello of a worker of this release.
    pub fn new(id: impl Into<String>, threads: u32) -> v1::Hello {
        let (protocol_version, version) = (PROTOCOL_VERSION, release::VERSION.to_owned());
        v1::Hello { protocol_version, version, id: id.into(), threads, ..Default::default() }
    }
}

impl v1::DeviceState {
    /// One word, as a status shows it.
    pub fn name(self) -> &'static str {
        match self {
            v1::DeviceState::Unspecified => "unknown",
            v1::DeviceState::Working => "working",
            v1::DeviceState::Lost => "lost",
            v1::DeviceState::Wrong => "wrong",
        }
    }
}

/// The encoded descriptors of the `.proto` files, for reflection.
pub const FILE_DESCRIPTOR_SET: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
