//! When to point from an optimal search to beam search.

use std::fmt;
use std::time::Duration;

use taquin_board::{Algorithm, Options, Size, Weight};

/// A note on a search that may not end.
#[derive(Clone, Copy)]
pub(crate) enum Advice {
    /// Uniform boards of this size are out of reach.
    Hopeless(Size),
    /// The first board has such a size, but may be near its goal.
    Doubtful(Size),
    Slow,
}

impl Advice {
    /// None, unless the options ask for a proof whatever time it takes.
    pub(crate) fn of(options: &Options, first: Option<Size>, uniform: bool) -> Option<Advice> {
        if options.algorithm == Algorithm::Beam || options.has_limit() {
            return None;
        }
        let large = first.filter(|size| size.cells() > options.metric.max_table_cells());
        Some(match large.filter(|_| options.weight == Weight::ONE) {
            Some(size) if uniform => Advice::Hopeless(size),
            Some(size) => Advice::Doubtful(size),
            None => Advice::Slow,
        })
    }

    /// How long searches run with no result before it is given.
    pub(crate) fn after(self) -> Duration {
        Duration::from_secs(match self {
            Advice::Hopeless(_) => 0,
            Advice::Doubtful(_) => 2,
            Advice::Slow => 15,
        })
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("note: an optimal search ")?;
        match self {
            Advice::Hopeless(size) => {
                write!(f, "of a random {size} board will not end in any useful time;")
            }
            Advice::Doubtful(size) => {
                write!(f, "of a {size} board ends in useful time only if it is near its goal;")
            }
            Advice::Slow => f.write_str("can take from seconds to years; --timeout bounds it, and"),
        }?;
        f.write_str(" --algorithm beam finds a short solution quickly")
    }
}
