//! Tells a board that crashes workers from one that is only unlucky.
//!
//! A board is marked `failed` only if it keeps crashing workers that are otherwise healthy. A dead
//! worker does not say what killed it, and machines die far more often than searches do. So no count
//! of deaths is enough: workers must die much sooner with the board than they do without it.
//!
//! ```text
//! lost once    it is leased again at once, in small chunks
//! lost again   it is a suspect: its deaths and its running time are counted, and so are those of
//!              the workers that run no suspect, which are the control group
//! each death   doubles the wait before its next lease, in which the control group gathers time;
//!              deaths in the control group shorten the wait again
//! p < 1e-3     it runs alone on its worker from here on, and the counts start again
//! p < 1e-6     it has failed
//! ```
//!
//! The p-value bounds the chance that so many of the deaths would fall in the suspect's share of the
//! time, if it had nothing to do with them. A result or a checkpoint ends the suspicion.

use std::time::Duration;

const ISOLATE_BELOW: f64 = 1e-3;
const FAIL_BELOW: f64 = 1e-6;
/// However small the p-value, it takes this many deaths alone, or this many false reports, to fail.
const LEAST_FAULTS: u32 = 3;
/// The first wait beside other work, and the first wait alone.
const WAIT: Duration = Duration::from_secs(2);
const WAIT_ALONE: Duration = Duration::from_secs(5);

/// How workers have fared while they ran no suspect, since the coordinator started.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Control {
    pub(super) seconds: f64,
    pub(super) deaths: u64,
}

/// The evidence against one board, or one part of a search.
#[derive(Debug, Default)]
pub(super) struct Suspect {
    /// It gets a worker to itself, so that no other board can have caused a death.
    pub(super) alone: bool,
    /// Workers that died with it, and how long workers have held it, since the counts began.
    pub(super) deaths: u32,
    held: Duration,
    control_at_start: Control,
    /// The longest that a worker held it and then died.
    longest: Duration,
    pub(super) last_death: Duration,
    /// Who sent each report about it that could not be true.
    pub(super) rejected: Vec<String>,
}

impl Suspect {
    pub(super) fn new(control: Control) -> Suspect {
        Suspect { control_at_start: control, ..Suspect::default() }
    }

    /// A lease of it has ended, in whatever way, after `time`.
    pub(super) fn was_held(&mut self, time: Duration) {
        self.held += time;
    }

    /// A worker died at `when`, having held it for `time`. Returns whether the board has failed.
    pub(super) fn died(&mut self, when: Duration, time: Duration, control: Control) -> bool {
        self.deaths += 1;
        (self.longest, self.last_death) = (self.longest.max(time), when);
        let p = self.p_value(control);
        if !self.alone && self.deaths > 1 && p < ISOLATE_BELOW {
            // The deaths so far may have been caused by another board on the same workers.
            (self.alone, self.deaths, self.held) = (true, 0, Duration::ZERO);
            self.control_at_start = control;
        }
        self.alone && self.deaths >= LEAST_FAULTS && p < FAIL_BELOW
    }

    /// `worker` sent a report about it that cannot be true. Returns whether the board has failed.
    pub(super) fn misreported(&mut self, worker: &str) -> bool {
        self.rejected.push(worker.to_owned());
        self.rejected.len() >= LEAST_FAULTS as usize
    }

    /// How long a worker must have lived, since the last death, before it is given this suspect.
    /// Kills that come in a burst, as when a pool of machines is reclaimed, thus count only once.
    pub(super) fn wait(&self, control: Control) -> Duration {
        let (first, doublings) = match (self.alone, self.deaths) {
            (true, deaths) => (WAIT_ALONE, deaths),
            (false, 0 | 1) => return Duration::ZERO,
            (false, deaths) => (WAIT, deaths - 2),
        };
        // Where workers die anyway, waiting would teach nothing, and none might live long enough.
        let halvings = 3 * self.control_deaths(control);
        first * (1 << u64::from(doublings).saturating_sub(halvings).min(20))
    }

    /// Whether it has now run alone for so long that the earlier deaths must have had another cause.
    pub(super) fn has_outlived(&self, time: Duration) -> bool {
        self.alone && time > 10 * self.longest + WAIT_ALONE
    }

    /// `C(k + m, k) * share^k`, for `k` deaths with the suspect and `m` without: some `k` of all the
    /// deaths must fall in its share of the time.
    fn p_value(&self, control: Control) -> f64 {
        // A lease cannot be timed more finely than the network is quick.
        let held = self.held.as_secs_f64().max(0.001 * f64::from(self.deaths));
        let share = held / (held + control.seconds - self.control_at_start.seconds);
        let others = self.control_deaths(control) as f64;
        let logarithm = |k: u32| (share * (others + f64::from(k)) / f64::from(k)).ln();
        (1..=self.deaths).map(logarithm).sum::<f64>().exp()
    }

    fn control_deaths(&self, control: Control) -> u64 {
        control.deaths.saturating_sub(self.control_at_start.deaths)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One worker at a time, whose life is exponential, and a search that never ends. Returns the
    /// deaths until the board is failed, if it is.
    fn try_until_failed(seed: u64, mean_life: f64, kills_after: f64) -> Option<u32> {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut control, mut suspect) = (Control::default(), Suspect::new(Control::default()));
        for deaths in 1..=300 {
            let life = -mean_life * (1.0 - random.f64()).ln();
            let wait = suspect.wait(control).as_secs_f64();
            control.seconds += wait.min(life);
            if life <= wait {
                control.deaths += 1;
                continue;
            }
            let time = Duration::from_secs_f64((life - wait).min(kills_after));
            suspect.was_held(time);
            if suspect.died(Duration::ZERO, time, control) {
                return Some(deaths);
            }
        }
        None
    }

    #[test]
    fn bad_luck_alone_fails_nothing_however_often_workers_die() {
        for mean_life in [0.1, 1.0, 5.0, 30.0, 3600.0] {
            let failed = (0..200).filter_map(|seed| try_until_failed(seed, mean_life, f64::MAX));
            assert_eq!(failed.count(), 0, "workers live {mean_life} s");
        }
    }

    #[test]
    fn a_board_that_kills_fails_however_long_it_takes_to() {
        for (after, most_deaths) in [(0.01, 6), (1.0, 11), (60.0, 20), (3600.0, 32)] {
            let deaths = try_until_failed(1, 1e12, after);
            assert!(deaths.is_some_and(|deaths| deaths <= most_deaths), "{after} s: {deaths:?}");
        }
    }
}
