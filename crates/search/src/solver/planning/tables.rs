//! Which of the library's files a search can afford, and the loading of those that its plan chose.

use std::time::Duration;

use taquin_board::Plan;

use super::notes;
use super::planner::Planning;
use crate::cache::library::Source;
use crate::cache::table_cache::{Loaded, TableCache};
use crate::error::Error;
use crate::limits::meter::{Meter, Watch};
use crate::limits::wait::Wait;
use crate::puzzle::GoalClass;
use crate::solver::method::optional;
use crate::tables::additive::selection::Selection;
use crate::tables::content::Content;

/// Reading a file takes about as long as a node for each this many bytes.
const BYTES_PER_NODE: u64 = 200;
/// How long to wait for the chosen tables. Another thread may be building them, which takes less
/// than this.
const PATIENCE: Duration = Duration::from_secs(30);

/// Collects table files for as long as the time to get them and the memory to hold them last.
pub(super) struct TableBudget<'a> {
    tables: &'a TableCache,
    contents: Vec<Content>,
    /// The time that is left, in nodes, and the memory.
    pub(super) nodes: u64,
    bytes: u64,
    /// The threads that would otherwise stand idle during a build.
    builders: u64,
}

impl<'a> TableBudget<'a> {
    pub(super) fn new(tables: &'a TableCache, nodes: u64, threads: u32) -> TableBudget<'a> {
        let builders = u64::from(threads).min(tables.library.config.threads as u64).max(1);
        // The rest is left for builds, and for the other searches.
        let bytes = tables.memory().total() / 3 * 2;
        TableBudget { tables, contents: Vec::new(), nodes, bytes, builders }
    }

    /// Adds all of `contents`, if there is enough left for them.
    pub(super) fn add(&mut self, contents: &[Content]) -> bool {
        let new: Vec<&Content> =
            contents.iter().filter(|one| !self.contents.contains(one)).collect();
        let cost = |content: &&Content| match self.tables.library.source(**content) {
            Source::Loaded => 0,
            Source::Cached(bytes) => bytes / BYTES_PER_NODE,
            Source::Missing => content.building_nodes() / self.builders,
        };
        let nodes = self.nodes.checked_sub(new.iter().map(cost).sum());
        let bytes = self.bytes.checked_sub(new.iter().map(|content| content.bytes()).sum());
        let Some(left) = nodes.zip(bytes) else { return false };
        (self.nodes, self.bytes) = left;
        self.contents.extend(new);
        true
    }
}

impl Planning<'_> {
    /// The heuristic that the plan asks for, or else the standard one for its direction.
    pub(crate) fn heuristic(self, plan: &Plan, watch: Watch) -> Result<Loaded, Error> {
        let class = self.problem.puzzle(plan.backward).class;
        let tables = &self.methods.tables;
        if let Some(chosen) = self.chosen(plan, class) {
            let files = tables.library.get(&chosen.contents(), &mut Wait::brief(watch, PATIENCE));
            if let Some(files) = optional(files)? {
                return Ok(tables.database(&chosen, &files));
            }
        }
        self.methods.load(class, self.problem.options, &mut Wait::new(watch))
    }

    /// The same, in the middle of a search.
    pub(crate) fn load(self, plan: &Plan, meter: &mut Meter) -> Result<Loaded, Error> {
        meter.off_the_clock(|watch| self.heuristic(plan, watch))
    }

    /// The tables that the plan has chosen, unless they would cost this process more than they save.
    fn chosen(self, plan: &Plan, class: GoalClass) -> Option<Selection> {
        let (tables, options) = (&self.methods.tables, self.problem.options);
        let has_chosen = plan.notes.len() > 1 && self.uses_library();
        let mut chosen =
            has_chosen.then(|| notes::selection(plan, class, &tables.catalogue(class)))??;
        // The chosen tables should save about half of the search. This thread gains only its share of
        // that, and may spend as much on getting them.
        let expected = plan.next_bound(options).and_then(|bound| plan.nodes_from(bound, options));
        let saved = expected.unwrap_or(0.0) / 2.0 / f64::from(self.threads(plan));
        let mut budget = TableBudget::new(tables, saved as u64, self.threads(plan));
        budget.bytes = u64::MAX;
        for automaton_depth in [chosen.automaton_depth, Selection::automaton_depths(class.size)[0]]
        {
            chosen.automaton_depth = automaton_depth;
            let is_at_hand = |&content: &Content| tables.library.source(content) != Source::Missing;
            if chosen.contents().iter().all(is_at_hand) || budget.add(&chosen.contents()) {
                return Some(chosen);
            }
        }
        None
    }
}

/// Builds every file that a planned search to or from a goal of the class may choose.
pub(in crate::solver) fn prepare_library(
    tables: &TableCache,
    class: GoalClass,
    wait: &mut Wait,
) -> Result<(), Error> {
    let [_, automaton_depth] = Selection::automaton_depths(class.size);
    let mut contents: Vec<Content> = Vec::new();
    for class in GoalClass::all(class.size) {
        for partition in tables.catalogue(class).iter() {
            contents.extend(Selection::alone(class, partition, automaton_depth).contents());
        }
    }
    contents.sort_by_cached_key(Content::to_string);
    contents.dedup();
    tables.library.cache(&contents, wait)
}
