//! Files that are not plain text: those that are unpacked, and those that are refused by name.

use std::io::{Cursor, Read};

use flate2::read::MultiGzDecoder;

use super::npy;

pub(super) type Input = Box<dyn Read + Send>;

/// How many bytes tell one kind of file from another.
pub(super) const MARK: usize = 4;

pub(super) fn is_packed(start: &[u8]) -> bool {
    matches!(start, [0x1f, 0x8b, ..] | [0x93, b'N', b'U', b'M', ..])
}

/// What is inside a file that [`is_packed`], of which `start` has been read.
pub(super) fn unpack(start: &[u8], rest: Input) -> Result<Input, String> {
    let whole: Input = Box::new(Cursor::new(start.to_vec()).chain(rest));
    match start[0] {
        0x1f => Ok(Box::new(MultiGzDecoder::new(whole))),
        _ => Ok(Box::new(npy::Rows::open(whole)?)),
    }
}

/// Refuses a file that starts as a format which is not read, with a way forward.
pub(super) fn check(start: &[u8]) -> Result<(), String> {
    let start = &start[..start.len().min(4096)];
    let has = |text: &str| memchr::memmem::find(start, text.as_bytes()).is_some();
    let lines = start.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let first = lines.into_iter().find(|line| !line.is_empty() && line[0] != b';').unwrap_or(&[]);
    let (format, way) = match start {
        [b'P', b'A', b'R', b'1', 0x15, ..] => {
            ("a Parquet file", "convert it, as with pandas.read_parquet(path).to_csv(new_path)")
        }
        [0x80, 2..=5, ..] | [b'(', b'l' | b'd', b'p', b'0', ..] => {
            ("a Python pickle", "load it in Python, and save it with json.dump or numpy.save")
        }
        [b'P', b'K', 3, 4, ..] if has(".npy") => {
            ("a NumPy .npz archive", "unzip it, and give the .npy file that holds the boards")
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            ("a workbook (Excel or OpenDocument) or a zip archive", "save it as CSV, or unzip it")
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [0xfd, b'7', b'z', b'X', ..]
        | [b'B', b'Z', b'h', _, b'1', ..] => {
            ("compressed by zstd, xz or bzip2", "unpack it, or use gzip")
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32", "save it as UTF-8"),
        _ if first.to_ascii_lowercase().starts_with(b"(define") => {
            ("PDDL", "write its :init as rows of tiles, and its :goal under a line \"Goal:\"")
        }
        _ => return Ok(()),
    };
    Err(format!("this is {format}, which is not read: {way}"))
}
