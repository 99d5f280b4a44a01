//! Files that are not plain text: those that are unpacked, and those that are refused by name.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::GzDecoder;

use crate::read::error::{ReadError, ReadErrorKind, Result};

pub(crate) type Input = Box<dyn Read + Send>;

pub(crate) enum Content {
    Text(Input),
    Npy(Input),
}

pub(crate) fn open(input: Input) -> Result<Content> {
    let (mut start, mut input) = peek(input)?;
    if start.starts_with(&[0x1f, 0x8b]) {
        (start, input) = peek(Box::new(Gzip(Some(GzDecoder::new(BufReader::new(input))))))?;
    }
    let (format, way) = match start[..] {
        [0x93, b'N', b'U', b'M', b'P'] => return Ok(Content::Npy(input)),
        [b'P', b'A', b'R', b'1', 0x15] => {
            ("a Parquet file", "convert it, as with pandas.read_parquet(path).to_csv(new_path)")
        }
        [0x80, 2..=5, ..] | [b'(', b'l' | b'd', b'p', b'0', ..] => {
            ("a Python pickle", "load it in Python, and save it with json.dump or numpy.save")
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            ("a workbook (Excel or OpenDocument), a .npz or a zip", "save it as CSV, or unzip it")
        }
        [0x28, 0xb5, 0x2f, 0xfd, _] | [0xfd, b'7', b'z', b'X', _] | [b'B', b'Z', b'h', _, b'1'] => {
            ("compressed by zstd, xz or bzip2", "unpack it, or use gzip")
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32", "save it as UTF-8"),
        _ => return Ok(Content::Text(input)),
    };
    let cause = format!("this is {format}, which is not read: {way}");
    Err(ReadError::new(ReadErrorKind::Encoding, cause))
}

/// The first bytes, which tell one kind of file from another, and the input with those put back.
fn peek(mut input: Input) -> io::Result<(Vec<u8>, Input)> {
    let mut start = Vec::new();
    input.by_ref().take(5).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}

/// Every member of a gzip file. Like gzip itself, it lets zeros follow them.
struct Gzip(Option<GzDecoder<BufReader<Input>>>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.as_mut().map_or(Ok(0), |member| member.read(buffer))?;
            let Some(ended) = self.0.take_if(|_| count == 0 && !buffer.is_empty()) else {
                return Ok(count);
            };
            let mut rest = ended.into_inner();
            while rest.fill_buf()?.first() == Some(&0) {
                rest.consume(1);
            }
            self.0 = (!rest.buffer().is_empty()).then(|| GzDecoder::new(rest));
        }
    }
}
