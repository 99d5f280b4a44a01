//! A data directory whose files are not as they were written.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use taquin_board::{Move, Part, Record, Status as Outcome};
use taquin_coordinator::{Config, Coordinator};
use taquin_proto::packed;
use taquin_proto::v1::{self, BatchState, partial_result::End};
use tokio::runtime::Handle;
use tokio::task::JoinSet;
use tonic::Code;
use tonic_types::StatusExt;

use crate::durability::finish;
use crate::peer::{self, Peer, SOLVER};
use crate::rig::*;

const DATABASE: &str = "taquin.db";
const LOG: &str = "taquin.db-wal";
const PAGE: usize = 8192;

type Files = BTreeMap<&'static str, Vec<u8>>;

/// A directory with a batch in each state, and what was read from it.
struct Sample {
    /// As an orderly stop left them, and as a crash would have.
    files: [Files; 2],
    batches: Vec<(v1::Batch, Vec<Record>)>,
}

/// What became of a damaged directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Refused,
    /// Some damage was named, and the rest was served.
    Partial,
    Whole,
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_wrong_is_served_from_a_directory_damaged_in_200_ways() {
    let (sample, mut random) = (Arc::new(Sample::write().await), fastrand::Rng::with_seed(1));
    let (mut trials, mut fates) = (JoinSet::new(), Vec::new());
    for trial in 0..200 {
        let mut files = sample.files[usize::from(trial % 5 == 0)].clone();
        let name = if files.contains_key(LOG) && random.bool() { LOG } else { DATABASE };
        let bytes = files.get_mut(name).unwrap();
        // Much of a page may be unused, and then it is zeros.
        let at = std::iter::repeat_with(|| random.usize(..bytes.len())).find(|&at| bytes[at] != 0);
        let at = at.unwrap();
        match trial % 4 {
            0 => bytes.truncate(at),
            1 => bytes.iter_mut().skip(at / PAGE * PAGE).take(PAGE).for_each(|byte| *byte = 0),
            2 => bytes[at] ^= 1 << random.u8(..8),
            // A page starts with its structure, and ends with its first rows.
            _ => {
                let edge = (at / PAGE * PAGE + random.usize(..200)).saturating_sub(176);
                bytes[edge.min(at)] ^= 1 << random.u8(..8);
            }
        }
        if trials.len() == 16 {
            fates.push(trials.join_next().await.unwrap().unwrap());
        }
        let (sample, runtime) = (Arc::clone(&sample), Handle::current());
        trials.spawn_blocking(move || runtime.block_on(sample.check(&files, name == LOG)));
    }
    fates.extend(trials.join_all().await);
    let count = |fate| fates.iter().filter(|&&other| other == fate).count();
    let counts = [Fate::Refused, Fate::Partial, Fate::Whole].map(count);
    assert!(counts[0] < 30 && counts[1] > 100, "{counts:?}");
    println!("refused, partly served and whole: {counts:?}");
    for files in &sample.files {
        assert_eq!(sample.check(files, false).await, Fate::Whole);
    }
}

#[tokio::test]
async fn a_search_that_has_lost_a_part_starts_again() {
    let sample = Sample::write().await;
    let losses = [
        "DELETE FROM parts WHERE rowid = (SELECT min(rowid) FROM parts)",
        "DELETE FROM parts WHERE rowid = (SELECT max(rowid) FROM parts)",
        "UPDATE parts SET prefixes = (SELECT min(prefixes) FROM parts)",
        "UPDATE searches SET plan = x''",
    ];
    for loss in losses {
        let rig = Rig::with(|config| {
            restore(&sample.files[0], config);
            assert!(edit(&config.data_dir, loss) > 0);
        })
        .await;
        let split = rig.batch(&sample.batch("split").id).await;
        assert_eq!(split.searches, [], "{loss}");
        finish(&rig, &split.id).await;
        assert_eq!(rig.results(&split.id).await[0].answer.length(), Some(optimum(0)));
    }
}

