//! Random boards in every combination of layout, notation, blank and label read back the same.

use taquin_board::{Board, Goal, Recipe, Size};

use crate::read;

const BLANKS: [&str; 10] = ["0", "x", "_", "B", "-", "*", ".", "#", "-1", " "];
const LABELS: [Option<&str>; 4] = [None, Some("easy"), Some("Initial state"), Some("Case 7")];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Notation {
    Spaces,
    Commas,
    /// Hexadecimal digits between spaces.
    Hex,
    /// A character a tile.
    Digits,
    Joined(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Line,
    Slashes,
    Grid,
    PackedGrid,
    SizedGrid,
    BoxedGrid,
    Brackets,
    Braces,
    Printed,
    Csv,
    Tsv,
    JsonLines,
    NestedJson,
    ByColumns,
}

use Layout::*;
use Notation::*;

const NOTATIONS: [Notation; 6] = [Spaces, Commas, Hex, Digits, Joined("_"), Joined("-")];
const LAYOUTS: [Layout; 14] = [
    Line, Slashes, Grid, PackedGrid, SizedGrid, BoxedGrid, Brackets, Braces, Printed, Csv, Tsv,
    JsonLines, NestedJson, ByColumns,
];

#[derive(Clone, Copy, Debug)]
struct Style {
    layout: Layout,
    notation: Notation,
    blank: &'static str,
    label: Option<&'static str>,
}

impl Style {
    /// Whether it can be written at all, and means only one thing.
    fn is_possible(self, size: Size) -> bool {
        let Style { layout, notation, blank, label } = self;
        let is_grid = matches!(layout, Grid | PackedGrid | SizedGrid | BoxedGrid);
        let is_list = matches!(layout, Brackets | Braces | Printed);
        let is_flat = !(is_grid || is_list || layout == Slashes);
        let fits_notation = match notation {
            Hex => size.cells() == 16 && blank != "B",
            Digits => {
                size.cells() <= 16 && blank.len() == 1 && (blank != "B" || size.cells() <= 10)
            }
            Joined(_) => ["0", "x", "B"].contains(&blank),
            _ => true,
        };
        // Only the rows around a gap show where it is.
        let fits_gap = blank != " "
            || (is_grid && notation != Digits && (notation != Commas || layout == BoxedGrid));
        let fits_layout = match layout {
            BoxedGrid => matches!(notation, Spaces | Hex),
            Brackets | Braces | Printed => {
                matches!(notation, Spaces | Commas | Hex) && blank != "#"
            }
            _ => true,
        };
        fits_notation
            && fits_gap
            && fits_layout
            && (!is_flat || size.width() == size.height())
            && (label.is_none() || !is_list && layout != SizedGrid)
    }

    fn tiles(self, tiles: &[u8], is_aligned: bool) -> String {
        let tile = |&tile: &u8| match (tile, self.notation) {
            (0, _) => self.blank.to_owned(),
            (_, Hex | Digits) => format!("{tile:X}"),
            _ => tile.to_string(),
        };
        let is_padded = is_aligned && matches!(self.notation, Spaces | Hex);
        let tiles =
            tiles.iter().map(tile).map(|tile| if is_padded { format!("{tile:>2}") } else { tile });
        tiles.collect::<Vec<_>>().join(match self.notation {
            _ if self.layout == BoxedGrid => " │ ",
            Spaces | Hex => " ",
            Commas => ",",
            Digits => "",
            Joined(joint) => joint,
        })
    }

    fn record(self, board: &Board) -> String {
        let rows = |is_aligned| -> Vec<String> {
            board
                .tiles()
                .chunks(board.size().width())
                .map(|row| self.tiles(row, is_aligned))
                .collect()
        };
        let (flat, id) = (self.tiles(board.tiles(), false), self.label.unwrap_or(""));
        let label = |end: &str| self.label.map_or(String::new(), |label| format!("{label}{end}"));
        let key = self.label.map_or(String::new(), |label| format!("\"id\":\"{label}\","));
        match self.layout {
            Line => format!("{}{flat}\n", label(": ")),
            Slashes => format!("{}{}\n", label(": "), rows(false).join("/")),
            Grid => format!("{}{}\n\n", label(":\n"), rows(true).join("\n")),
            PackedGrid => format!("{}{}\n", label(":\n"), rows(true).join("\n")),
            SizedGrid => format!("{}\n{}\n", board.size(), rows(true).join("\n")),
            BoxedGrid => {
                format!("{}┌──┐\n│ {} │\n└──┘\n", label(":\n"), rows(true).join(" │\n├──┤\n│ "))
            }
            Brackets => format!("[[{}]]\n", rows(false).join("], [")),
            Braces => {
                format!("int board[][] = {{\n  {{{}}}\n}};\n", rows(false).join("}, // a row\n  {"))
            }
            Printed => format!("[[{}]]\n", rows(true).join("]\n [")),
            Csv => format!("{id},\"{flat}\"\n"),
            Tsv => format!("{flat}\t{id}\n"),
            JsonLines => format!("{{{key}\"board\":\"{flat}\"}}\n"),
            NestedJson => format!("{{{key}\"about\":{{\"state\":\"{flat}\"}}}},"),
            ByColumns => flat,
        }
    }

    fn file(self, boards: &[Board]) -> String {
        let records = boards.iter().map(|board| self.record(board));
        let column = |cells: Vec<String>| {
            (0..)
                .zip(cells)
                .map(|(at, cell)| format!("\"{at}\":\"{cell}\""))
                .collect::<Vec<_>>()
                .join(",")
        };
        match self.layout {
            Csv => "id,board\n".to_owned() + &records.collect::<String>(),
            Tsv => "board\tid\n".to_owned() + &records.collect::<String>(),
            NestedJson => format!(
                "{{\"set\":{{\"items\":[{}]}}}}",
                records.collect::<String>().trim_end_matches(',')
            ),
            ByColumns => {
                let ids = column(vec![self.label.unwrap_or("").to_owned(); boards.len()]);
                format!("{{\"id\":{{{ids}}},\"board\":{{{}}}}}", column(records.collect()))
            }
            _ => records.collect(),
        }
    }
}

#[test]
fn every_combination_reads_back() {
    let (mut seed, mut wrong) = (0, Vec::new());
    for size in ["3x3", "4x4", "5x5", "4x3"].map(|size| size.parse::<Size>().unwrap()) {
        let styles =
            LAYOUTS.into_iter().flat_map(|layout| NOTATIONS.map(|notation| (layout, notation)));
        let styles = styles.flat_map(|(layout, notation)| {
            BLANKS
                .into_iter()
                .flat_map(move |blank| LABELS.map(|label| Style { layout, notation, blank, label }))
        });
        for style in styles.filter(|style| style.is_possible(size)) {
            seed += 1;
            // The blank is first or last on some, and their rows are nearly in order.
            let goal = Goal::NAMED[seed as usize % 2].board(size).unwrap();
            let recipe =
                Recipe::scrambled(goal, seed, [0, 2, 3, 500, 501][seed as usize % 5]).unwrap();
            let boards: Vec<Board> =
                (0..1 + seed % 3 * 2).map(|index| recipe.board(index)).collect();
            let text = style.file(&boards);
            let outcome = read(&text);
            let id = style.label.map_or(String::new(), |label| format!("{label}="));
            let expected: Vec<String> =
                boards.iter().map(|board| format!("{id}{size} {board}")).collect();
            // A first line of `0,1,2,...` may be a header.
            let asks = text.starts_with("0,1,2,")
                && outcome.error.iter().any(|e| e.contains("number the columns"));
            if !asks && (outcome.lines() != expected || !outcome.warnings.is_empty()) {
                wrong.push(format!(
                    "{style:?}\n{text}\n{:?} {:?}\n",
                    outcome.lines(),
                    outcome.warnings
                ));
            }
        }
    }
    assert!(seed > 3000, "only {seed} combinations");
    assert!(
        wrong.is_empty(),
        "{} are wrong:\n{}",
        wrong.len(),
        wrong[..wrong.len().min(20)].join("\n")
    );
}
