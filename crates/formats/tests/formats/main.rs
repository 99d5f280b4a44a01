//! The readers and writers, through their public interface.

mod any_bytes;
mod containers;
mod faults;
mod forms;
mod goals;
mod limits;
mod properties;
mod read_back;
mod results;
mod saved;
mod spellings;
mod stated;

use std::io::{self, Read};
use std::iter::Cycle;

use taquin_formats::{Hints, Item, Reader};

/// Everything that reading a file gives.
struct Outcome {
    items: Vec<Item>,
    error: Option<String>,
    warnings: Vec<String>,
}

impl Outcome {
    fn of(mut reader: Reader) -> Outcome {
        let (mut items, mut error) = (Vec::new(), None);
        for item in &mut reader {
            assert!(error.is_none(), "an error must be the last item");
            match item {
                Ok(item) => items.push(item),
                Err(cause) => error = Some(cause.to_string()),
            }
        }
        Outcome { items, error, warnings: reader.take_warnings() }
    }

    /// Each board as `id=WxH tiles`, or its message, and then any error.
    fn lines(&self) -> Vec<String> {
        let spell = |item: &Item| {
            let id = item.entry.id.as_ref().map_or(String::new(), |id| format!("{id}="));
            match &item.entry.board {
                Ok(board) => format!("{id}{} {board}", board.size()),
                Err(cause) => format!("{id}{cause}"),
            }
        };
        self.items
            .iter()
            .map(spell)
            .chain(self.error.iter().map(|e| format!("error {e}")))
            .collect()
    }
}

fn read_with(bytes: impl AsRef<[u8]>, set: impl FnOnce(&mut Hints)) -> Outcome {
    let mut hints = Hints { claims: true, ..Hints::default() };
    set(&mut hints);
    Outcome::of(Reader::new(io::Cursor::new(bytes.as_ref().to_vec()), "f", &hints))
}

fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    read_with(bytes, |_| {})
}

/// Gives its bytes in pieces of these lengths, over and over, as a pipe with pauses does: no read
/// gets more than the piece that has come.
struct Pieces(io::Cursor<Vec<u8>>, Cycle<std::vec::IntoIter<usize>>);

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.1.next().unwrap_or(1).min(buffer.len());
        self.0.read(&mut buffer[..length])
    }
}

fn read_in_pieces(bytes: &[u8], lengths: Vec<usize>) -> Outcome {
    let input = Pieces(io::Cursor::new(bytes.to_vec()), lengths.into_iter().cycle());
    Outcome::of(Reader::new(input, "f", &Hints { claims: true, ..Hints::default() }))
}
