//! How well optimal 4x4 lengths fit their exact distribution.

use std::collections::BTreeMap;

/// The statistic and its degrees of freedom, against a `table` of how many boards lie at each depth.
/// Each tail is pooled until five boards are expected in it.
pub(crate) fn chi_square(table: &str, lengths: &BTreeMap<u32, f64>) -> (f64, f64) {
    let rows = table.lines().filter_map(|line| line.strip_prefix("4x4\t")?.split_once('\t'));
    let exact: Vec<(u32, f64)> =
        rows.map(|(d, n)| (d.parse().unwrap(), n.parse().unwrap())).collect();
    let scale = lengths.values().sum::<f64>() / exact.iter().map(|&(_, n)| n).sum::<f64>();
    let mut bins: Vec<(f64, f64)> = Vec::new();
    let (mut seen, mut expected) = (0.0, 0.0);
    for (depth, boards) in exact {
        seen += lengths.get(&depth).unwrap_or(&0.0);
        expected += boards * scale;
        if expected >= 5.0 {
            bins.push((std::mem::take(&mut seen), std::mem::take(&mut expected)));
        }
    }
    let last = bins.last_mut().unwrap();
    *last = (last.0 + seen, last.1 + expected);
    let statistic = bins.iter().map(|(seen, expected)| (seen - expected).powi(2) / expected).sum();
    (statistic, bins.len() as f64 - 1.0)
}

/// Wilson and Hilferty's approximation of the value that chance passes once in a thousand.
pub(crate) fn critical_value(freedom: f64) -> f64 {
    let spread = 2.0 / (9.0 * freedom);
    freedom * (1.0 - spread + 3.09 * spread.sqrt()).powi(3)
}
