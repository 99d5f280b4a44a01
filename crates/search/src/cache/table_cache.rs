//! The table cache: gets a search the tables of its heuristic.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use taquin_board::{Heuristic, Metric, Size};

use super::library::{Library, Source};
use super::memory::{Key, Memory};
use crate::error::{Error, ErrorKind};
use crate::heuristics::walking::Walking;
use crate::kernel::manhattan::PackedManhattan;
use crate::limits::config::Config;
use crate::limits::ledger::{Granted, Shared};
use crate::limits::wait::{Wait, lock};
use crate::puzzle::GoalClass;
use crate::tables::additive::database::PatternDb;
use crate::tables::additive::index::Packing;
use crate::tables::additive::partition::Partition;
use crate::tables::additive::selection::Selection;
use crate::tables::content::{Content, Files};
use crate::tables::lines::database::LineDb;
use crate::tables::lines::selection::LineSelection;
use crate::tables::memory::mapped_file::Stamp;

pub(crate) struct TableCache {
    pub(crate) library: Library,
    /// What is known of the standard databases that were asked for and are not loaded. It holds until
    /// one of the stamps changes, so a refused database is tried again if one of its files appears.
    absent: Mutex<FxHashMap<GoalClass, (Availability, Stamps)>>,
    catalogues: Mutex<FxHashMap<GoalClass, Arc<[Partition]>>>,
}

/// A heuristic, with whatever tables it needs loaded.
#[derive(Clone)]
pub(crate) enum Loaded {
    PatternDb(Shared<PatternDb>),
    Lines(Shared<LineDb>),
    Walking(Shared<Walking>),
    /// Manhattan distance in the kernel. Only for searches that [can be split](taquin_board::Options::can_split).
    Packed(Shared<PackedManhattan>),
    /// A heuristic that needs no table. If the one named does need tables, linear conflict is used,
    /// or in multi-tile moves the count of crossings.
    Computed(Heuristic),
}

/// Whether a class's standard pattern database is at hand.
#[derive(Clone)]
pub(crate) enum Availability {
    Loaded(Loaded),
    /// Not loaded yet. It will be once searches have spent this many more nodes without it.
    Deferred(Arc<AtomicU64>),
    Refused(Error),
}

type Stamps = Arc<[(Content, Option<Stamp>)]>;

impl TableCache {
    pub(crate) fn new(config: Config) -> TableCache {
        let (absent, catalogues) = Default::default();
        TableCache { library: Library::new(config), absent, catalogues }
    }

    pub(crate) fn memory(&self) -> &Memory {
        &self.library.memory
    }

    /// The files that a search of the class starts with, or why they cannot be had. Loads and builds
    /// nothing.
    pub(crate) fn standard(&self, class: GoalClass) -> Result<Vec<Content>, Error> {
        match class.metric {
            Metric::Mtm => Ok(self.line_selection(class)?.contents()),
            _ => Ok(self.selection(class)?.contents()),
        }
    }

    /// The first selection of multi-tile tables that fits in memory.
    fn line_selection(&self, class: GoalClass) -> Result<LineSelection, Error> {
        let checked = |selection: LineSelection| {
            self.library.check(&selection.contents()).map(|()| selection)
        };
        LineSelection::all(class)
            .map(checked)
            .reduce(Result::or)
            .expect("every size has a selection")
    }

    /// The standard selection. Where two partitions do not fit in memory, it is the first alone.
    fn selection(&self, class: GoalClass) -> Result<Selection, Error> {
        let mut selection = Selection::standard(class);
        if self.library.check(&selection.contents()).is_err() {
            selection.partitions.truncate(1);
            self.library.check(&selection.contents())?;
        }
        Ok(selection)
    }

    /// The partitions that a planned search of the class may use.
    pub(crate) fn catalogue(&self, class: GoalClass) -> Arc<[Partition]> {
        let list = || {
            let mut list = Partition::standard(class);
            let mut others = Partition::catalogue(class, Packing::of(class.size).fields);
            others.retain(|other| !list.contains(other));
            list.append(&mut others);
            list.into()
        };
        Arc::clone(lock(&self.catalogues).entry(class).or_insert_with(list))
    }

