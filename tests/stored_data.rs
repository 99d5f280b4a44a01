//! A data directory that is damaged, or is put back to an earlier state, as its clients see it.

use std::fs;
use std::path::Path;

use taquin_proto::v1::{self, work_request::Kind, worker_service_client::WorkerServiceClient};
use tokio_stream::StreamExt;

use crate::rig::{Cluster, Process, Row, check_random, scratch};

const BOARDS: u64 = 20_000;
const RECIPE: &str = "--random 20000 --size 3x3 --seed 0";

#[test]
fn a_reader_that_sleeps_through_a_restore_gets_each_board_once() {
    let (mut cluster, backup) = (Cluster::start("--lease-timeout 1h"), scratch());
    let mut client = Process::start(&mut cluster.client(&format!("solve {RECIPE} --format jsonl")));
    let id = client.logged("batch ").split(' ').nth(1).unwrap().to_owned();
    cluster.coordinator.signal("STOP");
    copy_database(&cluster.data_dir(), backup.path());
    cluster.coordinator.signal("CONT");

    // A worker that never answers keeps the first boards out of this log. The next starts with them.
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let _orders = runtime.block_on(async {
        let hello = v1::Hello { max_table_cells: 16, ..v1::Hello::new("silent", 1) };
        let hello = tokio_stream::once(v1::WorkRequest { kind: Some(Kind::Hello(hello)) });
        let mut service = WorkerServiceClient::connect(cluster.url.clone()).await.unwrap();
        service.work(hello.chain(tokio_stream::pending())).await.unwrap()
    });
    cluster.until(&id, |status| status["workers"] == 1);
    let worker = cluster.worker();
    let mut rows = client.rows(1000);
    assert!(rows.iter().all(|row| row.index != 0));
    client.signal("STOP");
    drop(worker);

    cluster.coordinator.kill();
    copy_database(backup.path(), &cluster.data_dir());
    cluster.restart();
    let _worker = cluster.worker();
    cluster.until(&id, |status| status["state"] == "done");
    client.signal("CONT");
    rows.extend(client.finish().exits(0).rows());
    check_random(&rows, BOARDS);
    cluster.coordinator.logged("taquin.db lacks its last commits");
}

#[test]
fn damaged_results_are_named_and_the_others_are_written_and_can_be_made_whole() {
    let (mut cluster, directory) = (Cluster::start("--local-workers 1"), scratch());
    let id = cluster.submit(RECIPE, "");
    let sound = cluster.follow(&id).exits(0).rows();
    cluster.coordinator.signal("TERM");
    cluster.coordinator.wait();

    // The byte after a stored board is its status, and then come its length and its moves.
    let database = cluster.data_dir().join("taquin.db");
    let (mut bytes, tiles) = (fs::read(&database).unwrap(), sound[5000].board.clone().unwrap());
    let places: Vec<usize> = memchr::memmem::find_iter(&bytes, &tiles).collect();
    places.iter().for_each(|place| bytes[place + tiles.len() + 2] ^= 1);
    fs::write(&database, bytes).unwrap();
    cluster.restart();

    let file = directory.path().join("results.jsonl");
    let written = || fs::read_to_string(&file).unwrap().lines().map(Row::parse).collect::<Vec<_>>();
    let output = format!("--ordered --output {}", file.display());
    let read = cluster.run(&format!("results {id} {output}"), "").exits(2);
    let rows = written();
    assert!(rows.iter().all(|row| *row == sound[row.index as usize] && row.index != 5000));
    assert!(rows.len() > 5000 && rows.last() == sound.last());
    read.says(&format!("{} results cannot be read", sound.len() - rows.len()))
        .says(&format!("taquin.db is damaged: batch {id}, results"));

    cluster.run(&format!("solve {RECIPE} {output} --resume"), "").exits(0);
    check_random(&written(), BOARDS);
}

fn copy_database(from: &Path, to: &Path) {
    for name in ["taquin.db", "taquin.db-wal"] {
        fs::copy(from.join(name), to.join(name)).unwrap();
    }
}
