//! The file of checkpoints: for each, its board's index, its length and its bytes. A checksum of
//! all that ends the file.

use std::collections::BTreeMap;

use taquin_client::Checkpoint;
use xxhash_rust::xxh3::xxh3_64;

/// By their boards' positions in the input.
pub(crate) type Checkpoints = BTreeMap<u64, Checkpoint>;

pub(super) fn encode<'a>(
    checkpoints: impl IntoIterator<Item = (&'a u64, &'a Checkpoint)>,
) -> Vec<u8> {
    let mut file = Vec::new();
    for (index, checkpoint) in checkpoints {
        let bytes = checkpoint.to_bytes();
        file.extend([*index, bytes.len() as u64].map(u64::to_le_bytes).as_flattened());
        file.extend(bytes);
    }
    let checksum = xxh3_64(&file);
    file.extend(checksum.to_le_bytes());
    file
}

/// `None` if the file is damaged.
pub(super) fn decode(file: &[u8]) -> Option<Checkpoints> {
    let (mut rest, checksum) = file.split_last_chunk()?;
    let mut checkpoints = (xxh3_64(rest).to_le_bytes() == *checksum).then(Checkpoints::new)?;
    let number = |rest: &mut &[u8]| Some(u64::from_le_bytes(rest.split_off(..8)?.try_into().ok()?));
    while !rest.is_empty() {
        let (index, length) = (number(&mut rest)?, number(&mut rest)?);
        let bytes = rest.split_off(..usize::try_from(length).ok()?)?;
        checkpoints.insert(index, Checkpoint::from_bytes(bytes)?);
    }
    Some(checkpoints)
}
