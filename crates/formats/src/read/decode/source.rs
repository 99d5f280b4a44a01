//! A bounded window on the text of a file.
//!
//! What it gives depends on the bytes alone, and never on how they arrive. Every line ends in `\n`.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::container::Input;
use crate::read::error::{ReadError, ReadErrorKind, Result};

/// The longest line or record. The longest line of results is half of it.
pub(crate) const MAX_RECORD: usize = 8 << 20;
/// Far more than one board takes, however it is written.
pub(crate) const GLANCE: usize = 64 << 10;

/// Offsets count from the first unread byte.
pub(crate) struct Source {
    input: Input,
    bytes: Vec<u8>,
    text: String,
    read: usize,
    /// The number of the first unread line.
    pub(crate) line: u64,
    last_byte: u8,
    /// How the input ended, once it has.
    end: Option<Result<()>>,
}

impl Source {
    pub(crate) fn new(input: Input, encoding: Option<&'static Encoding>) -> Source {
        let input = DecodeReaderBytesBuilder::new()
            .encoding(encoding.or(Some(UTF_8)))
            .bom_override(true)
            .build(input);
        Source { input: Box::new(input), bytes: vec![0; GLANCE], end: None, ..Source::of("", 1) }
    }

    /// Text that has been read already, and started on `line`.
    pub(crate) fn of(text: &str, line: u64) -> Source {
        let (input, bytes) = (Box::new(io::empty()), Vec::new());
        let text = if text.is_empty() { String::new() } else { format!("{text}\n") };
        Source { input, bytes, text, read: 0, line, last_byte: b'\n', end: Some(Ok(())) }
    }

    /// The text that has arrived and is unread.
    #[inline]
    pub(crate) fn unread(&self) -> &str {
        &self.text[self.read..]
    }

    /// The end of the line at `start`, or of its first `most` bytes. `None` if there is no line.
    #[inline]
    pub(crate) fn glance(&mut self, start: usize, most: usize) -> Result<Option<usize>> {
        let mut searched = start;
        loop {
            let seen = &self.unread()[..self.unread().floor_char_boundary(start + most)];
            if let Some(end) = memchr::memchr(b'\n', &seen.as_bytes()[searched..]) {
                return Ok(Some(searched + end));
            }
            searched = seen.len();
            if self.unread().len() >= start + most {
                return Ok(Some(searched));
            } else if !self.fill()? {
                return Ok(None);
            }
        }
    }

    /// The end of the line at `start`. The next starts one byte later.
    #[inline]
    pub(crate) fn line_end(&mut self, start: usize) -> Result<Option<usize>> {
        match self.glance(start, MAX_RECORD + 4)? {
            Some(end) if end > MAX_RECORD => Err(too_long(self.line)),
            end => Ok(end),
        }
    }

    /// Marks the text before `offset` as read.
    #[inline]
    pub(crate) fn advance(&mut self, offset: usize) {
        let passed = &self.unread().as_bytes()[..offset];
        self.line += memchr::memchr_iter(b'\n', passed).count() as u64;
        self.read += offset;
    }

    /// The same for one line, which ends at `end`.
    #[inline]
    pub(crate) fn pass_line(&mut self, end: usize) {
        (self.line, self.read) = (self.line + 1, self.read + end + 1);
    }

    /// Reads on, and may wait to. False once nothing more can come.
    #[cold]
    pub(crate) fn fill(&mut self) -> Result<bool> {
        if let Some(end) = &self.end {
            return end.clone().map(|()| false);
        }
        self.text.drain(..std::mem::take(&mut self.read));
        match self.input.read(&mut self.bytes) {
            Ok(0) => {
                self.text.extend((!b"\r\n".contains(&self.last_byte)).then_some('\n'));
                self.end = Some(Ok(()));
            }
            Ok(count) => self.push(count),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => self.end = Some(Err(error.into())),
        }
        Ok(true)
    }

    /// Takes `count` bytes from the decoder, which gives only whole characters.
    fn push(&mut self, count: usize) {
        let bytes = &self.bytes[..count];
        let ends_line = std::mem::replace(&mut self.last_byte, bytes[count - 1]) == b'\r';
        let bytes = bytes.strip_prefix(b"\n").filter(|_| ends_line).unwrap_or(bytes);
        let zero = memchr::memchr(0, bytes);
        let text = str::from_utf8(&bytes[..zero.unwrap_or(bytes.len())]).unwrap_or_default();
        // Files that were joined have a byte-order mark between them.
        match memchr::memchr2(b'\r', 0xef, bytes) {
            Some(_) => {
                self.text += &text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "")
            }
            None => self.text += text,
        }
        let cause = "this is a binary file, not text; if it is UTF-16, give `encoding` utf-16le";
        self.end = zero.map(|_| Err(ReadError::new(ReadErrorKind::Encoding, cause)));
    }
}

pub(crate) fn too_long(line: u64) -> ReadError {
    let cause = format!("a line or record is longer than {} MiB", MAX_RECORD >> 20);
    ReadError::at(ReadErrorKind::TooLong, line, cause)
}
