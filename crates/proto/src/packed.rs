//! The packed encoding: items back to back in one `bytes` field, at a fraction of the cost of a
//! message each. The coordinator stores the same bytes, so a layout may only gain flags.
//!
//! These are the primitives. Goals, entries, results and plans each have their layout in their own
//! file, where brackets mark what a flag makes present.
//!
//! ```text
//! number   LEB128, as in protobuf
//! text     number of bytes, UTF-8
//! moves    number of moves, then four to a byte from the low bits up: U 0, D 1, L 2, R 3
//! ```
//!
//! ```
//! use taquin_board::Moves;
//! use taquin_proto::packed;
//!
//! let moves: Moves = "DLRUR".parse()?;
//! let mut bytes = Vec::new();
//! packed::put(&mut bytes, &moves);
//! assert_eq!(bytes, [5, 0b00_11_10_01, 0b11]);
//! assert_eq!(packed::read::<Moves>(&bytes).next(), Some(Ok(moves)));
//! # Ok::<(), taquin_board::MoveError>(())
//! ```

use taquin_board::{Move, Moves};

use crate::{Malformed, limits};

pub use crate::entry::{PlainEntry, skip_entry};
pub use crate::result::PlainAnswer;

/// Something with a packed form.
pub trait Packed: Sized {
    /// Appends it to `out`.
    fn put(&self, out: &mut Vec<u8>);
    /// Takes it off the front of `bytes`.
    fn take(bytes: &mut &[u8]) -> Result<Self, Malformed>;
}

/// Appends `item` to `out`.
pub fn put<T: Packed>(out: &mut Vec<u8>, item: &T) {
    item.put(out);
}

/// One item alone.
pub fn to_bytes<T: Packed>(item: &T) -> Vec<u8> {
    let mut bytes = Vec::new();
    item.put(&mut bytes);
    bytes
}

/// The items in `bytes`, up to and including the first error.
#[inline]
pub fn read<T: Packed>(mut bytes: &[u8]) -> impl Iterator<Item = Result<T, Malformed>> {
    std::iter::from_fn(move || {
        (!bytes.is_empty()).then(|| T::take(&mut bytes).inspect_err(|_| bytes = &[]))
    })
}

impl Packed for u64 {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        let mut rest = *self;
        while rest >= 0x80 {
            out.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.push(rest as u8);
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<u64, Malformed> {
        match bytes {
            [small @ ..0x80, rest @ ..] => {
                let number = u64::from(*small);
                *bytes = rest;
                Ok(number)
            }
            _ => prost::encoding::decode_varint(bytes).map_err(|_| cut_short()),
        }
    }
}

impl Packed for u32 {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        u64::from(*self).put(out);
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<u32, Malformed> {
        u64::take(bytes)?.try_into().map_err(|_| Malformed::new("a packed number is too large"))
    }
}

impl<A: Packed, B: Packed> Packed for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(bytes: &mut &[u8]) -> Result<(A, B), Malformed> {
        Ok((A::take(bytes)?, B::take(bytes)?))
    }
}

impl Packed for Moves {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        (self.len() as u64).put(out);
        let byte = |four: &[Move]| four.iter().rfold(0, |byte, &step| byte << 2 | step as u8);
        out.extend(self.chunks(4).map(byte));
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Result<Moves, Malformed> {
        let mut moves = Vec::new();
        take_moves(bytes, &mut moves).map(|()| moves.into())
    }
}

/// Reads moves into a buffer, in place of what it held.
#[inline]
pub(crate) fn take_moves(bytes: &mut &[u8], moves: &mut Vec<Move>) -> Result<(), Malformed> {
    /// The four moves in each byte.
    static FOURS: [[Move; 4]; 256] = {
        let (mut table, mut at) = ([[Move::Up; 4]; 256], 0);
        while at < 4 * 256 {
            table[at / 4][at % 4] = Move::ALL[(at / 4) >> (at % 4 * 2) & 3];
            at += 1;
        }
        table
    };
    let count = u32::take(bytes)? as usize;
    let bits = take_bytes(bytes, count.div_ceil(4))?;
    moves.clear();
    moves.extend(bits.iter().flat_map(|&byte| FOURS[usize::from(byte)]));
    moves.truncate(count);
    Ok(())
}

#[inline]
pub(crate) fn flag(is_set: bool, flag: u8) -> u8 {
    if is_set { flag } else { 0 }
}

#[inline]
pub(crate) fn put_some<T: Packed>(out: &mut Vec<u8>, item: &Option<T>) {
    if let Some(item) = item {
        item.put(out);
    }
}

/// Takes an item that is present only if `flag` is not 0.
#[inline]
pub(crate) fn take_if<T: Packed>(bytes: &mut &[u8], flag: u8) -> Result<Option<T>, Malformed> {
    if flag == 0 { Ok(None) } else { T::take(bytes).map(Some) }
}

pub(crate) fn put_error(out: &mut Vec<u8>, error: &str) {
    put_text(out, &error[..error.floor_char_boundary(limits::ERROR_BYTES)]);
}

#[inline]
pub(crate) fn put_text(out: &mut Vec<u8>, text: &str) {
    (text.len() as u64).put(out);
    out.extend_from_slice(text.as_bytes());
}

pub(crate) fn take_text<'a>(bytes: &mut &'a [u8]) -> Result<&'a str, Malformed> {
    let length = u32::take(bytes)? as usize;
    str::from_utf8(take_bytes(bytes, length)?).map_err(|_| Malformed::new("a text is not UTF-8"))
}

#[inline]
pub(crate) fn take_bytes<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8], Malformed> {
    bytes.split_off(..count).ok_or_else(cut_short)
}

#[inline]
pub(crate) fn take_byte(bytes: &mut &[u8]) -> Result<u8, Malformed> {
    bytes.split_off_first().copied().ok_or_else(cut_short)
}

#[cold]
fn cut_short() -> Malformed {
    Malformed::new("the packed bytes end in the middle of an item")
}

#[cold]
pub(crate) fn unknown_flags() -> Malformed {
    Malformed::new("a packed item has flags that this release of taquin does not know")
}
