//! A real coordinator, behind a link that loses or changes its answers.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::middleware::{Next, from_fn};
use taquin_board::{Goal, Recipe, Size};
use taquin_client::{Address, Client, Code, Error, NewBatch, Random, Status};
use taquin_coordinator::{Config, Coordinator};
use taquin_proto::release;
use tokio::net::TcpListener;
use tonic::service::Routes;

/// The first call of each kind takes effect, and its caller hears that the link broke.
fn lossy(routes: Routes) -> Routes {
    let called = Arc::new(Mutex::new(HashSet::new()));
    let lose = move |request: Request, next: Next| {
        let first = called.lock().unwrap().insert(request.uri().path().to_owned());
        async move {
            let response = next.run(request).await;
            if first { Status::unavailable("lost").into_http::<Body>() } else { response }
        }
    };
    routes.into_axum_router().layer(from_fn(lose)).into()
}

#[tokio::test]
async fn calls_whose_answers_are_lost_take_effect_once() {
    const BOARDS: u64 = 200_000;
    let directory = tempfile::tempdir().unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let coordinator =
        Coordinator::serve(Config::new(directory.path()), listener, None).await.unwrap();
    let client = Client::new(Address::from(lossy(coordinator.routes())));

    let recipe = Recipe::uniform(Goal::Last.board(Size::FIFTEEN).unwrap(), 1);
    let boards = (0..BOARDS).map(|index| recipe.board(index));
    let batch = client.submit(&NewBatch::default(), boards).await.unwrap();
    assert_eq!((batch.boards, batch.committed), (BOARDS, true));
    assert_eq!(client.batches(10).await.unwrap().len(), 1);

    // With no worker, cancelling is what gives each board its result.
    client.cancel(&batch.id).await.unwrap();
    let mut indexes = Vec::new();
    let mut results = client.follow(&batch.id, 0).await.unwrap();
    while let Some(records) = results.next().await.unwrap() {
        assert!(records.iter().all(|record| record.board == Some(recipe.board(record.index))));
        indexes.extend(records.iter().map(|record| record.index));
        if !records.is_empty() {
            results = client.follow(&batch.id, results.position()).await.unwrap();
        }
    }
    indexes.sort_unstable();
    assert!(indexes.into_iter().eq(0..BOARDS));

    client.delete(&batch.id).await.unwrap();
    assert_eq!(client.batches(10).await.unwrap(), []);
}

#[tokio::test]
async fn an_attempt_that_meets_silence_counts_against_the_connect_timeout() {
    const TIMEOUT: Duration = Duration::from_millis(20);
    static ATTEMPTS: AtomicU32 = AtomicU32::new(0);
    let silence = |_: Request, _: Next| async {
        ATTEMPTS.fetch_add(1, Relaxed);
        tokio::time::sleep(2 * TIMEOUT).await;
        Status::unavailable("no answer").into_http::<Body>()
    };
    let coordinator = Coordinator::embedded().await.unwrap();
    let routes = Routes::from(coordinator.routes().into_axum_router().layer(from_fn(silence)));
    let client = Client::new(Address::from(routes)).connect_timeout(TIMEOUT);
    assert!(matches!(client.workers().await, Err(Error::Unreachable { .. })));
    assert_eq!(ATTEMPTS.load(Relaxed), 1);
}

#[tokio::test]
async fn a_coordinator_of_an_earlier_release_is_refused_before_it_makes_a_batch() {
    let coordinator = Coordinator::embedded().await.unwrap();
    let claiming = |version: Option<&'static str>| {
        let change = move |request: Request, next: Next| async move {
            let mut response = next.run(request).await;
            let headers = response.headers_mut();
            headers.remove(release::HEADER).unwrap();
            if let Some(version) = version {
                headers.insert(release::HEADER, version.parse().unwrap());
            }
            response
        };
        let routes = Routes::from(coordinator.routes().into_axum_router().layer(from_fn(change)));
        Client::new(Address::from(routes))
    };
    let (batch, random) = (NewBatch::default(), Random::new(1, Size::FIFTEEN, 1));
    let later = claiming(Some("100.0.0"));
    let id = later.submit_random(&batch, random).await.unwrap().id;
    for older in [None, Some("0.1.99")].map(claiming) {
        let submit = older.submit_random(&batch, random).await.err();
        for error in [submit, older.results(&id, 0).await.err()] {
            let Some(Error::Refused(status)) = error else { panic!("{error:?}") };
            assert_eq!(status.code(), Code::FailedPrecondition);
            assert!(status.message().contains("older than this client"), "{status}");
        }
    }
    assert_eq!(later.batches(10).await.unwrap().len(), 1);
}
