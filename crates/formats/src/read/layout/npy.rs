//! NumPy's arrays, with a board in each row or each matrix. A file may hold several in a row.

use std::io::{self, BufRead, BufReader, Read};

use npyz::{NpyFile, NpyHeader, Order};
use taquin_board::Size;

use crate::read::context::{Context, Found};
use crate::read::decode::container::Input;
use crate::read::error::{ReadError, ReadErrorKind, Result};
use crate::read::fields::{MAX_COLUMNS, named};
use crate::read::tiles;

/// The most numbers of an array in column order, which must be held whole to be read by rows.
const MAX_HELD: u64 = 32 << 20;
/// How many boards are read at once from an array in row order.
const BATCH: u64 = 256;

pub(crate) struct Arrays {
    input: BufReader<Input>,
    array: Option<Array>,
    /// The numbers that have been read, and how many of them are used.
    numbers: Vec<i16>,
    used: usize,
    boards: u64,
}

struct Array {
    header: NpyHeader,
    unread: u64,
    /// The size of its matrices, if those are the boards, and the numbers to a board.
    shape: Option<Size>,
    cells: usize,
}

impl Arrays {
    pub(super) fn new(input: Input) -> Arrays {
        let input = BufReader::new(input);
        Arrays { input, array: None, numbers: Vec::new(), used: 0, boards: 0 }
    }

    pub(super) fn next(&mut self, context: &Context) -> Result<Option<Found>> {
        while self.used == self.numbers.len() {
            match &mut self.array {
                Some(array) if array.unread > 0 => {
                    (self.numbers, self.used) = (array.read(&mut self.input)?, 0)
                }
                // Only at the very end does gzip check its sum.
                _ if self.input.fill_buf()?.is_empty() => return Ok(None),
                _ => self.open()?,
            }
        }
        let Some(Array { shape, cells, .. }) = self.array else { return Ok(None) };
        let numbers = &self.numbers[self.used..][..cells];
        let mut row = tiles::of_numbers(numbers);
        (self.used, self.boards, row.shape) = (self.used + cells, self.boards + 1, shape);
        if let (Some(wanted), None) = (&context.hints.column, shape) {
            let columns = named(wanted, &vec![String::new(); cells]);
            let columns = columns.map_err(|cause| ReadError::new(ReadErrorKind::Column, cause))?;
            row = tiles::of_numbers(&columns.iter().map(|&at| numbers[at]).collect::<Vec<_>>());
        }
        Ok(Some(Found::new(self.boards, row.board(&[context.sides]))))
    }

    /// Starts on the next array. Axes of length 1 mean nothing.
    fn open(&mut self) -> Result<()> {
        let header = read_header(&mut self.input)?;
        let axes: Vec<usize> =
            header.shape().iter().map(|&axis| axis as usize).filter(|&axis| axis != 1).collect();
        let width = axes.last().copied().unwrap_or(1);
        let shape = axes.len().checked_sub(2).and_then(|at| Size::new(width, axes[at]).ok());
        let mut array =
            Array { unread: header.len(), header, shape, cells: shape.map_or(width, Size::cells) };
        if width > MAX_COLUMNS {
            let way = "save it in the shape (boards, cells)";
            return Err(refusal(&format!("its rows are longer than any board: {way}")));
        }
        (self.numbers, self.used) = (array.read(&mut self.input)?, 0);
        // The rows of a board share no tile, and boards share them all.
        let first = tiles::of_numbers(self.numbers.get(..array.cells).unwrap_or_default());
        if width > 3 && first.slips() > width / 2 && (axes.len() == 2 || matches!(width, 9 | 16)) {
            (array.shape, array.cells) = (None, width);
        }
        self.array = Some(array);
        Ok(())
    }
}

impl Array {
    /// The next numbers, in row order. One that is no tile stays none.
    fn read(&mut self, input: &mut impl Read) -> Result<Vec<i16>> {
        let is_by_columns = self.header.order() == Order::Fortran && self.header.shape().len() > 1;
        let count =
            if is_by_columns { self.unread } else { self.unread.min(BATCH * self.cells as u64) };
        if count > MAX_HELD {
            let way = "save numpy.ascontiguousarray(boards)";
            return Err(refusal(&format!("it is large and in column order: {way}")));
        }
        self.unread -= count;
        let narrow = |number: f64| if number.fract() == 0.0 { number as i16 } else { i16::MIN };
        macro_rules! numbers_of {
            ($($kind:ty),+) => {
                None$(.or_else(|| {
                    let data = NpyFile::with_header(self.header.clone(), &mut *input).data::<$kind>().ok()?;
                    Some(data.take(count as usize).map(|number| Ok(narrow(number? as f64))).collect())
                }))+
            };
        }
        let numbers: Option<io::Result<Vec<i16>>> =
            numbers_of!(u8, i8, u16, i16, u32, i32, u64, i64, f32, f64);
        let kind = self.header.dtype().descr();
        let cause = || format!("its numbers are of the type {kind}: save boards.astype(\"uint8\")");
        let numbers = numbers
            .ok_or_else(|| refusal(&cause()))?
            .map_err(|error| refusal(&format!("it breaks off: {error}")))?;
        let axes = self.header.shape().iter().zip(self.header.strides()).rev();
        let step = |(left, at), (side, stride)| (left / side, at + left % side * stride);
        let by_rows =
            (0..count).map(|place| numbers[axes.clone().fold((place, 0), step).1 as usize]);
        Ok(if is_by_columns { by_rows.collect() } else { numbers })
    }
}

/// The header's parser trusts its length, its nesting and its shape, so those are checked first.
fn read_header(input: &mut impl Read) -> Result<NpyHeader> {
    let mut bytes = Vec::new();
    input.take(12).read_to_end(&mut bytes)?;
    let rest = match bytes[..] {
        [0x93, _, _, _, _, _, 1, _, a, b, _, _] => u16::from_le_bytes([a, b]).saturating_sub(2),
        [0x93, _, _, _, _, _, 2 | 3, _, a, b, 0, 0] => u16::from_le_bytes([a, b]),
        _ => return Err(refusal("it has bytes that are no array")),
    };
    input.take(rest.into()).read_to_end(&mut bytes)?;
    let count = |wanted: &[u8]| bytes[10..].iter().filter(|byte| wanted.contains(byte)).count();
    let is_plain =
        count(b"([{") <= 2 && count(b"0123456789") <= 18 && count(b"xX") == 0 && rest < 512;
    let header = is_plain.then(|| NpyHeader::from_reader(&bytes[..]).ok()).flatten();
    header
        .filter(|header| !header.uses_pickled_array())
        .ok_or_else(|| refusal("it must be a plain array of numbers"))
}

fn refusal(cause: &str) -> ReadError {
    ReadError::new(ReadErrorKind::Encoding, format!("this .npy file cannot be read: {cause}"))
}
