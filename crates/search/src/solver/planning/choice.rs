//! Chooses a search's direction and its two partitions, by estimating the tree under each.
//!
//! The trees of one board differ several times over from one direction to the other, and as much
//! again between partitions. There are too many pairs to try, so the best partition alone is found
//! first, then the best partner for it, then the best partner for that. Each is a tournament: rough
//! estimates put most candidates out, and the budget goes to telling the rest apart.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use taquin_board::Plan;

use super::notes;
use super::planner::Planning;
use super::tables::TableBudget;
use crate::algorithms::tree_size::Sampling;
use crate::cache::table_cache::Loaded;
use crate::error::ErrorKind;
use crate::limits::meter::{Halt, Meter, Watch};
use crate::limits::wait::Wait;
use crate::puzzle::Puzzle;
use crate::tables::additive::partition::Partition;
use crate::tables::additive::selection::Selection;
use crate::tables::content::Files;

/// The most that one choice spends on estimates, and on tables.
const MAX_ESTIMATES: u64 = 100_000_000;
const MAX_TABLES: u64 = 1_000_000_000;
/// What one node of a sampled layer costs: two or three children, and the draw among them.
const SAMPLE_COST: u64 = 4;
/// The least and the most nodes in a sampled layer. Fewer give only noise, and more gain nothing.
const WIDTHS: (u64, u64) = (48, 4096);
/// A choice waits this long for another search's build, and then makes do with fewer tables.
const PATIENCE: Duration = Duration::from_millis(100);

/// The partitions that compete for one direction, with their files loaded.
struct Candidates<'a> {
    planning: Planning<'a>,
    puzzle: Puzzle,
    all: Selection,
    files: Files,
    sampling: Sampling,
}

/// `sampling`, at the width that costs so many `nodes`.
pub(super) fn with_cost(sampling: Sampling, nodes: u64) -> Sampling {
    let width = nodes / (SAMPLE_COST * u64::from(sampling.bound.max(1)));
    Sampling { width: width.clamp(WIDTHS.0, WIDTHS.1) as usize, ..sampling }
}

/// Sets the plan's direction and partitions to those with the smallest tree, and spends about so
/// many `nodes` on finding them.
pub(super) fn choose(
    planning: Planning,
    plan: &mut Plan,
    sampling: Sampling,
    nodes: u64,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let (tables, credit) = (&planning.methods.tables, &planning.planner.credit);
    let (before, each) = (plan.clone(), nodes.min(MAX_ESTIMATES) / 2);
    let mut least = f64::INFINITY;
    for backward in [before.backward, !before.backward] {
        let puzzle = planning.problem.puzzle(backward);
        let class = puzzle.class;
        let mut candidate = Plan::clone(&before);
        candidate.backward = backward;
        if planning.uses_library() {
            let catalogue = tables.catalogue(class);
            let current = notes::selection(&before, class, &catalogue);
            let current = current.filter(|_| backward == before.backward);
            let (own, saved) = (nodes.min(MAX_TABLES / 2), credit.load(Relaxed).min(MAX_TABLES));
            let mut budget = TableBudget::new(tables, own + saved / 2, planning.threads(plan));
            let candidates =
                Candidates::gather(planning, puzzle, current, &mut budget, sampling, each, meter)?;
            let spent = (saved / 2).saturating_sub(budget.nodes);
            let _ = credit.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(spent)));
            match candidates {
                Some(candidates) => {
                    notes::select(&mut candidate, &candidates.best(each, meter)?, &catalogue)
                }
                None if backward == before.backward => {}
                None => continue,
            }
        }
        // The winner of a tournament was partly lucky, so it is estimated afresh.
        let fresh = with_cost(Sampling { seed: !sampling.seed, ..sampling }, each / 4);
        planning.forecast(&mut candidate, fresh, meter)?;
        let size =
            candidate.forecast.map_or(f64::INFINITY, |forecast| forecast.nodes(sampling.bound));
        if size < least {
            (least, *plan) = (size, candidate);
        }
    }
    tables.memory().trim();
    Ok(())
}

impl Planning<'_> {
    /// Estimates the tree that the plan would search.
    pub(super) fn forecast(
        self,
        plan: &mut Plan,
        sampling: Sampling,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let heuristic = self.load(plan, meter).map_err(|_| Halt::Cancelled)?;
        self.forecast_with(&heuristic, plan, sampling, meter)
    }

    pub(super) fn forecast_with(
        self,
        heuristic: &Loaded,
        plan: &mut Plan,
        sampling: Sampling,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let puzzle = self.problem.puzzle(plan.backward);
        plan.raise(puzzle.round_up(heuristic.estimate(&puzzle)));
        plan.forecast = Some(self.methods.forecast(heuristic, &puzzle, sampling, meter)?);
        Ok(())
    }
}

