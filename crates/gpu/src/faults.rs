//! Devices that fail on purpose. Only a build for tests has this.

use std::borrow::Cow;

use taquin_search::device::Round;

use crate::adapters::Connection;

/// How a device fails, once it has searched so many rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The driver's device is destroyed.
    Lost(u64),
    /// It leaves out the nodes at the bound, and so every solution, and reports no error.
    DropsNodes(u64),
}

impl Failure {
    /// The one that `TAQUIN_GPU_FAULT` names: `lost:ROUNDS` or `drop:ROUNDS`.
    pub(crate) fn from_env() -> Option<Failure> {
        let value = std::env::var("TAQUIN_GPU_FAULT").ok()?;
        let (kind, rounds) = value.split_once(':')?;
        match kind {
            "lost" => rounds.parse().ok().map(Failure::Lost),
            "drop" => rounds.parse().ok().map(Failure::DropsNodes),
            _ => None,
        }
    }

    /// Counts a round, and returns what the device searches in its place.
    pub(crate) fn strike<'a>(&mut self, device: &Connection, round: &'a Round) -> Cow<'a, Round> {
        let mut round = Cow::Borrowed(round);
        match self {
            Failure::Lost(0) => device.device.destroy(),
            Failure::DropsNodes(0) => {
                for root in &mut round.to_mut().roots {
                    root.moves_left = root.moves_left.saturating_sub(2);
                }
            }
            Failure::Lost(rounds) | Failure::DropsNodes(rounds) => *rounds -= 1,
        }
        round
    }
}
