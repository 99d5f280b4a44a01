//! Health, reflection, metrics and the backlog.

use taquin_proto::v1::solver_service_server::SERVICE_NAME;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

use crate::peer::Peer;
use crate::rig::*;

async fn get(rig: &Rig, path: &str) -> String {
    let mut stream = TcpStream::connect(rig.ops).await.unwrap();
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await.unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).await.unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    assert!(head.contains(" 200 "), "{head}");
    body.to_owned()
}

#[tokio::test]
async fn the_backlog_and_the_metrics_follow_a_batch() {
    let rig = Rig::new().await;
    assert_eq!([get(&rig, "/livez").await, get(&rig, "/readyz").await], ["ok\n"; 2]);
    let id = rig.create(random(1)).await;
    let mut worker = Peer::join(&rig, "a").await;
    worker.lease().await;
    assert_eq!(get(&rig, "/backlog").await, "{\"threads\":1,\"boards\":1}\n");

    let _ = worker.close().await;
    Peer::join(&rig, "b").await.work();
    let nodes = rig.results(&id).await[0].answer.nodes;
    assert_eq!(get(&rig, "/backlog").await, "{\"threads\":0,\"boards\":0}\n");
    let metrics = get(&rig, "/metrics").await;
    for line in [
        "taquin_boards_total{status=\"solved\"} 1",
        &format!("taquin_nodes_total {nodes}"),
        "taquin_leases_lost_total{cause=\"crashed\"} 1",
        "taquin_solve_seconds_count 1",
        "taquin_solve_seconds_bucket{le=\"100.0\"} 1",
        "taquin_solve_seconds_bucket{le=\"+Inf\"} 1",
        "taquin_workers 1",
    ] {
        assert!(metrics.lines().any(|found| found == line), "{line} is not in {metrics}");
    }
    let bounds = metrics.split("le=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    let round = "0.00001 0.0001 0.001 0.01 0.1 1.0 10.0 100.0 1000.0 10000.0 100000.0 +Inf";
    assert_eq!(bounds.collect::<Vec<_>>().join(" "), round);
}

#[tokio::test]
async fn reflection_and_health_are_served_and_an_open_watch_does_not_block_shutdown() {
    let rig = Rig::new().await;
    let message_request = Some(MessageRequest::FileContainingSymbol(SERVICE_NAME.to_owned()));
    let request =
        tokio_stream::iter([ServerReflectionRequest { host: "".into(), message_request }]);
    let reflected =
        ServerReflectionClient::new(rig.channel()).server_reflection_info(request).await;
    let response = reflected.unwrap().into_inner().message().await.unwrap().unwrap();
    assert!(matches!(response.message_response, Some(MessageResponse::FileDescriptorResponse(_))));

    let request = HealthCheckRequest { service: SERVICE_NAME.to_owned() };
    let mut watch = HealthClient::new(rig.channel()).watch(request).await.unwrap().into_inner();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::Serving);
    tokio::time::timeout(PATIENCE, rig.coordinator.shutdown()).await.unwrap().unwrap();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
}
