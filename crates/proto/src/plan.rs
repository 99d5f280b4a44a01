//! The state of a split search: its packed plan, and its parts as messages.
//!
//! ```text
//! plan     flags (1 backward, 2 best, 4 forecast, 8 multi-tile), lower bound, threads,
//!          number of bytes of notes, notes, [best: moves],
//!          [bound, then nodes and growth as the bits of doubles]
//! ```

use taquin_board::{Forecast, Metric, Moves, Part, Plan};

use crate::packed::{self, Packed, flag, put_some, take_byte, take_bytes, take_if, unknown_flags};
use crate::{Malformed, v1};

const BACKWARD: u8 = 1;
const BEST: u8 = 2;
const FORECAST: u8 = 4;
const MULTI_TILE: u8 = 8;

impl Packed for Plan {
    fn put(&self, out: &mut Vec<u8>) {
        let flags = flag(self.backward, BACKWARD)
            | flag(self.best.is_some(), BEST)
            | flag(self.forecast.is_some(), FORECAST)
            | flag(self.metric == Metric::Mtm, MULTI_TILE);
        out.push(flags);
        (self.lower_bound, (self.threads, self.notes.len() as u32)).put(out);
        out.extend_from_slice(&self.notes);
        put_some(out, &self.best);
        if let Some((bound, nodes, growth)) = self.forecast.map(Forecast::parts) {
            (bound, (nodes.to_bits(), growth.to_bits())).put(out);
        }
    }

    fn take(bytes: &mut &[u8]) -> Result<Plan, Malformed> {
        let flags = take_byte(bytes)?;
        if flags & !(BACKWARD | BEST | FORECAST | MULTI_TILE) != 0 {
            return Err(unknown_flags());
        }
        let (lower_bound, (threads, notes)) = <(u32, (u32, u32))>::take(bytes)?;
        let metric = if flags & MULTI_TILE == 0 { Metric::Stm } else { Metric::Mtm };
        let mut plan = Plan::new(lower_bound, metric);
        (plan.backward, plan.threads) = (flags & BACKWARD != 0, threads);
        plan.notes = take_bytes(bytes, notes as usize)?.to_vec();
        plan.best = take_if(bytes, flags & BEST)?;
        if let Some((bound, (nodes, growth))) = take_if(bytes, flags & FORECAST)? {
            let forecast = Forecast::new(bound, f64::from_bits(nodes), f64::from_bits(growth));
            plan.forecast = Some(forecast.ok_or_else(|| Malformed::new("a forecast is unsound"))?);
        }
        Ok(plan)
    }
}

impl From<&Part> for v1::Part {
    fn from(part: &Part) -> v1::Part {
        let mut prefixes = Vec::new();
        part.prefixes.iter().for_each(|prefix| packed::put(&mut prefixes, prefix));
        v1::Part { bound: part.bound, prefixes: prefixes.into() }
    }
}

impl TryFrom<v1::Part> for Part {
    type Error = Malformed;

    fn try_from(wire: v1::Part) -> Result<Part, Malformed> {
        let prefixes = packed::read(&wire.prefixes).take(Part::MAX_PREFIXES + 1);
        let prefixes = prefixes.collect::<Result<Vec<Moves>, Malformed>>()?;
        if !(1..=Part::MAX_PREFIXES).contains(&prefixes.len()) {
            let most = Part::MAX_PREFIXES;
            return Err(Malformed::new(format!("a part has from 1 to {most} prefixes")));
        }
        Ok(Part { bound: wire.bound, prefixes })
    }
}
