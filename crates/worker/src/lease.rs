//! A lease, checked and ready for the search threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use taquin_board::{Entry, Goal, LengthRecipe, Metric, Options, Part, Plan};
use taquin_proto::{Malformed, packed, v1};
use taquin_search::Signal;

/// What to search, and the orders that reach its running searches.
#[derive(Default)]
pub(crate) struct Lease {
    pub(crate) key: v1::LeaseKey,
    pub(crate) urgent: bool,
    pub(crate) goal: Goal,
    pub(crate) options: Options,
    pub(crate) boards: Vec<Entry>,
    /// Where the boards come from instead, if they are of a known length.
    pub(crate) recipe: Option<Arc<LengthRecipe>>,
    /// The part of the one board's search, if the lease is not for all of it, and that search's plan.
    pub(crate) part: Option<(Part, Plan)>,
    /// Whether the worker may plan further before it searches the part.
    pub(crate) replan: bool,
    pub(crate) budget: v1::Budget,
    /// Nodes generated so far in the part.
    pub(crate) progress: AtomicU64,
    /// How long its longest search has run.
    searched_millis: AtomicU64,
    pause_after_nanos: AtomicU64,
    cancelled: AtomicBool,
    /// It was cancelled along with its batch, which wants the best solutions so far.
    given_up: AtomicBool,
}

/// Boards of one batch that agree in this use the same tables.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tables {
    cells: usize,
    side: usize,
    /// The blank's cell in the board's own goal, if it has one.
    blank: Option<usize>,
    /// The device has passed it over, so it is searched by itself.
    is_alone: bool,
}

impl Tables {
    /// Whether many such boards are solved sooner together on a device. That holds for the 4x4.
    pub(crate) fn may_go_together(self) -> bool {
        (self.cells, self.side, self.is_alone) == (16, 4, false)
    }

    pub(crate) fn alone(self) -> Tables {
        Tables { is_alone: true, ..self }
    }
}

/// The recipes of the latest batches, newest first. They are kept between leases, since a recipe
/// remembers the searches that it has done.
#[derive(Default)]
pub(crate) struct Recipes(Vec<(String, Arc<LengthRecipe>)>);

impl Recipes {
    const KEPT: usize = 4;

    fn of(
        &mut self,
        batch: &str,
        random: v1::Random,
        goal: &Goal,
        metric: Metric,
    ) -> Result<Option<Arc<LengthRecipe>>, Malformed> {
        let recipe = match self.0.iter().position(|(id, _)| id == batch) {
            Some(place) => Some(self.0.remove(place).1),
            None => random.length_recipe(goal, metric)?.map(Arc::new),
        };
        self.0.splice(..0, recipe.clone().map(|recipe| (batch.to_owned(), recipe)));
        self.0.truncate(Recipes::KEPT);
        Ok(recipe)
    }
}

impl Lease {
    /// A lease that cannot be read is an error in the stream, since no report could be right.
    pub(crate) fn read(lease: v1::Lease, recipes: &mut Recipes) -> Result<Lease, String> {
        let cause = |error: Malformed| error.to_string();
        let key = lease.key.ok_or("it has no key")?;
        let entries = packed::read::<Entry>(&lease.entries).take(key.count as usize + 1);
        let boards: Vec<Entry> = entries.collect::<Result<_, _>>().map_err(cause)?;
        let part = lease.part.map(Part::try_from).transpose().map_err(cause)?;
        let plan = packed::read(&lease.plan).next().transpose().map_err(cause)?;
        if part.is_some() != plan.is_some() {
            return Err("a part and its plan come together".to_owned());
        }
        if boards.len() != key.count as usize || boards.is_empty() {
            return Err(format!("it holds {} boards, and says {}", boards.len(), key.count));
        }
        let budget = lease.budget.unwrap_or_default();
        let goal: Goal = lease.goal.unwrap_or_default().try_into().map_err(cause)?;
        let options: Options = lease.options.unwrap_or_default().try_into().map_err(cause)?;
        let recipe =
            lease.random.map(|random| recipes.of(&key.batch_id, random, &goal, options.metric));
        Ok(Lease {
            key,
            urgent: lease.urgent,
            goal,
            recipe: recipe.transpose().map_err(cause)?.flatten(),
            options,
            boards,
            part: part.zip(plan),
            replan: lease.replan,
            budget,
            pause_after_nanos: AtomicU64::new(budget.nanos.unwrap_or(u64::MAX)),
            ..Lease::default()
        })
    }

    /// Its boards' offsets, grouped by the tables that they want, the smallest boards first. Each
    /// group is in falling order, to be popped.
    pub(crate) fn groups(&self) -> Vec<(Tables, Vec<u32>)> {
        let mut groups: Vec<(Tables, Vec<u32>)> = Vec::new();
        for (offset, entry @ Entry { goal, .. }) in (0..self.key.count).zip(&self.boards).rev() {
            let tables = entry.board.as_ref().map_or(Tables::default(), |board| {
                let size = board.size();
                let blank = goal.as_ref().and_then(|goal| Some(goal.board(size).ok()?.blank()));
                let (cells, side) = (size.cells(), size.width().min(size.height()));
                Tables { cells, side, blank, is_alone: false }
            });
            match groups.binary_search_by_key(&tables, |group| group.0) {
                Ok(place) => groups[place].1.push(offset),
                Err(place) => groups.insert(place, (tables, vec![offset])),
            }
        }
        groups
    }

    pub(crate) fn can_pause(&self) -> bool {
        self.options.can_split() && self.recipe.is_none()
    }

    /// Pauses each of its searches once that has run this long.
    pub(crate) fn pause_after(&self, time: Duration) {
        self.pause_after_nanos.fetch_min(time.as_nanos() as u64, Relaxed);
    }

    /// Whether its searches are to pause at once, with whatever they have.
    pub(crate) fn must_pause_now(&self) -> bool {
        let is_wanted = self.can_pause() && !self.cancelled.load(Relaxed);
        is_wanted && self.pause_after_nanos.load(Relaxed) == 0
    }

    pub(crate) fn searched_millis(&self) -> u64 {
        self.searched_millis.load(Relaxed)
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub(crate) fn give_up(&self) {
        self.given_up.store(true, Relaxed);
        self.cancel();
    }

    pub(crate) fn is_given_up(&self) -> bool {
        self.given_up.load(Relaxed)
    }

    /// What a search should do that has generated `nodes` in `elapsed`.
    pub(crate) fn signal(&self, nodes: u64, elapsed: Duration) -> Signal {
        if self.part.is_some() {
            self.progress.store(nodes, Relaxed);
        }
        // Reading first keeps the threads from fighting over the cache line.
        let millis = elapsed.as_millis() as u64;
        if millis > self.searched_millis() {
            self.searched_millis.fetch_max(millis, Relaxed);
        }
        let nanos = if self.can_pause() { self.pause_after_nanos.load(Relaxed) } else { u64::MAX };
        let pause_after = Duration::from_nanos(nanos);
        let is_spent = self.budget.nodes.is_some_and(|most| nodes >= most);
        // A search with no nodes yet is loading or building tables, which only a cancel interrupts.
        if self.cancelled.load(Relaxed) || (nodes == 0 && pause_after.is_zero()) {
            Signal::Cancel
        } else if self.can_pause() && (is_spent || elapsed >= pause_after) {
            Signal::Pause
        } else {
            Signal::Continue
        }
    }
}
