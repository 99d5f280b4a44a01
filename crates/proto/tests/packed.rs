//! The packed encoding is stored on disk and written by other people's clients, so it is pinned.

use std::fmt::Debug;
use std::time::Duration;

use fastrand::Rng;
use taquin_board::{
    Answer, Board, Entry, Forecast, Goal, Grade, Metric, Move, Moves, Plan, Recipe, Record, Size,
    Status,
};
use taquin_proto::packed::{self, Packed};
use taquin_proto::v1;

#[test]
fn the_examples_in_the_docs_are_exact() {
    let board = Board::new(Size::new(3, 2).unwrap(), &[1, 2, 3, 0, 4, 5]).unwrap();
    let entry = Entry::new(Some("a".into()), Ok(board.clone()));
    assert_eq!(packed::to_bytes(&entry), [3, 1, b'a', 0x21, 1, 2, 3, 0, 4, 5]);

    let mut answer = Answer::solved("RR".parse().unwrap(), 2);
    (answer.nodes, answer.elapsed) = (4, Duration::from_nanos(300));
    let record = Record::new(7, None, Some(board), answer);
    assert_eq!(
        packed::to_bytes(&record),
        [7, 2, 0x21, 1, 2, 3, 0, 4, 5, 9, 2, 0x0f, 2, 4, 0xac, 2, 0]
    );
}

#[test]
fn a_record_with_every_field_is_exact_both_packed_and_as_a_message() {
    let moves = |letters: &str| letters.parse::<Moves>().unwrap();
    let mut answer = Answer::solved(moves("RR"), 1).in_metric(Metric::Mtm);
    (answer.solutions, answer.solutions_cut) = (vec![moves("RR"), moves("UD")], true);
    (answer.best_moves, answer.first_moves) = (Some(moves("DL")), Some(vec![moves("R")]));
    answer.grade = Some(Grade { excess: Some(2), first_mistake: Some(1) });
    (answer.nodes, answer.elapsed, answer.memory) = (4, Duration::from_nanos(100), 9);
    answer.error = Some("e".into());
    let board = Board::new(Size::new(3, 2).unwrap(), &[1, 2, 3, 0, 4, 5]).ok();
    let record = Record { index: 7, id: Some("a".into()), board, goal: Some(Goal::Snail), answer };

    let entry = [7, 11, 1, b'a', 0x21, 1, 2, 3, 0, 4, 5, 2];
    let labels = [7, 7, 1, 1, 3, 3, 1];
    let answer = [249, 2, 0x0f, 1, 4, 100, 9, 2, 2, 0x0f, 2, 0x04, 1, b'e', 2, 0x09];
    let bytes = [&entry[..], &labels, &answer].concat();
    assert_eq!(packed::to_bytes(&record), bytes);
    assert_eq!(Record::take(&mut &bytes[..]).as_ref(), Ok(&record));

    let goal = Some(v1::Goal { name: v1::GoalName::Snail.into(), tiles: Vec::new() });
    let (tiles, id) = (vec![1, 2, 3, 0, 4, 5], Some("a".into()));
    let message = v1::BoardResult {
        index: 7,
        board: Some(v1::Board { tiles, width: 3, height: 2, id, goal, ..Default::default() }),
        status: v1::Status::Solved.into(),
        length: Some(1),
        moves: "RR".into(),
        optimal: true,
        lower_bound: Some(1),
        nodes: 4,
        seconds: 1e-7,
        memory_bytes: 9,
        solutions: vec!["RR".into(), "UD".into()],
        solutions_cut: true,
        error: "e".into(),
        best_length: Some(2),
        best_moves: "DL".into(),
        first_moves: vec!["R".into()],
        grade: Some(v1::Grade { excess: Some(2), first_mistake: Some(1) }),
        metric: v1::Metric::Mtm.into(),
    };
    assert_eq!(v1::BoardResult::from(&record), message);
}

