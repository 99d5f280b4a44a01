//! Tokens, TLS and listening beyond loopback.

use taquin_coordinator::{Config, Coordinator, Error, Tls, Token};
use taquin_proto::v1::worker_service_client::WorkerServiceClient;
use taquin_proto::v1::{self, solver_service_client::SolverServiceClient};
use tokio::net::TcpListener;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};
use tonic::{Code, Request};

use crate::peer::hello;
use crate::rig::*;

fn set_tokens(config: &mut Config) {
    config.client_token = Some(Token::new("for-clients\n").unwrap());
    config.worker_token = Some(Token::new("for-workers").unwrap());
}

fn signed<T>(message: T, header: Option<&str>) -> Request<T> {
    let mut request = Request::new(message);
    if let Some(header) = header {
        request.metadata_mut().insert("authorization", header.parse().unwrap());
    }
    request
}

#[tokio::test]
async fn each_service_takes_only_its_own_token() {
    let rig = Rig::with(set_tokens).await;
    let as_client = async |header| {
        rig.client().list_workers(signed(v1::ListWorkersRequest {}, header)).await.map(drop)
    };
    let as_worker = async |header| {
        let hello = v1::WorkRequest { kind: Some(v1::work_request::Kind::Hello(hello("a"))) };
        let request = signed(tokio_stream::iter([hello]), header);
        WorkerServiceClient::new(rig.channel()).work(request).await.map(drop)
    };
    for header in [None, Some("Bearer for-workers"), Some("Bearer for-client"), Some("for-clients")]
    {
        assert_refused(as_client(header).await, Code::Unauthenticated, "BAD_TOKEN", "client token");
    }
    for header in [None, Some("Bearer for-clients")] {
        assert_refused(as_worker(header).await, Code::Unauthenticated, "BAD_TOKEN", "worker token");
    }
    as_client(Some("bearer for-clients")).await.unwrap();
    as_worker(Some("Bearer for-workers")).await.unwrap();
    assert!(!format!("{:?}", rig.config).contains("for-"));
    assert!(Token::new(" \n").is_err() && Token::new("two words").is_err());
}

#[tokio::test]
async fn tls_serves_those_who_trust_the_certificate() {
    let identity = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    let (certificate, key) = (identity.cert.pem(), identity.signing_key.serialize_pem());
    let rig = Rig::with(|config| config.tls = Some(Tls::from_pem(&certificate, &key))).await;
    let trust = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(&certificate));
    let endpoint = Endpoint::try_from(format!("https://{}", rig.address)).unwrap();
    let channel = endpoint.tls_config(trust.domain_name("localhost")).unwrap().connect_lazy();
    assert!(rig.try_create(random(1)).await.is_err(), "plain text was served");
    SolverServiceClient::new(channel).create_batch(random(1)).await.unwrap();

    let mut config = rig.config.clone();
    config.tls = Some(Tls::from_pem(&certificate, "not a key"));
    let error = Coordinator::serve(config, listen().await, None).await.err().unwrap();
    assert!(matches!(error, Error::Config(_)));
    assert!(error.to_string().contains("TLS certificate and key"), "{error}");
}

#[tokio::test]
async fn listening_beyond_loopback_needs_both_tokens() {
    let dir = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let serve = async |config: &Config| {
        let listener = TcpListener::bind("0.0.0.0:0").await.unwrap();
        Coordinator::serve(config.clone(), listener, None).await
    };
    let mut config = Config::new(dir.path());
    set_tokens(&mut config);
    serve(&config).await.unwrap().shutdown().await.unwrap();
    config.worker_token = None;
    let error = serve(&config).await.err().unwrap();
    assert!(matches!(error, Error::Exposed(_)));
    assert!(
        error.to_string().contains("set a worker token, or pass `allow_unauthenticated`"),
        "{error}"
    );
}
