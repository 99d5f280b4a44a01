//! Workers and clients behind something that cuts their connections.

use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fs, io, thread};

use tempfile::TempDir;

use crate::preemption::UNSPLITTABLE;
use crate::rig::{Cluster, Process, check_random, eventually, run, scratch, taquin};

/// Passes bytes on until it is told to cut every connection.
struct Relay(Arc<Mutex<Vec<TcpStream>>>);

/// A real nginx, with its default limits unless `settings` says otherwise.
struct Nginx {
    process: Process,
    _directory: TempDir,
}

impl Relay {
    fn before(cluster: &mut Cluster) -> Relay {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        cluster.url = format!("http://{}", listener.local_addr().unwrap());
        let (target, sockets) = (cluster.address.clone(), Arc::new(Mutex::new(Vec::new())));
        let relay = Relay(Arc::clone(&sockets));
        thread::spawn(move || {
            for near in listener.incoming().map_while(Result::ok) {
                let Ok(far) = TcpStream::connect(&target) else { continue };
                for (from, to) in [(&near, &far), (&far, &near)] {
                    let [mut from, mut to] = [from, to].map(|socket| socket.try_clone().unwrap());
                    thread::spawn(move || {
                        (io::copy(&mut from, &mut to), to.shutdown(Shutdown::Both))
                    });
                }
                sockets.lock().unwrap().extend([near, far]);
            }
        });
        relay
    }

    fn cut(&self) {
        self.0.lock().unwrap().drain(..).for_each(|socket| drop(socket.shutdown(Shutdown::Both)));
    }
}

impl Nginx {
    fn before(cluster: &mut Cluster, settings: &str) -> Nginx {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let (directory, target) = (scratch(), &cluster.address);
        let paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        let paths = paths.map(|kind| format!("{kind}_temp_path .;")).concat();
        let configuration = format!(
            "daemon off; master_process off; user root root; pid pid; error_log stderr; events {{}}
             http {{ access_log off; {paths} server {{
                 listen {address} http2; {settings} location / {{ grpc_pass grpc://{target}; }}
             }} }}"
        );
        fs::write(directory.path().join("nginx.conf"), configuration).unwrap();
        let mut command = Command::new("nginx");
        let process = Process::start(
            command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(directory.path()),
        );
        eventually("nginx", || {
            assert!(process.is_running(), "{}", process.stderr());
            TcpStream::connect(address).ok()
        });
        cluster.url = format!("http://{address}");
        Nginx { process, _directory: directory }
    }

    fn log(&self) -> String {
        self.process.stderr()
    }
}

#[test]
fn cuts_cost_neither_a_running_search_nor_a_result() {
    let mut cluster = Cluster::start("");
    let direct = cluster.url.clone();
    let relay = Relay::before(&mut cluster);
    let worker = cluster.worker_with("--threads 2 --log-level debug");
    let long = cluster.submit(UNSPLITTABLE, "");
    worker.logged(&long);
    // Its idle threads would be given the search, once the cut had lasted as long as that had run.
    let rival = format!("worker --threads 2 --log-level debug --coordinator {direct}");
    let rival = Process::start(&mut taquin(&rival));
    rival.logged("joined");
    thread::sleep(Duration::from_secs(3));
    let slow = "solve --random 600 --size 3x3 --heuristic misplaced --format jsonl";
    let mut solve = Process::start(&mut cluster.client(slow));
    let mut rows = Vec::new();
    for cuts in 1..=5 {
        rows.extend(solve.rows(20));
        relay.cut();
        eventually("its return", || {
            (worker.stderr().matches("joined").count() > cuts).then_some(())
        });
    }
    rows.extend(solve.finish().exits(0).rows());
    check_random(&rows, 600);
    let logs = worker.stderr() + &rival.stderr();
    assert_eq!(logs.matches(&long).count(), 1, "the search was leased again");
    let status = cluster.status(&long);
    assert!(status["workers"] == 1 && status["results"] == 0, "{status}");
}

#[test]
#[ignore = "needs nginx"]
fn a_batch_passes_nginx_which_cuts_each_megabyte_and_answers_for_a_dead_coordinator() {
    const BOARDS: u64 = 400_000;
    let mut cluster = Cluster::start("");
    let nginx = Nginx::before(&mut cluster, "");
    let boards = run(&mut taquin(&format!("generate --random {BOARDS} --size 3x3")), "").stdout;
    let id = cluster.submit("", &boards);
    assert!(nginx.log().contains("too large"), "the upload was not cut: {}", nginx.log());

    let worker = cluster.worker();
    let mut reader =
        Process::start(&mut cluster.client(&format!("results {id} --follow --format jsonl")));
    let mut rows = reader.rows(1000);
    let reading = thread::spawn(move || reader.finish());
    cluster.coordinator.kill();
    eventually("an error page", || {
        let is_refused =
            |line: &str| line.contains("ReadResults") && line.contains("connect() failed");
        nginx.log().lines().any(is_refused).then_some(())
    });
    cluster.restart();
    rows.extend(reading.join().unwrap().exits(0).rows());
    check_random(&rows, BOARDS);
    assert!(worker.stderr().matches("joined").count() > 3, "{}", worker.stderr());
    assert!(!cluster.coordinator.stderr().contains("worker lost"));
}

#[test]
#[ignore = "needs nginx"]
fn nginx_takes_no_stream_for_idle() {
    let mut cluster = Cluster::start("");
    let nginx = Nginx::before(&mut cluster, "grpc_read_timeout 15s; client_body_timeout 15s;");
    let worker = cluster.worker();
    let mut solve = Process::start(&mut cluster.client("solve --format jsonl"));
    solve.type_in("{\"board\":[1,2,3,4,5,6,7,0,8]}\n");
    assert_eq!(solve.rows(1)[0].length, Some(1));
    thread::sleep(Duration::from_secs(18));
    assert!(!nginx.log().contains("timed out"), "{}", nginx.log());
    assert_eq!(worker.stderr().matches("joined").count(), 1);
    solve.finish().exits(0);
}
