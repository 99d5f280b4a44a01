//! What stands around the rows of a file.

use std::io::{self, BufWriter, Write};

use crate::Format;

pub(super) const ARRAY_START: &[u8] = b"[\n";
pub(super) const ARRAY_END: &[u8] = b"]\n";

pub(super) struct Lines<W: Write> {
    pub(super) out: BufWriter<W>,
    /// Whether the rows are the elements of a JSON array. Commas then start lines, so that each row is
    /// whole without the next.
    is_array: bool,
    is_empty: bool,
}

impl<W: Write> Lines<W> {
    pub(super) fn new(out: W, format: Format) -> Lines<W> {
        let out = BufWriter::with_capacity(1 << 16, out);
        Lines { out, is_array: format == Format::Json, is_empty: true }
    }

    #[inline]
    pub(super) fn write(&mut self, row: &[u8]) -> io::Result<()> {
        if self.is_array {
            self.out.write_all(if std::mem::take(&mut self.is_empty) { b" " } else { b"," })?;
        }
        self.out.write_all(row)
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        if self.is_array {
            self.out.write_all(ARRAY_END)?;
        }
        self.out.flush()
    }
}
