//! Reading sliding-tile boards and writing results.
//!
//! ```
//! use taquin_formats::{Hints, Reader};
//!
//! let file = "id,board\neasy,1 2 3/4 5 6/0 7 8\nbad,1 2 3/5 5 6/0 7 8\n";
//! let mut reader = Reader::new(file.as_bytes(), "boards.csv", &Hints::default());
//! let easy = reader.next().unwrap()?.entry;
//! assert_eq!(easy.id.as_deref(), Some("easy"));
//! assert_eq!(easy.board?.tiles(), [1, 2, 3, 4, 5, 6, 0, 7, 8]);
//! let bad = reader.next().unwrap()?.entry;
//! assert_eq!(bad.board.unwrap_err(), "boards.csv:3: tile 5 appears twice and 4 is missing");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod attempt;
mod columns;
mod read;
mod report;
mod text;
mod write;

pub use attempt::{Attempt, Graded, Verdict};
pub use columns::{COLUMNS, Cell, Column, Format, Style};
pub use read::{Claim, Encoding, Hints, Item, ReadError, ReadErrorKind, Reader, ShapedGoal};
pub use report::{Stats, Summary, TextTable, Walk};
pub use text::notation::Notation;
pub use text::{grouped, printable, push_board_line};
pub use write::{Align, ReadBack, Sheet, Writer};
