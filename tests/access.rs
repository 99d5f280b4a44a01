//! TLS, tokens, and who may listen where.

use std::net::TcpListener;
use std::{fs, thread};

use tempfile::TempDir;

use crate::rig::{Cluster, Process, check_random, run, scratch, taquin};

const SOLVE: &str = "solve --random 5 --size 3x3 --format jsonl";
const CLIENT: (&str, &str) = ("TAQUIN_CLIENT_TOKEN", "client-s3cret");
const WORKER: (&str, &str) = ("TAQUIN_WORKER_TOKEN", "worker-s3cret");
const TRACE: (&str, &str) = ("TAQUIN_LOG_LEVEL", "trace");

#[test]
fn each_token_admits_its_own_role_and_reaches_no_log() {
    let cluster = Cluster::start_with("--local-workers 1", |mut command| {
        command.envs([CLIENT, WORKER, TRACE]);
        command
    });
    let directory = scratch();
    let file = directory.path().join("token");
    fs::write(&file, format!("{}\n", CLIENT.1)).unwrap();
    let client = || cluster.client(SOLVE);
    let worker = || cluster.worker_command("--threads 1");
    let ends = [
        run(client().envs([CLIENT, TRACE]), "").exits(0),
        run(client().arg("--token-file").arg(&file), "").exits(0),
        run(&mut client(), "").exits(2).says("--token-file"),
        run(client().envs([(CLIENT.0, WORKER.1), TRACE]), "").exits(2).says("token"),
        run(&mut worker(), "").exits(2).says("token"),
        run(worker().envs([(WORKER.0, CLIENT.1), TRACE]), "").exits(2).says("token"),
        run(taquin("help coordinator").envs([CLIENT, WORKER]), "").exits(0),
    ];
    check_random(&ends[0].rows(), 5);
    let texts = ends.into_iter().map(|end| end.stdout + &end.stderr);
    for text in texts.chain([cluster.coordinator.stderr()]) {
        assert!(!text.contains("s3cret"), "{text}");
    }
}

/// A coordinator whose certificate is for `host`, and a directory with that and a stranger's.
fn with_certificate(host: &str) -> (Cluster, TempDir) {
    let directory = scratch();
    for name in ["server", "stranger"] {
        let made = rcgen::generate_simple_self_signed([host.to_owned()]).unwrap();
        let path = directory.path().join(name);
        fs::write(path.with_extension("pem"), made.cert.pem()).unwrap();
        fs::write(path.with_extension("key"), made.signing_key.serialize_pem()).unwrap();
    }
    let cluster =
        Cluster::start_with("--tls-cert server.pem --tls-key server.key", |mut command| {
            command.current_dir(&directory);
            command
        });
    (cluster, directory)
}

#[test]
fn a_server_reached_through_a_tunnel_is_checked_by_its_own_name() {
    let (cluster, directory) = with_certificate("coordinator.test");
    let mut worker = cluster.worker_command("--tls-ca server.pem --tls-name coordinator.test");
    let _worker = Process::start(worker.current_dir(&directory));
    let solve = |flags| {
        let mut command = cluster.client(&format!("{SOLVE} --tls-ca server.pem {flags}"));
        run(command.current_dir(&directory), "")
    };
    check_random(&solve("--tls-name coordinator.test").exits(0).rows(), 5);
    solve("--connect-timeout 0").exits(2).says("--tls-name");
    solve("--connect-timeout 0 --tls-name other.test").exits(2).says("certificate");
    solve("--tls-name no/name").exits(2).says("cannot use --tls-name");
    let mut plain = taquin(&format!("status --tls-name a --server {}", cluster.address));
    run(&mut plain, "").exits(2).says("https://");
}

#[test]
fn tls_needs_the_right_certificate() {
    let (cluster, directory) = with_certificate("127.0.0.1");
    let mut worker = cluster.worker_command("--threads 1 --tls-ca server.pem");
    let _worker = Process::start(worker.current_dir(&directory));
    let solve =
        |flags| run(cluster.client(&format!("{SOLVE} {flags}")).current_dir(&directory), "");
    check_random(&solve("--tls-ca server.pem").exits(0).rows(), 5);
    solve("--tls-ca stranger.pem --connect-timeout 0").exits(2).says("certificate");

    let plain = cluster.url.replace("https", "http");
    run(&mut taquin(&format!("status --connect-timeout 0 --server {plain}")), "")
        .exits(2)
        .says("TLS");
}

#[test]
fn listening_beyond_loopback_needs_tokens_or_a_flag() {
    let directory = scratch();
    let mut command = taquin("coordinator --listen 0.0.0.0:0 --data-dir");
    command.arg(directory.path());
    run(&mut command, "").exits(2).says("--allow-unauthenticated");
    run(command.envs([CLIENT]), "").exits(2).says("--allow-unauthenticated");
    run(command.env(WORKER.0, ""), "").exits(2).says("must hold a token");
}

#[test]
fn a_server_that_is_no_coordinator_is_reported() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || listener.incoming().for_each(drop));
    let mut command = taquin(&format!("{SOLVE} --connect-timeout 200ms --server {address}"));
    run(&mut command, "").exits(2).says(&format!("cannot reach http://{address}"));
}

#[test]
fn an_address_to_listen_on_is_a_host_and_a_port() {
    let directory = scratch();
    for address in ["0", ":0", "localhost", "http://127.0.0.1:0"] {
        let mut command = taquin(&format!("coordinator --listen {address} --data-dir"));
        run(command.arg(directory.path()), "").exits(2).says("HOST:PORT");
    }
}
