//! Decodes requests without using far more memory than their encoded size.
//!
//! An empty board is two bytes on the wire and eighty in a `Vec`. So a request's boards are left
//! encoded, and are taken one at a time.

use bytes::Bytes;
use prost::Message;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use tokio::sync::OwnedSemaphorePermit;

use crate::model::refusal::{self, Refusal};

/// An encoded message. While it exists, it counts against the budget that let it in.
#[derive(Default)]
pub(crate) struct Received {
    pub(crate) bytes: Bytes,
    _room: Option<OwnedSemaphorePermit>,
}

pub(crate) struct Field {
    number: u32,
    /// All of it, from its key on.
    encoded: Bytes,
    /// Its value, if that is a message, a string or the like.
    pub(crate) nested: Option<Bytes>,
}

impl Received {
    pub(crate) fn new(bytes: Bytes, room: Option<OwnedSemaphorePermit>) -> Received {
        Received { bytes, _room: room }
    }

    pub(crate) fn decode<M: Message + Default>(&self) -> Result<M, Refusal> {
        M::decode(self.bytes.clone()).map_err(malformed)
    }

    /// Decodes all but the repeated field `number`.
    pub(crate) fn decode_without<M: Message + Default>(&self, number: u32) -> Result<M, Refusal> {
        let mut message = M::default();
        for field in fields(self.bytes.clone()) {
            let field = field?;
            if field.number != number || field.nested.is_none() {
                message.merge(field.encoded).map_err(malformed)?;
            }
        }
        Ok(message)
    }

    /// The messages in the repeated field `number`.
    pub(crate) fn repeated<M: Message + Default>(
        &self,
        number: u32,
    ) -> impl Iterator<Item = Result<M, Refusal>> + use<M> {
        fields(self.bytes.clone()).filter_map(move |field| match field {
            Ok(field) if field.number != number => None,
            Ok(field) => Some(M::decode(&field.nested?[..]).map_err(malformed)),
            Err(status) => Some(Err(status)),
        })
    }
}

/// The top-level fields of an encoded message, up to and including the first error.
pub(crate) fn fields(mut message: Bytes) -> impl Iterator<Item = Result<Field, Refusal>> {
    std::iter::from_fn(move || {
        let field = (!message.is_empty()).then(|| take_field(&mut message))?;
        Some(field.map_err(malformed).inspect_err(|_| message.clear()))
    })
}

fn take_field(message: &mut Bytes) -> Result<Field, prost::DecodeError> {
    let mut rest = &message[..];
    let (number, kind) = decode_key(&mut rest)?;
    let mut value = rest;
    skip_field(kind, number, &mut rest, DecodeContext::default())?;
    let length = (kind == WireType::LengthDelimited).then(|| decode_varint(&mut value));
    let length = length.transpose()?;
    let encoded = message.split_to(message.len() - rest.len());
    let nested = length.map(|length| encoded.slice(encoded.len() - length as usize..));
    Ok(Field { number, encoded, nested })
}

fn malformed(error: prost::DecodeError) -> Refusal {
    refusal::field("request", error)
}
