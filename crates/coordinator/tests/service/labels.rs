//! Which reports of labels, and of drawn boards, are believed.

use taquin_board::{Answer, Board, Entry, Goal, Grade, Status};
use taquin_proto::{packed, v1};
use tonic::Code;

use crate::peer::{self, Peer};
use crate::rig::{Rig, assert_refused, follow, random};

const BOARD: &str = "1 2 3/4 5 6/0 7 8";

/// A batch of [`BOARD`], whose only shortest solution is RR, with a longer one to grade.
fn labelled() -> v1::CreateBatchRequest {
    let board =
        v1::Board { solution: Some("RUDR".into()), ..(&BOARD.parse::<Board>().unwrap()).into() };
    let options = v1::Options { first_moves: true, grade: true, ..Default::default() };
    v1::CreateBatchRequest { boards: vec![board], options: Some(options), ..Default::default() }
}

fn answer(first_moves: &[&str], excess: Option<u32>, first_mistake: Option<u32>) -> Answer {
    let mut answer = Answer::solved("RR".parse().unwrap(), 2);
    answer.first_moves = Some(first_moves.iter().map(|first| first.parse().unwrap()).collect());
    answer.grade = Some(Grade::new(excess, first_mistake));
    answer
}

fn of_length(min: u32) -> v1::CreateBatchRequest {
    let mut request = random(1);
    let recipe = request.random.as_mut().unwrap();
    (recipe.scramble, recipe.length) = (None, Some(v1::Lengths { min, max: None }));
    request
}

#[tokio::test]
async fn labels_that_cannot_be_true_are_rejected() {
    let (rig, right) = (Rig::new().await, answer(&["R"], Some(2), Some(2)));
    for (lie, why) in [
        (Answer::solved("RR".parse().unwrap(), 2), "not those that were asked for"),
        (answer(&["U"], Some(2), Some(2)), "first moves do not fit"),
        (answer(&["L", "R"], Some(2), Some(2)), "first moves do not fit"),
        (answer(&["R", "R"], Some(2), Some(2)), "first moves do not fit"),
        (answer(&["R"], Some(0), None), "grade does not fit"),
        (answer(&["R"], None, Some(2)), "grade does not fit"),
        (answer(&["R"], Some(2), Some(1)), "grade does not fit"),
        (answer(&["R"], Some(2), Some(4)), "grade does not fit"),
        (answer(&["R"], Some(2), None), "grade does not fit"),
    ] {
        let (id, mut liar) = (rig.create(labelled()).await, Peer::join(&rig, "liar").await);
        let lease = liar.lease().await;
        liar.report(peer::answers(&lease, [lie])).await;
        assert_refused(liar.end().await, Code::Aborted, "DISMISSED", why);
        let mut honest = Peer::join(&rig, "honest").await;
        let lease = honest.lease().await;
        honest.report(peer::answers(&lease, [right.clone()])).await;
        rig.wait_for(&id, |batch| batch.results == 1).await;
        let record = rig.results(&id).await.remove(0);
        assert_eq!(rig.read_messages(follow(&id)).await, [(&record).into()]);
        assert_eq!(record.answer, right);
        let _ = honest.close().await;
    }
}

#[tokio::test]
async fn a_drawn_board_must_be_one_of_the_recipe() {
    let rig = Rig::new().await;
    let report = |lease: &v1::Lease, board: &str| {
        let board: Board = board.parse().unwrap();
        let answer = peer::SOLVER.solve(&board, &Goal::Last, &Default::default());
        let drawn = packed::to_bytes(&(1_u64, Entry::from(board))).into();
        v1::Report { drawn, ..peer::answers(lease, [answer]) }
    };
    for lie in ["1 2 3/4 5 6/7 0 8", "1 2 3/0 5 6/4 7 8", "1 2 3/0 4 5", ""] {
        let (id, mut liar) = (rig.create(of_length(2)).await, Peer::join(&rig, "liar").await);
        let lease = liar.lease().await;
        let undrawn = || v1::Report { drawn: Default::default(), ..report(&lease, BOARD) };
        liar.report(if lie.is_empty() { undrawn() } else { report(&lease, lie) }).await;
        assert_refused(liar.end().await, Code::Aborted, "DISMISSED", "board 0: it");
        let mut honest = Peer::join(&rig, "honest").await;
        let lease = honest.lease().await;
        honest.report(report(&lease, BOARD)).await;
        let record = rig.results(&id).await.remove(0);
        assert_eq!((record.board, record.answer.status), (BOARD.parse().ok(), Status::Solved));
        let _ = honest.close().await;
    }
    let refusal = rig.try_create(of_length(32)).await;
    assert_refused(refusal, Code::InvalidArgument, "BAD_FIELD", "more than 31 moves");
}