#[tokio::test]
async fn a_batch_whose_boards_are_damaged_is_cancelled_and_keeps_its_results() {
    let sample = Sample::write().await;
    let before = sample.batch("running");
    for loss in ["UPDATE inputs SET cells = 4", "DELETE FROM inputs"] {
        let rig = Rig::with(|config| {
            restore(&sample.files[0], config);
            edit(&config.data_dir, loss);
        })
        .await;
        finish(&rig, &before.id).await;
        let batch = rig.batch(&before.id).await;
        assert!(batch.reason.contains("taquin.db is damaged: batch"), "{batch:?}");
        let counts = batch.counts.unwrap();
        assert_eq!(
            (counts.solved, counts.cancelled),
            (before.results, before.boards - before.results)
        );
        assert_eq!(rig.results(&before.id).await.len() as u64, before.boards);
    }
}

#[tokio::test]
async fn a_damaged_batch_is_listed_and_can_be_deleted_while_the_others_go_on() {
    let sample = Sample::write().await;
    let rig = Rig::with(|config| {
        restore(&sample.files[0], config);
        edit(
            &config.data_dir,
            "UPDATE batches SET assigned = assigned + 1 WHERE request_id = 'split'",
        );
    })
    .await;
    let (damaged, sound) = (&sample.batch("split").id, &sample.batch("running").id);
    let listed = rig.client().list_batches(v1::ListBatchesRequest::default()).await.unwrap();
    let listed = listed.get_ref().batches.iter().find(|batch| batch.id == *damaged).unwrap();
    assert_eq!(listed.state(), BatchState::Damaged);
    assert_refused(rig.try_batch(damaged).await, Code::DataLoss, "DAMAGED", damaged);
    finish(&rig, sound).await;
    assert_solved(&rig.results(sound).await);
    rig.delete(damaged).await;
    assert_refused(rig.try_batch(damaged).await, Code::NotFound, "NO_BATCH", damaged);
}

#[tokio::test]
async fn a_database_with_a_broken_page_is_not_written_to() {
    let sample = Sample::write().await;
    let mut files = sample.files[0].clone();
    let break_trash = |bytes: &mut Vec<u8>| {
        let copy = tempfile::NamedTempFile::new().unwrap();
        fs::write(&copy, &bytes).unwrap();
        let sql = "SELECT rootpage FROM sqlite_schema WHERE name = 'trash'";
        let page: usize = rusqlite::Connection::open(&copy)
            .unwrap()
            .query_one(sql, [], |row| row.get(0))
            .unwrap();
        bytes[(page - 1) * PAGE..page * PAGE].fill(0);
    };
    break_trash(files.get_mut(DATABASE).unwrap());
    let rig = Rig::with(|config| restore(&files, config)).await;
    let running = sample.batch("running");
    assert_eq!(rig.read(follow(&running.id)).await.unwrap().len() as u64, running.results);
    assert_eq!(rig.batch(&running.id).await.state(), BatchState::Damaged);
    assert_solved(&rig.results(&sample.batch("done").id).await);
    assert_refused(rig.try_create(random(1)).await, Code::DataLoss, "DAMAGED", DATABASE);
    let Rig { coordinator, config, dir, .. } = rig;
    coordinator.shutdown().await.unwrap();
    let (path, mut old) = (dir.path().join(DATABASE), include_bytes!("stored_v1.db").to_vec());
    assert!(fs::read(&path).unwrap() == files[DATABASE]);

    // An earlier format is not migrated, so that the release that wrote it can still read it.
    break_trash(&mut old);
    fs::write(&path, &old).unwrap();
    let refusal = Coordinator::serve(config, listen().await, None).await.unwrap_err();
    assert!(refusal.to_string().contains("left in format 1"), "{refusal}");
    assert!(fs::read(&path).unwrap() == old);
}

