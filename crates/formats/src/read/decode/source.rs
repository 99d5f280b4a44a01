//! A bounded window on the text of a file.

use std::fmt::Display;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;

use encoding_rs::Encoding;

use super::charset::{Decode, is_binary};
use super::container::{self, Input, MARK};
use crate::read::error::{ReadError, ReadErrorKind};
use crate::text::printable;

const CHUNK: usize = 64 << 10;
/// The most that is held unread. The longest line of results is half of it.
const WINDOW: usize = 8 << 20;
/// How far a reader may look past the line that it is on.
pub(crate) const LOOKAHEAD: usize = 1 << 20;

/// Offsets count from the first unread byte.
pub(crate) struct Source {
    input: Input,
    name: String,
    encoding: Option<&'static Encoding>,
    /// How many containers lie around the text.
    containers: u8,
    decode: Option<Decode>,
    bytes: Vec<u8>,
    text: String,
    read: usize,
    /// The number of the first unread line.
    pub(crate) line: u64,
    ended: bool,
    /// Whether the last read took all that the input had, so that the next may block.
    drained: bool,
    /// Why the text ends early.
    pub(crate) failure: Option<ReadError>,
}

impl Source {
    pub(crate) fn new(input: Input, name: String, encoding: Option<&'static Encoding>) -> Source {
        let (bytes, text) = (vec![0; CHUNK], String::new());
        let (containers, decode, read, ended, drained, failure) = Default::default();
        Source {
            input,
            name,
            encoding,
            containers,
            decode,
            bytes,
            text,
            read,
            line: 1,
            ended,
            drained,
            failure,
        }
    }

    /// The text that has arrived and is unread.
    #[inline]
    pub(crate) fn unread(&self) -> &str {
        &self.text[self.read..]
    }

    /// The byte at `offset`, unless the text ends before it.
    #[inline]
    pub(crate) fn byte(&mut self, offset: usize) -> Option<u8> {
        while self.read + offset >= self.text.len() && self.fill() {}
        self.text.as_bytes().get(self.read + offset).copied()
    }

    /// From `offset` to the end of its line. The next line starts one byte later.
    #[inline]
    pub(crate) fn line_at(&mut self, offset: usize) -> Option<Range<usize>> {
        self.byte(offset)?;
        let mut searched = offset;
        loop {
            if let Some(end) = memchr::memchr(b'\n', &self.unread().as_bytes()[searched..]) {
                return Some(offset..searched + end);
            }
            searched = self.unread().len();
            if !self.fill() {
                // A line that a failure cut short could pass for a smaller board.
                return self.failure.is_none().then_some(offset..searched);
            }
        }
    }

    /// Marks the text before `offset` as read.
    #[inline]
    pub(crate) fn advance(&mut self, offset: usize) {
        let passed = &self.text.as_bytes()[self.read..self.text.len().min(self.read + offset)];
        self.line += memchr::memchr_iter(b'\n', passed).count() as u64;
        self.read += passed.len();
    }

    /// The same for one line, which ends at `end`.
    #[inline]
    pub(crate) fn pass_line(&mut self, end: usize) {
        (self.line, self.read) = (self.line + 1, self.text.len().min(self.read + end + 1));
    }

    /// Whether more text, or its end, can be had without waiting on whoever writes it.
    pub(crate) fn is_ready(&self) -> bool {
        self.ended || !self.drained || self.unread().contains(|c: char| !" \t\n,;".contains(c))
    }

    /// Ends the text here, because of `cause`.
    pub(crate) fn fail(&mut self, kind: ReadErrorKind, cause: impl Display) {
        let message = format!("{}:{}: {cause}", self.name, self.line);
        self.failure.get_or_insert(ReadError::new(kind, message));
        self.end();
    }

    /// Drops whatever is unread.
    pub(crate) fn end(&mut self) {
        (self.ended, self.read) = (true, self.text.len());
    }

    /// Whether the encoding had to be guessed.
    pub(crate) fn is_guessed(&self) -> bool {
        self.decode.as_ref().is_some_and(|decode| decode.guessed)
    }

    /// Reads on. False once nothing more can come.
    #[cold]
    fn fill(&mut self) -> bool {
        if self.ended {
            return false;
        }
        if let Err(cause) = self.read_chunk() {
            (self.ended, self.failure) = (true, Some(cause));
        }
        true
    }

    fn read_chunk(&mut self) -> Result<(), ReadError> {
        if self.unread().len() > WINDOW {
            let (name, line, most) = (&self.name, self.line, WINDOW >> 20);
            let message = format!("{name}:{line}: a line or record is longer than {most} MiB");
            return Err(ReadError::new(ReadErrorKind::TooLong, message));
        }
        self.text.drain(..std::mem::take(&mut self.read));
        let (first, name) = (self.decode.is_none(), &self.name);
        let mut count = 0;
        while !self.ended && count < if first { MARK } else { 1 } {
            match self.input.read(&mut self.bytes[count..]) {
                Ok(more) => (count, self.ended) = (count + more, more == 0),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    let message = format!("cannot read {name}: {error}");
                    return Err(ReadError::new(ReadErrorKind::Io, message));
                }
            }
        }
        self.drained = count < CHUNK && self.containers == 0;
        let bytes = &self.bytes[..count];
        let refuse = |cause: &str| {
            ReadError::new(ReadErrorKind::Encoding, format!("{name}: {}", printable(cause)))
        };
        if first && self.containers < 2 && container::is_packed(bytes) {
            let rest = std::mem::replace(&mut self.input, Box::new(io::empty()));
            self.input = container::unpack(bytes, rest).map_err(|cause| refuse(&cause))?;
            (self.containers, self.ended) = (self.containers + 1, false);
            return Ok(());
        } else if first {
            container::check(bytes).map_err(|cause| refuse(&cause))?;
        }
        let decode = self.decode.get_or_insert_with(|| Decode::new(bytes, self.encoding));
        if count > 0 {
            decode.push(bytes, &mut self.text);
        }
        if self.ended {
            decode.push(&[], &mut self.text);
        }
        if first && is_binary(&self.text) {
            self.text.clear();
            return Err(refuse("this is a binary file, not text"));
        }
        Ok(())
    }
}
