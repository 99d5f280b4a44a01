//! A long search, saved so that it can go on in another batch.

use std::time::Duration;

use prost::Message;
use taquin_board::{Board, Entry};
use taquin_proto::limits::MESSAGE_BYTES;
use taquin_proto::v1::{self, checkpoint_service_client::CheckpointServiceClient};
use tonic::{Response, Status};

use crate::Error;
use crate::connection::{Client, Patience};

/// How far the search of one board has come. [`Block::resume`](crate::Block::resume) hands it back.
#[derive(Clone, Debug, PartialEq)]
pub struct Checkpoint {
    board: Board,
    pub(crate) wire: v1::Checkpoint,
}

impl Checkpoint {
    /// The board's position in the batch that the checkpoint was read from.
    pub fn index(&self) -> u64 {
        self.wire.index
    }

    /// The board.
    pub fn board(&self) -> &Board {
        &self.board
    }

    /// A form to keep it in. Keep a checksum with it: a proof that rests on a damaged checkpoint
    /// may be false.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.wire.encode_to_vec()
    }

    /// Reads what [`Checkpoint::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Option<Checkpoint> {
        Checkpoint::from_wire(v1::Checkpoint::decode(bytes).ok()?)
    }

    fn from_wire(wire: v1::Checkpoint) -> Option<Checkpoint> {
        let board = Entry::try_from(wire.board.clone()?).ok()?.board.ok()?;
        Some(Checkpoint { board, wire })
    }
}

impl Client {
    /// A checkpoint for each long search of an unfinished batch. Searches that have run for `age`
    /// without one take a new one first.
    pub async fn checkpoints(&self, id: &str, age: Duration) -> Result<Vec<Checkpoint>, Error> {
        let refresh_after_millis = Some(age.as_millis().try_into().unwrap_or(u32::MAX));
        let request = &v1::ReadCheckpointsRequest { batch_id: id.to_owned(), refresh_after_millis };
        let read = |_| async move {
            let stub = CheckpointServiceClient::new(self.link());
            let mut stub = stub.max_decoding_message_size(MESSAGE_BYTES);
            let mut stream = stub.read_checkpoints(request.clone()).await?.into_inner();
            let mut checkpoints = Vec::new();
            while let Some(response) = stream.message().await? {
                checkpoints.push(response.checkpoint.and_then(Checkpoint::from_wire));
            }
            Ok::<_, Status>(Response::new(checkpoints))
        };
        let checkpoints = self.call(Patience::Brief, read).await?;
        let checkpoints: Option<Vec<Checkpoint>> = checkpoints.into_iter().collect();
        checkpoints.ok_or_else(|| Error::Protocol("a checkpoint has no board".to_owned()))
    }
}