impl<'a> Candidates<'a> {
    /// Loads as many of the catalogue's partitions as the budget holds and so many `nodes` can
    /// compare, starting with the `current` ones. `None` if there is not even one.
    fn gather(
        planning: Planning<'a>,
        puzzle: Puzzle,
        current: Option<Selection>,
        budget: &mut TableBudget,
        sampling: Sampling,
        nodes: u64,
        meter: &mut Meter,
    ) -> Result<Option<Candidates<'a>>, Halt> {
        let (tables, class) = (&planning.methods.tables, puzzle.class);
        let [shallow, deep] = Selection::automaton_depths(class.size);

        let catalogue = tables.catalogue(class);
        // The deep automaton may take up to half of the budget.
        let kept = budget.nodes / 2;
        budget.nodes -= kept;
        let is_deep = budget.add(&[Selection::alone(class, &catalogue[0], deep).automaton()]);
        budget.nodes += kept;
        let automaton_depth = if is_deep { deep } else { shallow };

        // Each candidate runs in three tournaments of about three rounds.
        let most = (nodes / (9 * WIDTHS.0 * SAMPLE_COST * u64::from(sampling.bound.max(1)))).max(2);
        let mut partitions: Vec<Partition> = Vec::new();
        let current = current.map(|current| current.partitions).unwrap_or_default();
        for partition in current.iter().chain(catalogue.iter()) {
            if (partitions.len() as u64) < most
                && !partitions.contains(partition)
                && budget.add(&Selection::alone(class, partition, automaton_depth).contents())
            {
                partitions.push(partition.clone());
            }
        }
        // Where other searches hold the memory, half as many may fit.
        let mut all = Selection { class, partitions, automaton_depth };
        while !all.partitions.is_empty() {
            let get = |watch: Watch| {
                tables.library.get(&all.contents(), &mut Wait::brief(watch, PATIENCE))
            };
            match meter.off_the_clock(get) {
                Ok(files) => {
                    return Ok(Some(Candidates { planning, puzzle, all, files, sampling }));
                }
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(Halt::Cancelled),
                Err(_) => all.partitions.truncate(all.partitions.len() / 2),
            }
        }
        Ok(None)
    }

    /// The best pair that about so many `nodes` can find.
    fn best(&self, nodes: u64, meter: &mut Meter) -> Result<Selection, Halt> {
        let count = self.all.partitions.len();
        if count <= 2 {
            return Ok(self.selection(&Vec::from_iter(0..count)));
        }
        let with =
            |one| (0..count).filter(|&other| other != one).map(|other| vec![one, other]).collect();
        let alone = self.tournament((0..count).map(|one| vec![one]).collect(), nodes / 6, meter)?;
        let pair = self.tournament(with(alone[0]), nodes / 3, meter)?;
        // Partitions 0 and 1 are the pair that the plan used until now, so they compete too.
        let mut pairs: Vec<Vec<usize>> = with(pair[1]);
        pairs.extend((pair[1] > 1).then(|| vec![0, 1]));
        Ok(self.selection(&self.tournament(pairs, nodes / 3, meter)?))
    }

    /// The entry with the smallest tree. Each round keeps the best third.
    fn tournament(
        &self,
        entries: Vec<Vec<usize>>,
        nodes: u64,
        meter: &mut Meter,
    ) -> Result<Vec<usize>, Halt> {
        let rounds = u64::from((entries.len() - 1).ilog(3) + 1);
        // Each entry's estimates so far, weighted by their widths.
        let mut entries: Vec<(f64, Vec<usize>)> =
            entries.into_iter().map(|one| (0.0, one)).collect();
        while entries.len() > 1 {
            let seed = self.sampling.seed << 16 | entries.len() as u64;
            let each = nodes / rounds / entries.len() as u64;
            let sampling = with_cost(Sampling { seed, ..self.sampling }, each);
            for (score, entry) in &mut entries {
                let Planning { methods, .. } = self.planning;
                let heuristic = methods.tables.database(&self.selection(entry), &self.files);
                let size = methods.forecast(&heuristic, &self.puzzle, sampling, meter)?;
                *score += size.nodes(sampling.bound).ln() * sampling.width as f64;
            }
            entries.sort_by(|a, b| a.0.total_cmp(&b.0));
            entries.truncate(entries.len().div_ceil(3));
        }
        Ok(entries.swap_remove(0).1)
    }

    fn selection(&self, entry: &[usize]) -> Selection {
        let partitions = entry.iter().map(|&place| self.all.partitions[place].clone()).collect();
        Selection { partitions, ..self.all }
    }
}
