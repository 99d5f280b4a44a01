//! Requests that are wrong or too large.

use taquin_proto::v1::{self, CreateBatchRequest};
use tonic::Code;
use tonic_types::StatusExt;

use crate::rig::*;

#[tokio::test]
async fn a_bad_request_names_its_field() {
    let rig = Rig::new().await;
    let with = |options| CreateBatchRequest { options: Some(options), ..random(1) };
    let recipe = |random| CreateBatchRequest { random: Some(random), ..Default::default() };
    let goal = |tiles| CreateBatchRequest { goal: Some(v1::Goal { name: 0, tiles }), ..random(1) };
    let long_id = v1::Board { id: Some("x".repeat(257)), ..Default::default() };
    let beam = v1::Algorithm::Beam.into();
    let requests = [
        ("label", CreateBatchRequest { label: "x".repeat(257), ..random(1) }),
        ("request_id", CreateBatchRequest { request_id: "x".repeat(129), ..random(1) }),
        ("boards[0]", CreateBatchRequest { boards: vec![long_id], ..Default::default() }),
        ("random", CreateBatchRequest { upload: true, ..random(1) }),
        ("random", recipe(v1::Random { width: 17, ..Default::default() })),
        ("random", recipe(v1::Random { scramble: Some(u32::MAX), ..Default::default() })),
        ("random", goal(vec![1, 2, 3, 0])),
        ("goal", goal(vec![1, 1, 3, 0])),
        ("options", with(v1::Options { heuristic: 99, ..Default::default() })),
        ("options", with(v1::Options { timeout_seconds: Some(f64::NAN), ..Default::default() })),
        ("options", with(v1::Options { algorithm: beam, weight: Some(2.0), ..Default::default() })),
    ];
    for (field, request) in requests {
        let status = rig.try_create(request).await.unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument, "{status}");
        assert_eq!(status.get_details_bad_request().unwrap().field_violations[0].field, field);
    }
    let id = rig.create(open_upload()).await;
    let mut torn = block(&id, 0..2, false);
    torn.packed.truncate(20);
    assert_refused(rig.upload(vec![torn]).await, Code::InvalidArgument, "BAD_FIELD", "packed[1]");
    assert_eq!(rig.batch(&id).await.boards, 0);
}

#[tokio::test]
async fn each_limit_is_refused_by_name() {
    let rig = Rig::with(|config| {
        (config.max_batch_boards, config.max_open_batches, config.max_streams) = (10, 1, 1);
    })
    .await;
    let over = |result: Result<(), tonic::Status>, flag: &str| {
        let violations =
            result.clone().unwrap_err().get_details_quota_failure().unwrap().violations;
        assert_eq!(violations[0].subject, flag);
        assert_refused(result, Code::ResourceExhausted, "LIMIT", &flag.replace('-', "_"));
    };
    over(rig.try_create(random(11)).await.map(drop), "max-batch-boards");
    over(rig.try_create(random(u64::MAX)).await.map(drop), "max-batch-boards");
    let id = rig.create(open_upload()).await;
    over(rig.upload(vec![block(&id, 0..11, false)]).await.map(drop), "max-batch-boards");
    over(rig.try_create(random(1)).await.map(drop), "max-open-batches");

    let reader = rig.client().read_results(follow(&id)).await.unwrap();
    over(rig.client().read_results(follow(&id)).await.map(drop), "max-streams");
    drop(reader);
    eventually(async || rig.client().read_results(follow(&id)).await.ok()).await;
    rig.cancel(&id).await;
    rig.create(random(10)).await;
}

#[tokio::test]
async fn a_message_over_four_mebibytes_is_refused() {
    let rig = Rig::new().await;
    let request = CreateBatchRequest { label: "x".repeat(4 << 20), ..random(1) };
    assert_refused(rig.try_create(request).await, Code::ResourceExhausted, "LIMIT", "4194304");
    let id = rig.create(open_upload()).await;
    let request = v1::UploadRequest { packed: vec![0; 4 << 20].into(), ..block(&id, 0..0, false) };
    assert_refused(rig.upload(vec![request]).await, Code::ResourceExhausted, "LIMIT", "4194304");
}
