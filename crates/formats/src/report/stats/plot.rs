//! Histograms of length and time, as SVG.

use super::Stats;
use super::histogram::Bars;
use crate::report::svg::{self, ACCENT, FAINT};
use crate::text::{brief_time, grouped};

const WIDTH: usize = 760;
const HEAD: usize = 64;
const PANEL: usize = 270;
const LEFT: f64 = 84.0;
const PLOT_WIDTH: f64 = 640.0;
const PLOT_HEIGHT: f64 = 180.0;
/// Bars for each factor of ten on the axis of time.
const PER_DECADE: u64 = 5;

struct Panel {
    heading: String,
    axis: &'static str,
    bars: Bars,
    /// Places along the axis, in bars, and their labels.
    ticks: Vec<(f64, String)>,
}

impl Stats {
    /// The histograms of length and of search time as an SVG picture under `title`.
    pub fn svg(&self, title: &str) -> String {
        let panels: Vec<Panel> = self.length_panel().into_iter().chain(self.time_panel()).collect();
        let mut out = svg::open(WIDTH, HEAD + PANEL * panels.len(), title);
        out += &format!(
            "<text x=\"24\" y=\"30\" font-size=\"17\" font-weight=\"600\">{}</text>\n\
             <text x=\"24\" y=\"50\" fill=\"{FAINT}\">{}</text>\n",
            svg::text(title, 64),
            self.headline()
        );
        for (above, panel) in panels.iter().enumerate() {
            let top = HEAD + PANEL * above;
            out += &format!("<g transform=\"translate(0 {top})\">\n{}</g>\n", panel.draw());
        }
        out + "</svg>\n"
    }

    fn length_panel(&self) -> Option<Panel> {
        let lengths = Some(&self.lengths).filter(|lengths| lengths.count > 0)?;
        let bars = lengths.bars(100, |length| length);
        let span = bars.counts.len() as u64 * bars.step;
        let every = round_step(span.div_ceil(12));
        let ticks = (bars.first.next_multiple_of(every)..bars.first + span).step_by(every as usize);
        let place = |length: u64| ((length - bars.first) as f64 + 0.5) / bars.step as f64;
        let ticks = ticks.map(|length| (place(length), length.to_string())).collect();
        let (mean, median) = (lengths.mean(), lengths.percentile(50));
        let heading = format!("Length: mean {mean:.2}, median {median}, longest {}", lengths.max);
        Some(Panel { heading, axis: "moves", bars, ticks })
    }

    fn time_panel(&self) -> Option<Panel> {
        let micros = Some(&self.micros).filter(|micros| micros.count > 0)?;
        let scale = |micros: u64| ((micros.max(1) as f64).log10() * PER_DECADE as f64) as u64;
        let mut bars = micros.bars(100, scale);
        // Whole decades, so that the axis has a label at each end.
        let before = bars.first % PER_DECADE;
        bars.counts.splice(..0, (0..before).map(|_| 0));
        bars.counts.resize(bars.counts.len().next_multiple_of(PER_DECADE as usize), 0);
        let tick = |bar: usize| {
            let decade = (bars.first + bar as u64) / PER_DECADE;
            let unit = ["µs", "ms", "s"][decade.min(6) as usize / 3];
            let zeros = decade - decade.min(6) / 3 * 3;
            (bar as f64, format!("{} {unit}", grouped(10_u128.pow(zeros as u32))))
        };
        let ticks = (0..=bars.counts.len()).step_by(PER_DECADE as usize).map(tick).collect();
        let [median, high, most] =
            [50, 99, 100].map(|percent| brief_time(micros.percentile(percent) as f64 / 1e6));
        let heading =
            format!("Search time: median {median}, 99th percentile {high}, longest {most}");
        Some(Panel { heading, axis: "time a board (log scale)", bars, ticks })
    }
}

impl Panel {
    fn draw(&self) -> String {
        let base = 40.0 + PLOT_HEIGHT;
        let tallest = self.bars.counts.iter().copied().max().unwrap_or(1);
        let every = round_step(tallest.div_ceil(5));
        let top = tallest.next_multiple_of(every);
        let height = |count: u64| count as f64 / top as f64 * PLOT_HEIGHT;
        let pitch = PLOT_WIDTH / self.bars.counts.len() as f64;
        let mut out = format!(
            "<text x=\"{LEFT}\" y=\"24\" font-size=\"13\" font-weight=\"600\">{}</text>\n",
            self.heading
        );
        for count in (0..=top).step_by(every as usize) {
            let (x, y, label) = (LEFT - 8.0, base - height(count), grouped(count));
            out += &format!(
                "<path d=\"M{LEFT} {y:.1}h{PLOT_WIDTH}\" stroke=\"#e4e7eb\"/>\
                 <text x=\"{x}\" y=\"{y:.1}\" dy=\"4\" text-anchor=\"end\" fill=\"{FAINT}\">{label}</text>\n"
            );
        }
        for (bar, &count) in self.bars.counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            // A bar of one board in a million is still to be seen.
            let (width, height) = ((pitch * 0.86).min(60.0), height(count).max(1.0));
            let (x, y) = (LEFT + pitch * (bar as f64 + 0.5) - width / 2.0, base - height);
            out += &format!(
                "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" \
                 fill=\"{ACCENT}\"><title>{}</title></rect>\n",
                crate::text::counted(count, "board")
            );
        }
        out += &format!("<g text-anchor=\"middle\" fill=\"{FAINT}\">\n");
        for (place, label) in &self.ticks {
            let x = LEFT + pitch * place;
            out += &format!(
                "<path d=\"M{x:.1} {base}v4\" stroke=\"{FAINT}\"/>\
                 <text x=\"{x:.1}\" y=\"{base}\" dy=\"18\">{label}</text>\n"
            );
        }
        let (middle, side) = (LEFT + PLOT_WIDTH / 2.0, base - PLOT_HEIGHT / 2.0);
        out + &format!(
            "<text x=\"{middle}\" y=\"{base}\" dy=\"37\">{}</text>\n\
             <text transform=\"translate(16 {side}) rotate(-90)\">boards</text>\n</g>\n",
            self.axis
        )
    }
}

/// The first of 1, 2, 5, 10, 20 and so on that is at least `least`.
fn round_step(least: u64) -> u64 {
    let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    steps.find(|&step| step >= least).unwrap_or(least)
}