    pub(crate) fn availability(&self, class: GoalClass) -> Availability {
        let loaded = match class.metric {
            Metric::Mtm => self.memory().get(Key::Patterns(class)).map(Loaded::Lines),
            _ => self.memory().get(Key::Patterns(class)).map(Loaded::PatternDb),
        };
        if let Some(database) = loaded {
            return Availability::Loaded(database);
        }
        let known = lock(&self.absent).get(&class).cloned();
        if let Some((known, stamps)) = known
            && stamps.iter().all(|&(file, stamp)| self.library.stamp(file) == stamp)
        {
            return known;
        }
        let stamps = self.stamps(class);
        let contents = match self.standard(class) {
            Ok(contents) => contents,
            Err(error) => return Availability::Refused(self.refuse(class, stamps, error)),
        };
        // Easy boards should not wait for a build, but hard ones lose little by trying.
        let nodes = |content: Content| match self.library.source(content) {
            Source::Loaded => 0,
            Source::Cached(bytes) => bytes / 1000,
            Source::Missing => content.bytes(),
        };
        let nodes = Arc::new(AtomicU64::new(contents.into_iter().map(nodes).sum()));
        let deferred = Availability::Deferred(nodes);
        lock(&self.absent).insert(class, (deferred.clone(), Stamps::default()));
        deferred
    }

    /// The class's standard database.
    pub(crate) fn pattern_db(&self, class: GoalClass, wait: &mut Wait) -> Result<Loaded, Error> {
        if class.metric == Metric::Mtm {
            let load = |wait: &mut Wait| {
                let selection = self.line_selection(class)?;
                Ok(LineDb::new(selection, &self.library.get(&selection.contents(), wait)?))
            };
            return self.get_or_refuse(class, wait, load).map(Loaded::Lines);
        }
        let load = |wait: &mut Wait| {
            let selection = self.selection(class)?;
            Ok(PatternDb::new(&selection, &self.library.get(&selection.contents(), wait)?))
        };
        self.get_or_refuse(class, wait, load).map(Loaded::PatternDb)
    }

    /// Gets a standard database, from `load` if need be, and remembers if that fails.
    fn get_or_refuse<T: Send + Sync + 'static>(
        &self,
        class: GoalClass,
        wait: &mut Wait,
        load: impl FnOnce(&mut Wait) -> Result<T, Error>,
    ) -> Result<Shared<T>, Error> {
        self.memory().get_or_load(Key::Patterns(class), wait, |wait| {
            if let Availability::Refused(error) = self.availability(class) {
                return Err(error);
            }
            let stamps = self.stamps(class);
            match load(wait) {
                Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
                Err(error) => Err(self.refuse(class, stamps, error)),
                Ok(value) => {
                    lock(&self.absent).remove(&class);
                    Ok(Granted { value, grant: self.memory().nothing() })
                }
            }
        })
    }

    /// The database of any selection whose contents are among `files`.
    pub(crate) fn database(&self, selection: &Selection, files: &Files) -> Loaded {
        let value = PatternDb::new(selection, files);
        Loaded::PatternDb(Arc::new(Granted { value, grant: self.memory().nothing() }))
    }

    pub(crate) fn walking(&self, class: GoalClass, wait: &mut Wait) -> Result<Loaded, Error> {
        let load = |wait: &mut Wait| {
            let (building, built) = Walking::memory(class);
            self.library.fit(class.size, "walking-distance", "building them takes", building)?;
            let mut grant = self.memory().reserve(building, wait)?;
            let value = wait.build(|| {}, |stop| Walking::build(class, stop))?;
            grant.shrink(built);
            Ok(Granted { value, grant })
        };
        self.memory().get_or_load(Key::Walking(class), wait, load).map(Loaded::Walking)
    }

    /// `size` has at most [`PackedManhattan::MAX_CELLS`].
    pub(crate) fn manhattan(&self, size: Size, wait: &mut Wait) -> Result<Loaded, Error> {
        let load = |wait: &mut Wait| {
            let building = PackedManhattan::building_bytes(size);
            self.library.fit(size, "duplicate-pruning", "building them takes", building)?;
            let mut grant = self.memory().reserve(building, wait)?;
            let value = wait.build(|| {}, |stop| PackedManhattan::build(size, stop))?;
            grant.shrink(value.bytes());
            Ok(Granted { value, grant })
        };
        self.memory().get_or_load(Key::Manhattan(size), wait, load).map(Loaded::Packed)
    }

    fn stamps(&self, class: GoalClass) -> Stamps {
        let contents = match class.metric {
            Metric::Mtm => LineSelection::all(class).flat_map(LineSelection::contents).collect(),
            _ => Selection::standard(class).contents(),
        };
        contents.into_iter().map(|content| (content, self.library.stamp(content))).collect()
    }

    /// Remembers that a database cannot be had, and warns the first time. `stamps` must be from
    /// before the attempt, so that a file which has appeared since is noticed.
    fn refuse(&self, class: GoalClass, stamps: Stamps, error: Error) -> Error {
        let refused = (Availability::Refused(error.clone()), stamps);
        let before = lock(&self.absent).insert(class, refused);
        if !matches!(before, Some((Availability::Refused(_), _))) {
            tracing::warn!("{error}");
        }
        error
    }
}
