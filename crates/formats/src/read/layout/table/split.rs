//! Splitting records into cells. The `csv` crate does it, and is held to sound quotes.

use std::io::{self, Read};

use csv::{Reader, ReaderBuilder, StringRecord};

use crate::read::decode::{MAX_RECORD, Source, too_long};
use crate::read::error::{ReadError, Result, refuse};
use crate::read::fields::MAX_COLUMNS;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Delimiter {
    Byte(u8),
    /// A full-width comma or semicolon, and the usual one.
    Wide(char, u8),
    /// Two or more spaces, as in taquin's own tables.
    Aligned,
    Spaces,
    /// A colon or a tab, after a label that a line need not have.
    Label,
}

impl Delimiter {
    /// The likelier first.
    pub(super) const ALL: [Delimiter; 8] = {
        use Delimiter::{Aligned, Byte, Spaces, Wide};
        [
            Byte(b'\t'),
            Byte(b';'),
            Byte(b','),
            Byte(b'|'),
            Wide('，', b','),
            Wide('；', b';'),
            Aligned,
            Spaces,
        ]
    };

    pub(super) fn byte(self) -> Option<u8> {
        if let Delimiter::Byte(byte) | Delimiter::Wide(_, byte) = self { Some(byte) } else { None }
    }

    /// The cells of one line, with no spaces around them. A quote need not be closed.
    pub(super) fn cells(self, line: &str) -> Vec<String> {
        // A parser is slow to build, and most of the delimiters that are tried are not in the line.
        let is_absent = match self {
            Delimiter::Byte(byte) => !line.contains([byte.into(), '"']),
            Delimiter::Wide(wide, _) => !line.contains(wide),
            _ => false,
        };
        if is_absent {
            return vec![line.trim().to_owned()];
        }
        let (mut splitter, mut cells) =
            (Splitter::new(Source::of(line, 1), self), StringRecord::new());
        let _ = splitter.read(&mut cells);
        cells.iter().map(|cell| cell.trim().to_owned()).collect()
    }
}

pub(super) struct Splitter(Reader<Feed>);

/// Gives `csv` a line at a time, so that between records the rest of the file is in the source.
struct Feed {
    source: Source,
    delimiter: Delimiter,
    /// The lines of the record so far, and how much of them has been given.
    record: String,
    given: usize,
}

impl Splitter {
    pub(super) fn new(source: Source, delimiter: Delimiter) -> Splitter {
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(delimiter.byte().unwrap_or(0));
        Splitter(builder.from_reader(Feed { source, delimiter, record: String::new(), given: 0 }))
    }

    pub(super) fn source(&mut self) -> &mut Source {
        &mut self.0.get_mut().source
    }

    /// Whether the last record had quotes around `cell`.
    pub(super) fn has_quoted(&self, cell: &str) -> bool {
        self.0.get_ref().record.contains(&format!("\"{}\"", cell.replace('"', "\"\"")))
    }

    /// Reads the record that starts on the next line, which is not empty.
    #[inline]
    pub(super) fn read(&mut self, cells: &mut StringRecord) -> Result<()> {
        let Feed { source, delimiter, record, given } = self.0.get_mut();
        let line = source.line;
        if delimiter.byte().is_none() {
            let end = source.line_end(0)?.unwrap_or(0);
            split_unquoted(&source.unread()[..end], *delimiter, cells);
            source.advance(source.unread().len().min(end + 1));
            return Ok(());
        }
        record.clear();
        *given = 0;
        self.0.read_record(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => ReadError::from(error),
            other => io::Error::other(format!("{other:?}")).into(),
        })?;
        // A quote that is left open takes in the rows under it, up to the next quote or the end.
        let is_broken = |cell: &str| cell.contains('\n') && !self.has_quoted(cell);
        if cells.len() > MAX_COLUMNS {
            return refuse(line, format!("this row has more than {MAX_COLUMNS} cells"));
        } else if cells.as_slice().contains('\n') && cells.iter().any(is_broken) {
            return refuse(line, "a quote is not closed where its cell ends");
        }
        Ok(())
    }
}

impl Read for Feed {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.given == self.record.len() {
            let Some(end) = self.source.line_end(0).map_err(io::Error::other)? else {
                return Ok(0);
            };
            if self.given + end > MAX_RECORD {
                let lines = self.record.matches('\n').count() as u64;
                return Err(io::Error::other(too_long(self.source.line - lines)));
            }
            let line = &self.source.unread()[..=end];
            match self.delimiter {
                Delimiter::Wide(wide, usual) => self
                    .record
                    .extend(line.chars().map(|c| if c == wide { usual.into() } else { c })),
                _ => self.record += line,
            }
            self.source.pass_line(end);
        }
        let count = (&self.record.as_bytes()[self.given..]).read(buffer)?;
        self.given += count;
        Ok(count)
    }
}

fn split_unquoted(line: &str, delimiter: Delimiter, cells: &mut StringRecord) {
    cells.clear();
    match delimiter {
        Delimiter::Aligned => {
            let all = line.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
            cells.extend(all.map(|cell| if cell == "-" { "" } else { cell }).take(MAX_COLUMNS))
        }
        Delimiter::Label => {
            let parts = line.split_once([':', '\t']).filter(|(label, _)| !label.contains('#'));
            cells.extend(<[&str; 2]>::from(parts.unwrap_or(("", line))))
        }
        _ => cells.extend(line.split_whitespace().take(MAX_COLUMNS)),
    }
}
