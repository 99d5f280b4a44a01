//! Random boards of a known length. The recipe proposes boards, and the solver finds their lengths.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use taquin_board::{Board, LengthRecipe, Options, Status};

use super::Solver;
use super::input::Problem;
use crate::error::{Error, ErrorKind};
use crate::limits::meter::{Signal, Watch, unpaused};

impl Solver {
    /// The recipe's board at `index`. `watch` is told 0, and only [`Signal::Cancel`] stops the draw.
    pub fn draw(&self, recipe: &LengthRecipe, index: u64, watch: Watch) -> Result<Board, Error> {
        self.checked(recipe.goal(), &mut unpaused(watch), |watch| self.pick(recipe, index, watch))
    }

    /// The draw itself. Its caller checks the table files once at the end, since a check after each
    /// of its short searches would cost too much.
    fn pick(&self, recipe: &LengthRecipe, index: u64, watch: Watch) -> Result<Board, Error> {
        let cancelled = || Error::new(ErrorKind::Cancelled, "the draw was cancelled");
        recipe.board(index, |board, most| {
            // Most of these searches end before they would first call `watch`.
            if watch(0) == Signal::Cancel {
                return Err(cancelled());
            }
            let mut options = Options::default();
            (options.max_length, options.metric) = (Some(most), recipe.metric());
            let problem = Problem { board, goal: recipe.goal().clone(), options: &options };
            let search = |watch: Watch| self.search(&problem, watch);
            let watch = &mut |_| watch(0);
            // A recipe that remembers lengths would keep a wrong one even if the draw were run
            // again, so there each search is checked.
            let start =
                if recipe.remembers() { self.checked(board, watch, search) } else { search(watch) };
            let answer = start?.finished();
            match answer.status {
                Status::Solved | Status::Limit => Ok(answer.in_metric(options.metric).length()),
                Status::Cancelled => Err(cancelled()),
                _ => Err(Error::new(ErrorKind::Memory, answer.error.unwrap_or_default())),
            }
        })
    }

    /// Like [`Solver::draw`] for each of `indices`, on so many `threads`. `watch` is told how many
    /// boards are done.
    pub fn draw_many(
        &self,
        recipe: &LengthRecipe,
        indices: &[u64],
        threads: usize,
        watch: &(dyn Fn(u64) -> Signal + Sync),
    ) -> Result<Vec<Board>, Error> {
        let boards: Vec<OnceLock<Board>> = indices.iter().map(|_| OnceLock::new()).collect();
        let (next, done, failure) = (AtomicUsize::new(0), AtomicUsize::new(0), OnceLock::new());
        let work = || {
            let watch = &mut |_| match failure.get() {
                Some(_) => Signal::Cancel,
                None => watch(done.load(Relaxed) as u64),
            };
            while let at = next.fetch_add(1, Relaxed)
                && at < indices.len()
            {
                match self.draw(recipe, indices[at], watch) {
                    Ok(board) => drop(boards[at].set(board)),
                    Err(error) => return drop(failure.set(error)),
                }
                done.fetch_add(1, Relaxed);
            }
        };
        thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            for _ in 1..threads.min(indices.len()) {
                drop(thread::Builder::new().name("draw".to_owned()).spawn_scoped(scope, work));
            }
            work();
        });
        failure.into_inner().map_or(Ok(()), Err)?;
        Ok(boards.into_iter().filter_map(OnceLock::into_inner).collect())
    }
}
