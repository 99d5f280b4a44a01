//! How many 4x4 boards a second one thread reads and writes, in each form.
//!
//! `cargo bench -p taquin-formats [WORD]` runs the forms that have the word in their names. The input is a block of text repeated, so the peak memory that
//! is printed last is the readers' and writers' own.

use std::hint::black_box;
use std::io::{self, Read};
use std::time::{Duration, Instant};

use taquin_board::{Answer, Board, Goal, Move, Recipe, Record, Size};
use taquin_formats::{Format, Hints, Reader, Style, Writer};

const BLOCK: u64 = 10_000;
const BOARDS: u64 = 1_000_000;
/// The best of these is reported.
const ROUNDS: usize = 3;

/// The same bytes without end.
struct Cycle(io::Cursor<Vec<u8>>);

impl Read for Cycle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.position() == self.0.get_ref().len() as u64 {
            self.0.set_position(0);
        }
        self.0.read(buffer)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let recipe = Recipe::uniform(Goal::Last.board(Size::FIFTEEN)?, 1);
    let boards: Vec<Board> = (0..BLOCK).map(|index| recipe.board(index)).collect();
    let each = |spell: &dyn Fn(&Board) -> String| boards.iter().map(spell).collect::<String>();
    let commas = |board: &Board| board.to_string().replace(' ', ",");
    let grid = |board: &Board| {
        let row = |row: &[u8]| format!("{} {} {} {}\n", row[0], row[1], row[2], row[3]);
        board.tiles().chunks(4).map(row).collect::<String>() + "\n"
    };
    let cells = (0..16).map(|cell| format!("c{cell}")).collect::<Vec<_>>().join(",") + "\n";
    let rows = |board: &Board| format!("{:?}", board.tiles().chunks(4).collect::<Vec<_>>());
    read("a board a line", ["", ""], each(&|board| format!("{board}\n")));
    read("an id and a board", ["", ""], each(&|board| format!("100 {board}\n")));
    read("grids", ["", ""], each(&grid));
    read("CSV, a board column", ["id,board\n", ""], each(&|board| format!("a1,{board}\n")));
    read("CSV, a column a cell", [&cells, ""], each(&|board| commas(board) + "\n"));
    let listed = each(&|board| format!(",[{}]", commas(board)));
    let first = format!("[[{}]", commas(&boards[0]));
    read("JSON, one list", [&first, "]"], listed.clone());
    read("JSON, under a key", [&format!("{{\"boards\":{first}"), "]}"], listed);
    read("JSON, rows", ["", ""], each(&|board| rows(board) + "\n"));
    let object = |board: &Board| format!("{{\"id\":1,\"board\":[{}]}}\n", commas(board));
    read("JSON Lines", ["", ""], each(&object));
    let printed = |board: &Board| rows(board).replace("], ", "]\n ").replace(',', "") + "\n";
    read("printed arrays", ["", ""], each(&printed));
    let header = "{'descr': '|u1', 'fortran_order': False, 'shape': (1000000, 16), }\n";
    let header = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    read(
        ".npy",
        [&header[..], b""],
        boards.iter().flat_map(Board::tiles).copied().collect::<Vec<_>>(),
    );

    let mut records: Vec<Record> = boards.iter().map(solved).collect();
    for &format in Format::ALL {
        for ordered in [false, true] {
            let name =
                format!("write {}{}", format.name(), if ordered { ", first last" } else { "" });
            report(&name, || {
                let writer = Writer::new(Void, Style { format, ..Style::default() });
                let mut writer = if ordered { writer.ordered() } else { writer };
                // Every result waits for the first, so nearly all go through the spill file.
                for index in (1..BOARDS).chain([0]) {
                    let record = &mut records[(index % BLOCK) as usize];
                    record.index = index;
                    writer.write(record).expect("the temporary file has room");
                }
                writer.finish().expect("the temporary file reads back");
            });
        }
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
    Ok(())
}

/// Reads a file that has `block` over and over between its two `ends`.
fn read(name: &str, ends: [impl AsRef<[u8]>; 2], block: impl AsRef<[u8]>) {
    report(&format!("read {name}"), || {
        let [start, end] = ends.each_ref().map(|end| io::Cursor::new(end.as_ref().to_vec()));
        let length = block.as_ref().len() as u64 * (BOARDS / BLOCK);
        let input =
            start.chain(Cycle(io::Cursor::new(block.as_ref().to_vec())).take(length)).chain(end);
        let items = Reader::new(input, name, &Hints::default()).take(BOARDS as usize);
        let valid = items.filter(|item| item.as_ref().is_ok_and(|item| item.entry.board.is_ok()));
        assert_eq!(valid.count() as u64, BOARDS);
    });
}

fn report(name: &str, mut run: impl FnMut()) {
    if std::env::args().skip(1).any(|word| !word.starts_with('-') && !name.contains(&word)) {
        return;
    }
    let time = |_| {
        let (start, used) = (Instant::now(), processor_time());
        run();
        (start.elapsed(), processor_time() - used)
    };
    let (wall, used) = (0..ROUNDS).map(time).min().unwrap_or_default();
    let rate = |time: Duration| BOARDS as f64 / time.as_secs_f64() / 1e6;
    println!(
        "{name:28} {:6.2} million boards a second ({:.2} of CPU time)",
        rate(wall),
        rate(used)
    );
}

/// How long this thread has run, where Linux tells it. It means more on a busy machine.
fn processor_time() -> Duration {
    let times = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    Duration::from_nanos(times.split(' ').next().and_then(|n| n.parse().ok()).unwrap_or(0))
}

/// A result of the usual length. Writers do not replay its moves.
fn solved(board: &Board) -> Record {
    let mut answer = Answer::solved(Move::ALL.into_iter().cycle().take(52).collect(), 52);
    (answer.nodes, answer.elapsed) = (31_415, Duration::from_micros(271));
    Record::new(0, None, Some(board.clone()), answer)
}

/// Discards bytes, where the optimiser cannot see that it does.
struct Void;

impl io::Write for Void {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(black_box(bytes).len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
