//! A NumPy array as text: a line for each row, and an empty line after each matrix.

use std::io::{self, BufReader, Cursor, Read, Write};

use npyz::{NpyFile, Order};

/// Far more than the header of an array of numbers takes.
const MAX_HEADER: u64 = 512;
/// The most numbers of an array in column order, which must be held whole to be read by rows.
const MAX_HELD: u64 = 32 << 20;

type Numbers = Box<dyn Iterator<Item = io::Result<f32>> + Send>;

pub(super) struct Rows {
    numbers: Numbers,
    /// How many numbers a row has, a matrix, and all that have been read.
    counts: [u64; 3],
    text: Cursor<Vec<u8>>,
}

impl Rows {
    pub(super) fn open(input: impl Read + Send + 'static) -> Result<Rows, String> {
        Rows::parse(input).map_err(|cause| format!("this .npy file cannot be read: {cause}"))
    }

    fn parse(mut input: impl Read + Send + 'static) -> io::Result<Rows> {
        let not_numbers = || io::Error::other("it must be a plain array of numbers");
        // The header's parser trusts its length, its nesting and its shape.
        let mut start = Vec::new();
        input.by_ref().take(MAX_HEADER).read_to_end(&mut start)?;
        let (length, header) = match start[..] {
            [_, _, _, _, _, _, 1, _, a, b, ref rest @ ..]
            | [_, _, _, _, _, _, 2 | 3, _, a, b, 0, 0, ref rest @ ..] => ([a, b], rest),
            _ => return Err(not_numbers()),
        };
        let header = header.get(..u16::from_le_bytes(length).into()).ok_or_else(not_numbers)?;
        let count = |wanted: &[u8]| header.iter().filter(|byte| wanted.contains(byte)).count();
        if count(b"([{") > 2 || count(b"0123456789") > 18 || count(b"xX") > 0 {
            return Err(not_numbers());
        }

        let file = NpyFile::new(BufReader::new(Cursor::new(start).chain(input)))?;
        let (shape, strides) = (file.shape().to_vec(), file.strides().to_vec());
        let is_by_columns = file.order() == Order::Fortran && shape.len() > 1;
        if is_by_columns && file.len() > MAX_HELD {
            let cause = "it is large and in column order: save numpy.ascontiguousarray(boards)";
            return Err(io::Error::other(cause));
        }
        macro_rules! numbers_of {
            ($($kind:ty),+) => {
                Err(file)$(.or_else(|file: NpyFile<_>| {
                    let data = file.try_data::<$kind>()?;
                    Ok(Box::new(data.map(|number| number.map(|number| number as f32))) as Numbers)
                }))+
            };
        }
        #[allow(clippy::result_large_err, reason = "a file of another type is handed back")]
        let numbers: Result<Numbers, NpyFile<_>> =
            numbers_of!(u8, i8, u16, i16, u32, i32, u64, i64, f32, f64);
        let mut numbers = numbers.map_err(|_| not_numbers())?;
        let row = shape.last().copied().unwrap_or(1);
        let matrix = if let [_, .., height, _] = shape[..] { row * height } else { u64::MAX };
        if is_by_columns {
            let held: Vec<f32> = numbers.collect::<io::Result<_>>()?;
            numbers = Box::new((0..held.len() as u64).map(move |place| {
                let step = |(left, at), (side, stride)| (left / side, at + left % side * stride);
                Ok(held[shape.iter().zip(&strides).rev().fold((place, 0), step).1 as usize])
            }));
        }
        Ok(Rows { numbers, counts: [row, matrix, 0], text: Cursor::default() })
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.text.position() == self.text.get_ref().len() as u64 {
            let (mut text, [row, matrix, read]) = (Vec::new(), &mut self.counts);
            while text.len() < buffer.len() {
                match self.numbers.next() {
                    Some(Ok(number)) => write!(text, "{number} ")?,
                    Some(Err(error)) if text.is_empty() => return Err(error),
                    // The rows before an error are given first, and then it comes again.
                    Some(Err(error)) => {
                        self.numbers = Box::new([Err(error)].into_iter());
                        break;
                    }
                    None => break,
                }
                *read += 1;
                text.extend(
                    [*row, *matrix].iter().filter(|&every| *read % every == 0).map(|_| b'\n'),
                );
            }
            self.text = Cursor::new(text);
        }
        self.text.read(buffer)
    }
}
