//! What a file of results says as a whole.

mod histogram;
mod plot;

use std::collections::BTreeMap;

use taquin_board::{Metric, Size, Status};

use crate::Claim;
use crate::report::text_table::TextTable;
use crate::text::{brief_time, counted, grouped};
use histogram::Histogram;

const PERCENTS: [u64; 3] = [50, 90, 99];
const BAR_WIDTH: u64 = 48;

/// Counts, percentiles and histograms of any number of results, in bounded memory.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    statuses: BTreeMap<Status, u64>,
    sizes: BTreeMap<Size, u64>,
    optimal: u64,
    /// How many of the lengths are in multi-tile moves.
    multi_tile: u64,
    lengths: Histogram,
    micros: Histogram,
    nodes: Histogram,
}

impl Stats {
    /// Counts one result, whose board has this `size`.
    pub fn add(&mut self, claim: &Claim, size: Option<Size>) {
        *self.statuses.entry(claim.status).or_default() += 1;
        size.into_iter().for_each(|size| *self.sizes.entry(size).or_default() += 1);
        if claim.status == Status::Solved {
            self.optimal += u64::from(claim.optimal);
            self.multi_tile +=
                u64::from(claim.length.is_some() && claim.metric == Some(Metric::Mtm));
            claim.length.into_iter().for_each(|length| self.lengths.add(length.into()));
        }
        // The other boards were never searched, and their zeros would drag the percentiles down.
        if matches!(claim.status, Status::Solved | Status::Limit) {
            let micros = claim.seconds.map(|seconds| (seconds * 1e6).round() as u64);
            micros.into_iter().for_each(|micros| self.micros.add(micros));
            claim.nodes.into_iter().for_each(|nodes| self.nodes.add(nodes));
        }
    }

    /// The figures and a histogram of the lengths, as whole lines.
    pub fn text(&self) -> String {
        let mut text = self.headline() + "\n";
        if !self.sizes.is_empty() {
            let spell = |(size, &count): (&Size, &u64)| format!("{size}: {}", grouped(count));
            text += &format!(
                "sizes  {}\n",
                self.sizes.iter().map(spell).collect::<Vec<_>>().join(", ")
            );
        }
        if self.multi_tile == self.lengths.count && self.multi_tile > 0 {
            text += "metric mtm\n";
        } else if self.multi_tile > 0 {
            let counts = [self.lengths.count - self.multi_tile, self.multi_tile];
            let [stm, mtm] = counts.map(grouped);
            text += &format!("metric stm: {stm}, mtm: {mtm}; the lengths below mix the two\n");
        }
        let time = |micros: f64| brief_time(micros / 1e6);
        let whole = |number: f64| grouped(number.round() as u128);
        let mut lengths = figures("length", &self.lengths, whole);
        lengths.iter_mut().for_each(|row| row[6] = format!("{:.2}", self.lengths.mean()));
        let rows =
            [lengths, figures("time", &self.micros, time), figures("nodes", &self.nodes, whole)];
        if rows.iter().any(Option::is_some) {
            let mut table = TextTable::new("> >min >p50 >p90 >p99 >max >mean >total");
            rows.into_iter().flatten().for_each(|row| table.push(row));
            text += &format!("\n{table}");
        }
        if self.lengths.count > 0 {
            text += &format!("\n{}", self.histogram());
        }
        text
    }

    fn headline(&self) -> String {
        let spell = |(&status, &count): (&Status, &u64)| match status {
            Status::Solved => {
                let [count, optimal] = [count, self.optimal].map(grouped);
                format!("{count} solved ({optimal} proven optimal)")
            }
            _ => format!("{} {status}", grouped(count)),
        };
        let statuses = self.statuses.iter().map(spell).collect::<Vec<_>>().join(", ");
        let results = counted(self.statuses.values().sum(), "result");
        if statuses.is_empty() { results } else { format!("{results}: {statuses}") }
    }

    fn histogram(&self) -> String {
        let bars = self.lengths.bars(64, |length| length);
        let tallest = bars.counts.iter().copied().max().unwrap_or(1);
        let mut table = TextTable::new(">length >boards");
        for (bar, &count) in bars.counts.iter().enumerate() {
            let low = bars.first + bar as u64 * bars.step;
            let high =
                if bars.step > 1 { format!("-{}", low + bars.step - 1) } else { String::new() };
            table.push([format!("{low}{high}"), grouped(count)]);
        }
        let widths = bars.counts.iter().map(|count| (count * BAR_WIDTH).div_ceil(tallest) as usize);
        let draw = |(row, width): (&str, usize)| {
            format!("{row}  {}", "#".repeat(width)).trim_end().to_owned() + "\n"
        };
        table.to_string().lines().zip([0].into_iter().chain(widths)).map(draw).collect()
    }
}

fn figures(
    name: &str,
    histogram: &Histogram,
    spell: impl Fn(f64) -> String,
) -> Option<Vec<String>> {
    let ranked = [histogram.min].into_iter().chain(PERCENTS.map(|p| histogram.percentile(p)));
    let values = ranked.chain([histogram.max]).map(|value| value as f64);
    let values = values.chain([histogram.mean(), histogram.sum as f64]).map(spell);
    (histogram.count > 0).then(|| [format!("{name:6}")].into_iter().chain(values).collect())
}
