//! Compressed output that is whole after every flush, so that a run which is killed loses nothing.

use std::io::{self, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::names::is_gzip;

const MEMBER_BYTES: usize = 1 << 20;

/// Writes a gzip member at each flush. Members one after another are one gzip file.
struct Members<W: Write> {
    out: W,
    waiting: Vec<u8>,
    is_empty: bool,
}

/// Ends without an error where its file was cut off.
struct UpToTear<R>(MultiGzDecoder<R>);

/// Compresses what goes to `file`, if its `path` asks for that.
pub(crate) fn packing(path: &Path, out: impl Write + Send + 'static) -> Box<dyn Write + Send> {
    match is_gzip(path) {
        true => Box::new(Members { out, waiting: Vec::new(), is_empty: true }),
        false => Box::new(out),
    }
}

/// Reads what [`packing`] wrote.
pub(crate) fn unpacking(path: &Path, file: impl Read + 'static) -> Box<dyn Read> {
    if is_gzip(path) { Box::new(UpToTear(MultiGzDecoder::new(file))) } else { Box::new(file) }
}

impl<W: Write> Write for Members<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.waiting.len() >= MEMBER_BYTES {
            self.flush()?;
        }
        self.waiting.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.is_empty) || !self.waiting.is_empty() {
            let mut member = GzEncoder::new(Vec::new(), Compression::new(3));
            member.write_all(&std::mem::take(&mut self.waiting))?;
            self.out.write_all(&member.finish()?)?;
        }
        self.out.flush()
    }
}

impl<R: Read> Read for UpToTear<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(0),
            read => read,
        }
    }
}
