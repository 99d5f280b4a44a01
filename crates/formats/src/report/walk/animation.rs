//! A solution as an SVG animation. It has no script, so it also plays inside an `<img>`.

use std::convert::Infallible;

use super::Walk;
use crate::Notation;
use crate::report::svg::{self, ACCENT, FAINT};

const MARGIN: usize = 20;
const HEAD: usize = 48;
const FOOT: usize = 44;
/// The pause at the start and at the end, measured in moves.
const REST: usize = 4;
/// The share of a move's time in which the tile slides.
const SLIDE: f64 = 0.7;

impl Walk {
    /// The most moves of a tile to [animate](Walk::svg). They take some 30 MB, and half an hour to play.
    pub const MAX_ANIMATED_MOVES: usize = 100_000;

    /// An animation that loops, under `title`. A viewer that does not animate shows the start.
    pub fn svg(&self, title: &str, notation: Notation) -> String {
        let size = self.start.size();
        let cell = (640 / size.width().max(size.height())).min(80);
        let (board_width, board_height) = (cell * size.width(), cell * size.height());
        let width = (board_width + 2 * MARGIN).max(400);
        let left = (width - board_width) / 2;
        let corner = |at: usize| {
            format!("{} {}", left + at % size.width() * cell, HEAD + at / size.width() * cell)
        };
        let moves = self.estimates.len() - 1;
        let beats = (moves + 2 * REST) as f64;
        // A long solution goes faster, so that it still ends in a minute or so.
        let seconds = beats * (60.0 / beats).clamp(0.02, 0.45);
        let timing = format!("dur=\"{seconds:.2}s\" repeatCount=\"indefinite\"");
        let time = |beat: f64| format!("{:.8}", (REST as f64 + beat) / beats);

        // For each tile, the moments at which it sets off or arrives, and its cell then.
        let mut tracks: Vec<Vec<(String, usize)>> = vec![Vec::new(); size.cells()];
        for (at, &tile) in self.start.tiles().iter().enumerate() {
            tracks[usize::from(tile)].push(("0".to_owned(), at));
        }
        let mut captions = String::new();
        let mut blank = self.start.blank();
        let Ok(()) = self.visit(|step| {
            let g = step.g as f64;
            for (&letter, &tile) in step.letters.iter().zip(&step.tiles) {
                let (from, to) = (size.step(blank, letter).unwrap_or(blank), blank);
                tracks[usize::from(tile)]
                    .extend([(time(g - 1.0), from), (time(g - 1.0 + SLIDE), to)]);
                blank = from;
            }
            let (shown, values, times) = match (step.g == 0, step.g == moves) {
                (true, true) => ("visible", "visible", "0".to_owned()),
                (true, false) => ("visible", "visible;hidden", format!("0;{}", time(0.0))),
                (false, true) => ("hidden", "hidden;visible", format!("0;{}", time(g - 1.0))),
                _ => {
                    ("hidden", "hidden;visible;hidden", format!("0;{};{}", time(g - 1.0), time(g)))
                }
            };
            captions += &format!(
                "<g visibility=\"{shown}\"><text x=\"{MARGIN}\">{}</text>\
                 <text x=\"{}\" text-anchor=\"end\">{}</text>\
                 <animate attributeName=\"visibility\" calcMode=\"discrete\" values=\"{values}\" \
                 keyTimes=\"{times}\" {timing}/></g>\n",
                step.action(notation),
                width - MARGIN,
                step.costs()
            );
            Ok::<(), Infallible>(())
        });

        let mut out = svg::open(width, HEAD + board_height + FOOT, title);
        out += &format!(
            "<text x=\"{}\" y=\"28\" text-anchor=\"middle\" font-weight=\"600\">{}</text>\n\
             <rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" rx=\"9\" fill=\"#e4e7eb\"/>\n\
             <g text-anchor=\"middle\" font-size=\"{}\" font-weight=\"600\">\n",
            width / 2,
            svg::text(title, width / 8),
            left - 3,
            HEAD - 3,
            board_width + 6,
            board_height + 6,
            if size.cells() > 100 { cell / 3 } else { cell * 2 / 5 }
        );
        for (tile, track) in tracks.iter().enumerate().skip(1) {
            out += &format!(
                "<g transform=\"translate({})\">\
                 <rect x=\"2\" y=\"2\" width=\"{side}\" height=\"{side}\" rx=\"6\" fill=\"{ACCENT}\"/>\
                 <text x=\"{half}\" y=\"{half}\" dy=\".35em\" fill=\"#fff\">{tile}</text>",
                corner(track[0].1),
                side = cell - 4,
                half = cell / 2
            );
            if let [_, .., (_, last)] = track[..] {
                let times: String = track.iter().map(|(time, _)| format!("{time};")).collect();
                let places: String = track.iter().map(|&(_, at)| corner(at) + ";").collect();
                out += &format!(
                    "<animateTransform attributeName=\"transform\" type=\"translate\" \
                     values=\"{places}{}\" keyTimes=\"{times}1\" {timing}/>",
                    corner(last)
                );
            }
            out += "</g>\n";
        }
        let line = HEAD + board_height + 28;
        out + &format!(
            "</g>\n<g transform=\"translate(0 {line})\" font-size=\"14\" fill=\"{FAINT}\">\n\
             {captions}</g>\n</svg>\n"
        )
    }
}
