//! A bounded window on the text of a file, and what must be said about the file as a whole.

use std::fmt::Display;
use std::io::{ErrorKind, Read};
use std::ops::Range;

use encoding_rs::Encoding;
use taquin_board::{Goal, Size};

use super::cell::goal;
use super::decode::{Decode, MARK, is_binary};
use super::error::{ReadError, ReadErrorKind};
use super::hints::Hints;
use super::names::{is_goal_name, is_size_name, is_width_name, name};
use super::{stated, words};

const CHUNK: usize = 64 << 10;
/// The most that is held unread. The longest line of results is half of it.
const WINDOW: usize = 8 << 20;
/// How far a reader may look past the line that it is on.
pub(super) const LOOKAHEAD: usize = 1 << 20;
const MAX_WARNINGS: usize = 5;

/// Offsets count from the first unread byte.
pub(super) struct Source {
    input: Box<dyn Read + Send>,
    pub(super) name: String,
    encoding: Option<&'static Encoding>,
    decode: Option<Decode>,
    bytes: Vec<u8>,
    text: String,
    read: usize,
    /// The number of the first unread line.
    pub(super) line: u64,
    ended: bool,
    /// Whether the last read took all that the input had, so that the next may block.
    drained: bool,
    /// Why the text ends early.
    pub(super) failure: Option<ReadError>,
    /// The goal that the latest `# goal:` comment named.
    pub(super) goal: Option<Goal>,
    /// [`Hints::size`], or else the size that the latest `# size:` comment gave.
    pub(super) size: Option<Size>,
    is_size_given: bool,
    pub(super) warnings: Vec<String>,
    warned: usize,
}

impl Source {
    pub(super) fn new(input: Box<dyn Read + Send>, name: String, hints: &Hints) -> Source {
        Source {
            input,
            name,
            encoding: hints.encoding.map(|encoding| encoding.0),
            decode: None,
            bytes: vec![0; CHUNK],
            text: String::new(),
            read: 0,
            line: 1,
            ended: false,
            drained: false,
            failure: None,
            goal: None,
            size: hints.size,
            is_size_given: hints.size.is_some(),
            warnings: Vec::new(),
            warned: 0,
        }
    }

    /// The text that has arrived and is unread.
    #[inline]
    pub(super) fn unread(&self) -> &str {
        &self.text[self.read..]
    }

    /// The byte at `offset`, unless the text ends before it.
    #[inline]
    pub(super) fn byte(&mut self, offset: usize) -> Option<u8> {
        while self.read + offset >= self.text.len() && self.fill() {}
        self.text.as_bytes().get(self.read + offset).copied()
    }

    /// From `offset` to the end of its line. The next line starts one byte later.
    #[inline]
    pub(super) fn line_at(&mut self, offset: usize) -> Option<Range<usize>> {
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
    pub(super) fn advance(&mut self, offset: usize) {
        let passed = &self.text.as_bytes()[self.read..self.text.len().min(self.read + offset)];
        self.line += memchr::memchr_iter(b'\n', passed).count() as u64;
        self.read += passed.len();
    }

    /// Whether more text, or its end, can be had without waiting on whoever writes it.
    pub(super) fn is_ready(&self) -> bool {
        self.ended || !self.drained || !self.unread().trim_start().is_empty()
    }

    /// Ends the text here, because of `cause`.
    pub(super) fn fail(&mut self, kind: ReadErrorKind, cause: impl Display) {
        let message = format!("{}:{}: {cause}", self.name, self.line);
        self.failure.get_or_insert(ReadError::new(kind, message));
        self.end();
    }

    /// Drops whatever is unread.
    pub(super) fn end(&mut self) {
        (self.ended, self.read) = (true, self.text.len());
    }

    pub(super) fn warn(&mut self, line: u64, cause: impl Display) {
        let warning = format!("{}:{line}: {cause}", self.name);
        // The first lines are looked at twice.
        if self.warnings.contains(&warning) {
            return;
        }
        self.warned += 1;
        if self.warned <= MAX_WARNINGS {
            self.warnings.push(warning);
        } else if self.warned == MAX_WARNINGS + 1 {
            self.warnings.push(format!("{}: further warnings are not shown", self.name));
        }
    }

    /// Takes note of the comment in `range`, which starts at its `#`, if it states a goal or a size.
    pub(super) fn comment(&mut self, range: Range<usize>) {
        let text = words::narrow(&self.unread()[range.clone()]);
        let doubt = match text.split_once([':', '=']) {
            Some((key, value)) => {
                let (key, value) =
                    (name(key), value.trim_end_matches([',', ';']).trim().to_owned());
                match is_goal_name(&key) {
                    true => self.note_goal(&value),
                    false => self.note_size(&key, &value),
                }
            }
            None => self.doubt_size(text.trim_start_matches(['#', '/', ' '])),
        };
        if let Some(cause) = doubt {
            let line = self.line + self.unread()[..range.start].matches('\n').count() as u64;
            self.warn(line, cause);
        }
    }

    /// Gives the warning, if the comment cannot be followed.
    fn note_goal(&mut self, value: &str) -> Option<String> {
        let is_prose = value.contains(' ') && !value.contains(|c: char| c.is_ascii_digit());
        match value.parse().or_else(|_| goal(value, None)) {
            Ok(goal) => self.goal = Some(goal),
            Err(_) if is_prose => {}
            Err(cause) => return Some(format!("this goal is not used: {cause}; `goal` sets one")),
        }
        None
    }

    /// Likewise. A lone number under `size` or `rows` may be a count of boards, and is let be.
    fn note_size(&mut self, key: &str, value: &str) -> Option<String> {
        let size: Option<Size> = value.parse().ok().filter(|_| is_size_name(key));
        if let Some(given) = self.size.filter(|_| self.is_size_given) {
            let own = size.filter(|&own| own != given)?;
            return Some(format!("the file gives the size {own}, but `size` {given} is used"));
        }
        self.size = size.or(self.size);
        let is_side = (is_width_name(key) || key == "height") && stated::side(value).is_some();
        let is_vague = size.is_none() && is_size_name(key) && stated::pair(value).is_some();
        (is_side || is_vague)
            .then(|| format!("this {key} is not used: write \"# size: WxH\", or give `size`"))
    }

    /// A bare `# 8x2` may only be a heading, but flat tiles under it would pass for a square.
    fn doubt_size(&self, text: &str) -> Option<String> {
        let size: Size = text.parse().ok().filter(|_| self.size.is_none())?;
        (Size::square(size.cells())? != size)
            .then(|| format!("this size is not used: write \"# size: {size}\", or give `size`"))
    }

    /// Whether the encoding had to be guessed.
    pub(super) fn is_guessed(&self) -> bool {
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
        let first = self.decode.is_none();
        let mut count = 0;
        while count < if first { MARK } else { 1 } {
            match self.input.read(&mut self.bytes[count..]) {
                Ok(0) => {
                    self.ended = true;
                    break;
                }
                Ok(more) => count += more,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    let message = format!("cannot read {}: {error}", self.name);
                    return Err(ReadError::new(ReadErrorKind::Io, message));
                }
            }
        }
        self.drained = count < CHUNK;
        let bytes = &self.bytes[..count];
        let refuse = |cause: &str| {
            ReadError::new(ReadErrorKind::Encoding, format!("{}: {cause}", self.name))
        };
        let decode = match &mut self.decode {
            Some(decode) => decode,
            none => none.insert(Decode::new(bytes, self.encoding).map_err(|e| refuse(&e))?),
        };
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
