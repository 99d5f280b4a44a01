//! The memory of tables: anonymous pages, or a mapped file. Both ask for huge pages, since reads are
//! random and the cost of translating addresses is a large part of each.

mod bus_errors;
#[cfg(target_os = "linux")]
mod huge_pages;
pub(crate) mod mapped_file;
pub(crate) mod promotion;
pub(crate) mod words;
