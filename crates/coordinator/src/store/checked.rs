//! Rows that are believed only if they match their checksum. SQLite keeps none of its own.
//!
//! A row's checksum is a hash of the columns before it, seeded with its batch's id. A reader seeds
//! it with the batch that it asked for, so a damaged index cannot pass off another batch's row.

use rusqlite::types::ValueRef::{self, Integer};
use rusqlite::{Params, Row, params_from_iter};
use xxhash_rust::xxh3::xxh3_64;

use super::{Result, Store, StoreError};
use crate::model::BatchId;

impl Store {
    /// Runs a statement whose parameters are a row's `values`, and then their checksum. Returns that.
    pub(super) fn put(&self, sql: &str, batch: BatchId, values: &[ValueRef]) -> Result<i64> {
        let checksum = values.iter().copied().fold(batch.0, mix) as i64;
        self.execute(sql, params_from_iter(values.iter().chain([&Integer(checksum)])))?;
        Ok(checksum)
    }

    /// Reads the rows of a `SELECT *`, all of which must be sound rows of this `batch`.
    pub(super) fn get<T>(
        &self,
        sql: &str,
        batch: BatchId,
        params: impl Params,
        mut read: impl FnMut(&Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.query(sql, params, |row| verify(batch, row).and_then(|_| read(row)))
    }
}

/// The checksum of a sound row.
pub(super) fn verify(batch: BatchId, row: &Row) -> Result<i64> {
    let expected = checksum(batch, row)?;
    if row.get_ref("checksum")? != Integer(expected) {
        return Err(StoreError::Damaged("a row does not match its checksum".to_owned()));
    }
    Ok(expected)
}

/// The checksum that a row of a `SELECT *` should have.
pub(super) fn checksum(batch: BatchId, row: &Row) -> Result<i64> {
    let mut covered = 0..row.as_ref().column_index("checksum")?;
    covered
        .try_fold(batch.0, |sum, column| Ok(mix(sum, row.get_ref(column)?)))
        .map(|sum| sum as i64)
}

/// SQLite's integers are signed.
pub(super) fn number(value: u64) -> ValueRef<'static> {
    Integer(value as i64)
}

pub(super) fn blob<'a>(row: &'a Row, column: &str) -> Result<&'a [u8]> {
    row.get_ref(column)?.as_blob().map_err(|error| StoreError::Damaged(error.to_string()))
}

/// Adds a value to a checksum. This is part of the stored format.
fn mix(sum: u64, value: ValueRef) -> u64 {
    let (kind, content) = match value {
        ValueRef::Null => (0, 0),
        Integer(number) => (1, number as u64),
        ValueRef::Real(number) => (2, number.to_bits()),
        ValueRef::Text(bytes) => (3, xxh3_64(bytes)),
        ValueRef::Blob(bytes) => (4, xxh3_64(bytes)),
    };
    xxh3_64([sum, kind, content].map(u64::to_le_bytes).as_flattened())
}
