//! Checks, builds, lists and removes tables, apart from any search.

use taquin_board::{Goal, Metric, Plan, Size};

use super::{Solver, input, planning};
use crate::cache::disk::directory::{self, TableFile};
use crate::error::Error;
use crate::limits::meter::Watch;
use crate::limits::wait::Wait;
use crate::puzzle::GoalClass;

impl Solver {
    /// The cells of the largest of 3x3, 3x4, 4x4 and 5x5 whose tables fit in [`Config::memory`](crate::Config::memory),
    /// along with all smaller ones. [`Solver::check_tables`] answers for one size and goal.
    pub fn max_table_cells(&self) -> usize {
        let sizes = [(3, 3), (3, 4), (4, 4), (5, 5)].into_iter().flat_map(|(w, h)| Size::new(w, h));
        let fits = |&size: &Size| self.methods.tables.standard(GoalClass::new(size, 0)).is_ok();
        sizes.take_while(fits).last().map_or(0, Size::cells)
    }

    /// Whether the pattern tables for `size`, `goal` and `metric` can be had: they are cached and fit
    /// in [`Config::memory`](crate::Config::memory), or their build does. Nothing is loaded or built,
    /// so a cached file that is damaged passes.
    pub fn check_tables(&self, size: Size, goal: &Goal, metric: Metric) -> Result<(), Error> {
        self.methods.tables.standard(input::table_class(size, goal, metric)?).map(drop)
    }

    /// Loads those tables, and builds any that are not cached. `watch` is asked many times a second
    /// whether to go on. [`Signal::Cancel`](crate::Signal::Cancel) ends the build with an error, and
    /// leaves only whole files in the cache.
    pub fn prepare(
        &self,
        size: Size,
        goal: &Goal,
        metric: Metric,
        watch: Watch,
    ) -> Result<(), Error> {
        let class = input::table_class(size, goal, metric)?;
        self.methods.tables.pattern_db(class, &mut Wait::new(watch)).map(drop)
    }

    /// Like [`Solver::prepare`] in single-tile moves, and also caches every table that the [`Plan`] of
    /// a hard board may choose. Without this, searches build a few at a time, where that pays.
    pub fn prepare_library(&self, size: Size, goal: &Goal, watch: Watch) -> Result<(), Error> {
        if Plan::covers(size) {
            let class = input::table_class(size, goal, Metric::Stm)?;
            planning::prepare_library(&self.methods.tables, class, &mut Wait::new(watch))?;
        }
        self.prepare(size, goal, Metric::Stm, watch)
    }

    /// The cached tables, for one size or for all.
    pub fn table_files(&self, size: Option<Size>) -> Result<Vec<TableFile>, Error> {
        let dir = self.methods.tables.library.config.table_dir.as_ref();
        dir.map_or(Ok(Vec::new()), |dir| directory::list(dir, size))
    }

    /// Deletes the cached tables, for one size or for all, and returns them. It also deletes
    /// whatever killed builds have left.
    pub fn remove_tables(&self, size: Option<Size>) -> Result<Vec<TableFile>, Error> {
        let dir = self.methods.tables.library.config.table_dir.as_ref();
        dir.map_or(Ok(Vec::new()), |dir| directory::remove(dir, size))
    }
}
