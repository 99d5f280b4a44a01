//! A batch's life on a coordinator, through the client commands.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::rig::{
    Cluster, Process, check_each_once, check_random, eventually, run, scratch, taquin,
};

const ENDLESS: &str = "--random 1000000000 --size 3x3 --heuristic misplaced";

#[test]
fn a_batch_waits_runs_and_is_deleted() {
    let cluster = Cluster::start("");
    let id = cluster.submit("--random 500 --size 3x3 --label first", "");
    let waiting = cluster.run("status", "").exits(0).stdout;
    assert!([&id, "first", "running", "no workers"].iter().all(|word| waiting.contains(word)));
    assert!(cluster.status(&id)["reason"].as_str().unwrap().contains("worker"));
    assert_eq!(
        cluster.run(&format!("results {id}"), "").exits(1).says("0 of 500").stdout.trim(),
        ""
    );

    let _worker = cluster.worker();
    check_random(&cluster.follow(&id).exits(0).rows(), 500);
    check_random(&cluster.run(&format!("results {id} --format jsonl"), "").exits(0).rows(), 500);
    let status = cluster.status(&id);
    assert!(status["state"] == "done" && status["counts"]["solved"] == 500, "{status}");
    assert_eq!(cluster.status("")["workers"][0]["threads"], 1);

    cluster.run(&format!("delete {id}"), "").exits(0);
    for command in ["status", "results", "cancel", "delete"] {
        cluster.run(&format!("{command} {id}"), "").exits(2).says(&id);
    }
}

#[test]
fn a_cancelled_batch_has_one_result_for_each_board() {
    let cluster = Cluster::start("--local-workers 1");
    let id = cluster.submit("--random 50000 --size 3x3 --heuristic none", "");
    cluster.until(&id, |status| status["results"] != 0);
    cluster.run(&format!("cancel {id}"), "").exits(0).says("is cancelled");
    let rows = cluster.follow(&id).exits(1).rows();
    check_each_once(&rows, 50_000);
    assert!(
        ["solved", "cancelled"].iter().all(|&status| rows.iter().any(|row| row.status == status))
    );
}

#[test]
fn a_repeated_submit_makes_one_batch() {
    let cluster = Cluster::start("--local-workers 1");
    let boards = run(&mut taquin("generate --random 50000 --size 3x3"), "").exits(0).stdout;
    let id = cluster.submit("--request-id once", &boards);
    let again = cluster.run("submit --request-id once", &boards).exits(0);
    assert_eq!(again.stdout.trim(), id);
    let (first, rest) = boards.split_once('\n').unwrap();
    for other in [format!("{rest}{first}\n"), format!("{rest}{boards}"), rest.to_owned()] {
        assert_eq!(cluster.run("submit --request-id once", &other).exits(2).says(&id).stdout, "");
    }
    assert_eq!(cluster.status("")["batches"].as_array().unwrap().len(), 1);
    check_random(&cluster.follow(&id).exits(0).rows(), 50_000);
}

#[test]
fn a_small_batch_passes_an_endless_one() {
    let cluster = Cluster::start("");
    let _worker = cluster.worker();
    let endless = cluster.submit(ENDLESS, "");
    cluster.until(&endless, |status| status["results"] != 0);
    check_random(&cluster.run("solve --random 5 --size 3x3 --format jsonl", "").exits(0).rows(), 5);
}

#[test]
fn each_way_of_leaving_says_what_became_of_the_batch() {
    let cluster = Cluster::start("--local-workers 1");
    let leave = |args: &str, signal: &str, words: &str| {
        let mut client = Process::start(&mut cluster.client(&format!("{args} --format jsonl")));
        client.rows(1);
        client.signal(signal);
        client.finish().exits(1).says(words);
        cluster.status("")["batches"][0].clone()
    };
    assert_eq!(leave(&format!("solve {ENDLESS}"), "INT", "is cancelled")["state"], "cancelled");
    let batch = leave(&format!("solve {ENDLESS}"), "TERM", "carries on");
    let follow = format!("results {} --follow", batch["id"].as_str().unwrap());
    assert_eq!(leave(&follow, "INT", "left as it is")["state"], "running");

    let mut uploading = Process::start(&mut cluster.client("solve --format jsonl"));
    uploading.type_in("{\"board\":[1,2,3,4,5,6,7,0,8]}\n");
    uploading.rows(1);
    uploading.signal("TERM");
    assert_eq!(uploading.wait(), Some(1));
    uploading.logged("is cancelled");
}