#[tokio::test]
async fn a_used_directory_with_no_database_is_refused_and_keeps_its_log() {
    let Rig { coordinator, config, dir, .. } = Rig::new().await;
    coordinator.shutdown().await.unwrap();
    let (database, log) = (dir.path().join(DATABASE), dir.path().join(LOG));
    let refusal = async || {
        Coordinator::serve(config.clone(), listen().await, None).await.unwrap_err().to_string()
    };
    fs::remove_file(&database).unwrap();
    assert!(refusal().await.contains("taquin.db: it is gone"));
    assert!(!database.exists());
    fs::write(&database, "").unwrap();
    fs::write(&log, "the last commits").unwrap();
    assert!(refusal().await.contains("taquin.db: it is empty"));
    assert_eq!(fs::read(log).unwrap(), b"the last commits");
}

impl Sample {
    async fn write() -> Sample {
        let rig = Rig::new().await;
        let named = |name: &str, request| v1::CreateBatchRequest {
            request_id: name.into(),
            label: name.into(),
            ..request
        };
        let upload = async |rig: &Rig, name, count| {
            let id = rig.create(named(name, open_upload())).await;
            rig.upload(vec![block(&id, 0..count / 2, false), block(&id, count / 2..count, true)])
                .await
                .unwrap();
            id
        };
        let mut ids = vec![upload(&rig, "done", 2000).await];
        ids.push(rig.create(named("recipe", random(500))).await);
        Peer::join(&rig, "a").await.work();
        rig.results(&ids[0]).await;
        rig.results(&ids[1]).await;

        // What follows is in the write-ahead log of the files that a crash leaves.
        let rig = rig.restart(|_| {}).await;
        ids.push(upload(&rig, "cancelled", 300).await);
        rig.cancel(&ids[2]).await;
        ids.push(rig.create(named("split", random(1))).await);
        let four = v1::Hello { threads: 4, ..peer::hello("b") };
        let mut worker = Peer::connect(rig.channel(), four).await.unwrap();
        let steps = Move::ALL.into_iter().filter(|&step| board(0).play(step).is_some());
        let rest =
            Part { bound: optimum(0), prefixes: steps.map(|step| vec![step].into()).collect() };
        let whole = worker.lease().await;
        worker.report(peer::partial(&whole, 100, End::Paused((&rest).into()))).await;
        rig.wait_for(&ids[3], |batch| batch.searches.iter().any(|one| one.threads > 1)).await;
        ids.push(upload(&rig, "running", 200).await);
        loop {
            let lease = worker.lease().await;
            if lease.part.is_none() {
                break worker.report(peer::solve(&lease)).await;
            }
        }
        rig.wait_for(&ids[4], |batch| batch.results > 0).await;

        let mut batches = Vec::new();
        for id in ids {
            let log = rig.read(v1::ReadResultsRequest { follow: false, ..follow(&id) }).await;
            batches.push((rig.batch(&id).await, log.unwrap()));
        }
        let Rig { coordinator, dir, .. } = rig;
        let copy = || {
            let read = |name| Some((name, fs::read(dir.path().join(name)).ok()?));
            [DATABASE, LOG].into_iter().filter_map(read).collect()
        };
        let crashed = copy();
        coordinator.shutdown().await.unwrap();
        Sample { files: [copy(), crashed], batches }
    }

    fn batch(&self, label: &str) -> &v1::Batch {
        &self.batches.iter().find(|(batch, _)| batch.label == label).unwrap().0
    }

    /// Starts a coordinator on `files`, lets a worker finish what it can, and checks all that is
    /// served. With `may_roll_back`, the last commits may be gone.
    async fn check(&self, files: &Files, may_roll_back: bool) -> Fate {
        let rig = match Rig::try_with(|config| restore(files, config)).await {
            Ok(rig) => rig,
            Err(error) => {
                assert!(error.to_string().contains(DATABASE), "{error}");
                return Fate::Refused;
            }
        };
        let mut fate = Fate::Whole;
        for (before, log) in &self.batches {
            let is_whole = match settle(&rig, &before.id).await {
                Ok(batch) => check_batch(&rig, before, &batch, log, may_roll_back).await,
                Err(status) if status.code() == Code::NotFound && may_roll_back => false,
                Err(status) => {
                    assert!(status.message().contains("taquin.db is damaged"), "{status}");
                    false
                }
            };
            fate = fate.min(if is_whole { Fate::Whole } else { Fate::Partial });
        }
        rig.coordinator.shutdown().await.unwrap();
        fate
    }
}

