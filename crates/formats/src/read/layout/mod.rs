//! Finding the records in a file. Its start tells which layout it has.

mod json;
mod npy;
mod plain;
mod table;

use self::npy::Arrays;
use self::plain::Plain;
use self::table::{Header, Table};
use super::context::{Context, Found};
use super::decode::Source;
use super::decode::container::{self, Content, Input};
use super::error::Result;

pub(super) enum Layout {
    Unopened(Input),
    /// Lines, grids, and JSON or printed values.
    Plain(Box<Plain>),
    Table(Box<Table>),
    Npy(Box<Arrays>),
}

impl Layout {
    #[inline]
    pub(super) fn next(&mut self, context: &mut Context) -> Result<Option<Found>> {
        match self {
            Layout::Plain(plain) => plain.next(context),
            Layout::Table(table) => table.next(context),
            Layout::Npy(arrays) => arrays.next(context),
            Layout::Unopened(input) => {
                *self = open(std::mem::replace(input, Box::new(std::io::empty())), context)?;
                self.next(context)
            }
        }
    }
}

fn open(input: Input, context: &mut Context) -> Result<Layout> {
    let mut source = match container::open(input)? {
        Content::Npy(input) => return Ok(Layout::Npy(Box::new(Arrays::new(input)))),
        Content::Text(input) => Source::new(input, context.hints.encoding.map(|named| named.0)),
    };
    Ok(match Header::find(&mut source, context)? {
        Some(header) => Layout::Table(Box::new(Table::new(source, header, context)?)),
        None => Layout::Plain(Box::new(Plain::new(source, context))),
    })
}