#[test]
fn input_that_breaks_off_never_makes_a_whole_batch() {
    let cluster = Cluster::start("--local-workers 1");
    let directory = scratch();
    fs::write(directory.path().join("good"), "1 2 3 4 5 6 7 0 8\n").unwrap();
    fs::write(directory.path().join("binary"), b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03")
        .unwrap();
    let client =
        |args| run(cluster.client(args).current_dir(&directory), "").exits(2).says("binary");

    assert_eq!(client("submit good binary").stdout, "");
    assert_eq!(cluster.status("")["batches"], Value::Array(Vec::new()));
    assert_eq!(client("solve good binary --format jsonl").rows()[0].length, Some(1));
    let batch = &cluster.status("")["batches"][0];
    assert!(batch["state"] == "cancelled" && batch["committed"] == false, "{batch}");
}

#[test]
fn a_batch_expires_once_it_has_been_read() {
    let mut cluster = Cluster::start("--retention 1s --local-workers 1");
    let [unread, read] = [(); 2].map(|()| cluster.submit("--random 1 --size 3x3", ""));
    cluster.until(&unread, |status| status["state"] == "done");
    // All of it is sent to a reader whose output is closed.
    let (_, closed) = std::io::pipe().unwrap();
    cluster.client(&format!("results {unread}")).stdout(closed).output().unwrap();
    cluster.follow(&read).exits(0);
    cluster.until("", |status| status["batches"][0]["id"] != read);

    cluster.flags = "--retention never".to_owned();
    cluster.crash_and_restart();
    cluster.follow(&unread).exits(0);
    assert_eq!(cluster.status(&unread)["expires"], Value::Null);
}

#[test]
fn limits_are_refused_with_the_flag_that_raises_them() {
    let cluster = Cluster::start("--max-batch-boards 10 --max-open-batches 1");
    cluster.run("submit --random 11", "").exits(2).says("--max-batch-boards");
    cluster.run("submit", &"1 2 3 4 5 6 7 0 8\n".repeat(11)).exits(2).says("--max-batch-boards");
    cluster.submit("--random 10", "");
    cluster.run("submit --random 1", "").exits(2).says("--max-open-batches");
}

#[test]
fn a_second_coordinator_on_one_directory_is_refused() {
    let cluster = Cluster::start("");
    let mut second = taquin("coordinator --log-format json --listen 127.0.0.1:0 --data-dir");
    let end = run(second.arg(cluster.data_dir()), "").exits(2).says("another coordinator");
    assert_eq!(serde_json::from_str::<Value>(&end.stderr).unwrap()["level"], "ERROR");
}

#[test]
fn a_worker_is_ready_only_while_it_has_a_coordinator() {
    let cluster = Cluster::start("");
    let worker = cluster.worker_with("--threads 1 --ops-listen 127.0.0.1:0");
    let line: Value = serde_json::from_str(&worker.logged("\"ops\"")).unwrap();
    let code = |path: &str| {
        let mut socket = TcpStream::connect(line["ops"].as_str().unwrap()).unwrap();
        write!(socket, "GET {path} HTTP/1.0\r\n\r\n").unwrap();
        let mut response = String::new();
        socket.read_to_string(&mut response).unwrap();
        response.split(' ').nth(1).unwrap().to_owned()
    };
    assert_eq!([code("/livez"), code("/readyz")], ["200", "200"]);
    // Frozen, the coordinator still holds its port, and only the keepalive can tell.
    cluster.coordinator.signal("STOP");
    eventually("unreadiness", || (code("/readyz") == "503").then_some(()));
    assert_eq!(code("/livez"), "200");
    cluster.coordinator.signal("CONT");
    eventually("readiness", || (code("/readyz") == "200").then_some(()));
}

#[test]
fn a_solve_that_may_not_read_leaves_no_batch_and_spares_its_output() {
    let cluster = Cluster::start("--max-streams 0");
    let output = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&output, "precious").unwrap();
    let mut solve = cluster.client(&format!("solve {ENDLESS}"));
    run(solve.arg("--output").arg(output.path()), "").exits(2).says("--max-streams");
    assert_eq!(cluster.status("")["batches"].as_array().unwrap().len(), 0);
    assert_eq!(std::fs::read_to_string(&output).unwrap(), "precious");
}

#[test]
fn a_label_names_its_batch_while_no_other_has_it() {
    let cluster = Cluster::start("");
    let ids = ["night", "twin", "twin"]
        .map(|label| cluster.submit(&format!("--random 1 --size 3x3 --label {label}"), ""));
    assert_eq!(cluster.status("night")["id"], ids[0]);
    cluster.run("delete twin", "").exits(2).says(&ids[1]).says(&ids[2]);
    cluster.run("cancel night", "").exits(0).says(&ids[0]);
    assert_eq!(cluster.follow("night").rows()[0].status, "cancelled");
    cluster.run("delete night", "").exits(0);
    cluster.run("status night", "").exits(2).says("lists the batches");
    assert_eq!(cluster.status(&ids[1])["label"], "twin");
}

#[test]
fn the_log_gives_the_page_and_quotes_a_label_once() {
    const LABEL: &str = "say \"hi\"\n\u{1b}[2J";
    let cluster = Cluster::start("--ops-listen 127.0.0.1:0");
    let logged =
        |text| -> Value { serde_json::from_str(&cluster.coordinator.logged(text)).unwrap() };
    assert_eq!(logged("listening")["page"], format!("http://{}/", cluster.ops()));
    run(cluster.client("submit --random 1").args(["--label", LABEL]), "").exits(0);
    assert_eq!(logged("batch created")["label"], LABEL);

    let mut command = taquin("coordinator --listen 127.0.0.1:0 --data-dir");
    let for_people = Process::start(command.arg(cluster.data_dir().join("other")));
    let url = for_people.logged("listening").split('"').nth(1).unwrap().to_owned();
    run(taquin("submit --random 1").args(["--label", LABEL, "--server", &url]), "").exits(0);
    assert!(for_people.logged("batch created").contains(&format!("label={LABEL:?}")));
}
