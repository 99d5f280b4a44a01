//! Reads what a coordinator tells of a batch.

use taquin_board::{Goal, Moves, Options, Status};

use crate::v1;

impl v1::Batch {
    /// Its goal, unless only a later release knows that.
    pub fn known_goal(&self) -> Option<Goal> {
        self.goal.clone().unwrap_or_default().try_into().ok()
    }

    /// Its options, unless only a later release knows them.
    pub fn known_options(&self) -> Option<Options> {
        self.options.unwrap_or_default().try_into().ok()
    }

    /// The shortest solution that one of its searches has found so far.
    pub fn best_moves(&self, search: &v1::Search) -> Option<Moves> {
        self.best_solutions.iter().find(|best| best.index == search.index)?.moves.parse().ok()
    }
}

impl v1::BatchState {
    /// One word, such as `running`.
    pub fn name(self) -> &'static str {
        match self {
            v1::BatchState::Uploading => "uploading",
            v1::BatchState::Running => "running",
            v1::BatchState::Done => "done",
            v1::BatchState::Cancelled => "cancelled",
            v1::BatchState::Damaged => "damaged",
            v1::BatchState::Unspecified => "unknown",
        }
    }
}

impl v1::Counts {
    /// The name of each status, and its count.
    pub fn by_status(mut self) -> [(&'static str, u64); 6] {
        self.fields().map(|(status, count)| (status.name(), *count))
    }

    /// Counts one more result.
    pub fn add(&mut self, status: Status) {
        self.fields().into_iter().for_each(|(of, count)| *count += u64::from(of == status));
    }

    /// Adds the counts of other results.
    pub fn absorb(&mut self, more: v1::Counts) {
        self.fields().into_iter().zip(more.by_status()).for_each(|(own, more)| *own.1 += more.1);
    }

    fn fields(&mut self) -> [(Status, &mut u64); 6] {
        [
            (Status::Solved, &mut self.solved),
            (Status::Unsolvable, &mut self.unsolvable),
            (Status::Invalid, &mut self.invalid),
            (Status::Limit, &mut self.limit),
            (Status::Cancelled, &mut self.cancelled),
            (Status::Failed, &mut self.failed),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_from_a_later_release_is_still_described() {
        let options = Some(v1::Options { algorithm: 99, ..Default::default() });
        let batch = v1::Batch { state: 99, options, ..Default::default() };
        assert_eq!((batch.state().name(), batch.known_options()), ("unknown", None));
    }
}