#[test]
fn a_plan_is_stored_exactly() {
    let mut plan = Plan::new(93, Metric::Stm);
    (plan.backward, plan.best, plan.notes) = (true, "RR".parse().ok(), vec![7, 16]);
    assert_eq!(packed::to_bytes(&plan), [3, 93, 0, 2, 7, 16, 2, 0x0f]);
    plan.forecast = Forecast::new(95, 2.5e30, 5.9);
    for metric in [Metric::Stm, Metric::Mtm] {
        plan.metric = metric;
        assert_eq!(Plan::take(&mut &packed::to_bytes(&plan)[..]), Ok(plan.clone()));
    }
    let not_a_number = [&[4, 0, 0, 0, 1][..], &packed::to_bytes(&(f64::NAN.to_bits(), 0_u64))];
    assert!(Plan::take(&mut &not_a_number.concat()[..]).is_err());
}

#[test]
fn records_read_back_as_they_were_packed() {
    let mut random = Rng::with_seed(1);
    for record in (0..500).map(|_| record(&mut random)) {
        assert_eq!(packed::read(&packed::to_bytes(&record)).collect::<Vec<_>>(), [Ok(record)]);
    }
}

#[test]
fn skipping_an_entry_goes_as_far_as_reading_it() {
    let mut random = Rng::with_seed(2);
    for Record { id, board, .. } in (0..500).map(|_| record(&mut random)) {
        let entry = Entry::new(id, board.ok_or("torn".to_owned()));
        let bytes = [packed::to_bytes(&entry), vec![42]].concat();
        let (mut read, mut skipped) = (&bytes[..], &bytes[..]);
        assert_eq!(Entry::take(&mut read), Ok(entry));
        packed::skip_entry(&mut skipped).unwrap();
        assert_eq!([read, skipped], [[42]; 2]);
    }
}

#[test]
fn cut_bytes_are_an_error_and_damaged_ones_are_no_panic() {
    let mut random = Rng::with_seed(3);
    for mut bytes in (0..2000).map(|seed| packed::to_bytes(&record(&mut Rng::with_seed(seed)))) {
        let cut = Record::take(&mut &bytes[..random.usize(..bytes.len())]);
        assert!(cut.unwrap_err().to_string().contains("end in the middle"));
        let at = random.usize(..bytes.len());
        bytes[at] = random.u8(..);
        reads_back::<Record>(&bytes);
        reads_back::<Entry>(&bytes[at..]);
        reads_back::<Plan>(&bytes[at..]);
        reads_back::<(u32, Answer)>(&bytes[at..]);
    }
}

/// Whatever is accepted can be written and read again.
fn reads_back<T: Packed + PartialEq + Debug>(bytes: &[u8]) {
    for item in packed::read::<T>(bytes).flatten() {
        assert_eq!(T::take(&mut &packed::to_bytes(&item)[..]), Ok(item));
    }
}

fn record(random: &mut Rng) -> Record {
    let moves = |random: &mut Rng| -> Moves {
        (0..random.usize(..200)).map(|_| Move::ALL[random.usize(..4)]).collect()
    };
    let stopped = [Status::Invalid, Status::Limit, Status::Cancelled, Status::Failed];
    let mut answer = match random.u8(..4) {
        0 => Answer::new(Status::Unsolvable),
        1 => Answer::stopped(random.choice(stopped).unwrap(), "déjà vu"),
        _ => Answer::solved(moves(random), random.u32(..200)),
    };
    answer.solutions = (0..random.u8(..3)).map(|_| moves(random)).collect();
    answer.solutions_cut = random.bool();
    answer.best_moves = random.bool().then(|| moves(random));
    (answer.nodes, answer.memory) = (random.u64(..), random.u64(..1 << 40));
    answer.elapsed = Duration::from_nanos(random.u64(..1 << 40));
    let size = Size::new(random.usize(2..=16), random.usize(2..=16)).unwrap();
    let board = Recipe::uniform(Goal::Last.board(size).unwrap(), random.u64(..)).board(0);
    let id = random.bool().then(|| "é".repeat(random.usize(..=128)));
    Record::new(random.u64(..), id, random.bool().then_some(board), answer)
}
