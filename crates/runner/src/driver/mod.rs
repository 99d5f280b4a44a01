//! The one way in which a batch is run: create it, upload its boards, follow its results, and save what
//! can be saved if it is stopped.

mod background;
mod create;
mod ending;
mod feed;
mod follow;
mod in_order;
mod job;
mod recorder;
mod signals;

pub use background::Background;
pub use create::submit;
pub use ending::read_results;
pub use in_order::InOrder;
pub use job::Job;
pub use recorder::Observer;
pub use signals::{Signals, Stop, block_on};