/// Lets a batch go as far as it can.
async fn settle(rig: &Rig, id: &str) -> Result<v1::Batch, tonic::Status> {
    eventually(async || match rig.try_batch(id).await {
        Ok(batch) if batch.state() == BatchState::Running && !batch.reason.contains("damaged") => {
            if rig.workers().await.is_empty() {
                Peer::join(rig, "finisher").await.work();
            }
            None
        }
        settled => Some(settled),
    })
    .await
}

/// Whether a batch is all there. Whatever it lacks must be put down to damage.
async fn check_batch(
    rig: &Rig,
    before: &v1::Batch,
    batch: &v1::Batch,
    log: &[Record],
    may_roll_back: bool,
) -> bool {
    let outline =
        |batch: &v1::Batch| (batch.label.clone(), batch.goal.clone(), batch.options, batch.random);
    assert_eq!(outline(batch), outline(before));
    assert!(may_roll_back || (batch.boards == before.boards && batch.results >= before.results));
    let (served, mut seen) =
        (read_past_damage(rig, batch).await, vec![false; before.boards as usize]);
    let mut is_whole = served.len() as u64 == before.boards;
    for (position, record) in served {
        assert!(!std::mem::replace(&mut seen[record.index as usize], true), "a repeat");
        if record.answer.status == Outcome::Cancelled {
            assert!(before.label == "cancelled" || batch.reason.contains("damaged"), "{batch:?}");
            assert!(record.board.iter().all(|served| *served == board(record.index)));
            is_whole &= before.label == "cancelled" && record.board.is_some();
        } else if let Some(stored) = log.get(position as usize).filter(|_| !may_roll_back) {
            assert_eq!(record, *stored);
        } else {
            assert_eq!(record.answer.length(), Some(optimum(record.index)));
            assert_solved(&[record]);
        }
    }
    is_whole
}

/// A batch's results that can be read, by position.
async fn read_past_damage(rig: &Rig, batch: &v1::Batch) -> Vec<(u64, Record)> {
    let (mut served, mut position) = (Vec::new(), 0);
    while position < batch.results {
        let request = v1::ReadResultsRequest { follow: false, position, ..follow(&batch.id) };
        let mut stream = rig.client().read_results(request).await.unwrap().into_inner();
        loop {
            match stream.message().await {
                Ok(Some(message)) => {
                    served.extend(
                        (position..).zip(packed::read(&message.packed).map(Result::unwrap)),
                    );
                    position = message.next_position;
                }
                Ok(None) => break assert_eq!(position, batch.results),
                Err(status) => {
                    let place = format!("batch {}, results {position} to", batch.id);
                    assert!(status.message().contains(&place), "{status}");
                    let info = status.get_details_error_info().unwrap();
                    break position = info.metadata["next_position"].parse().unwrap();
                }
            }
        }
    }
    served
}

fn restore(files: &Files, config: &mut Config) {
    for (name, bytes) in files {
        fs::write(config.data_dir.join(name), bytes).unwrap();
    }
    // A sparse file spares the coordinator from writing its reserve.
    fs::File::create(config.data_dir.join("reserve")).unwrap().set_len(1 << 30).unwrap();
    config.lease_timeout = Duration::from_secs(1);
}

/// Changes rows behind the coordinator's back, and counts them.
fn edit(data_dir: &Path, sql: &str) -> usize {
    rusqlite::Connection::open(data_dir.join(DATABASE)).unwrap().execute(sql, []).unwrap()
}

fn optimum(index: u64) -> u32 {
    let options = manhattan().unwrap().try_into().unwrap();
    SOLVER.solve(&board(index), &Default::default(), &options).length().unwrap()
}
