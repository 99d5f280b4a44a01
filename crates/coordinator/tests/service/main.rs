//! The coordinator on real sockets and real SQLite, with workers that the tests drive by hand.

mod access;
mod batches;
mod damage;
mod durability;
mod embedded;
mod expiry;
mod labels;
mod limits;
mod multi_tile;
mod ops;
mod peer;
mod planning;
mod rig;
mod slow_disk;
mod splitting;
mod stored_v1;
mod workers;
