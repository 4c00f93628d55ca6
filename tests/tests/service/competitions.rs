//! Competitions, from the organiser's and the teams' side.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read};

use cogload_tests::{Client, Files, Lab, Reply, TestApp, on_both_databases, text};
use futures_util::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

on_both_databases!(
    teams_are_ranked_by_their_best_public_score_and_then_by_time,
    submissions_that_race_cannot_pass_the_daily_limit,
    a_corrected_truth_scores_everything_again,
    phases_decide_when_teams_may_submit,
    a_hidden_session_is_answered_by_a_recipe,
);

const TRUTH: &str = "id,label,split\n1,low,public\n2,high,public\n3,low,private\n4,high,private\n";

struct Cup<'a> {
    lab: &'a Lab,
    route: String,
}

impl<'a> Cup<'a> {
    async fn new(lab: &'a Lab, mut rules: Value) -> Self {
        rules["name"] = "Cup".into();
        Self { lab, route: format!("/v1/competitions/{}", lab.post("/v1/competitions", rules).await.id(201)) }
    }

    async fn with_truth(lab: &'a Lab, rules: Value) -> Self {
        let cup = Self::new(lab, rules).await;
        lab.put(&cup.at("/truth"), TRUTH).await.json(200);
        cup
    }

    fn at(&self, rest: &str) -> String {
        format!("{}{rest}", self.route)
    }

    async fn team(&self, name: &str) -> Client {
        self.lab
            .with_key(text(&self.lab.post(&self.at("/teams"), json!({"name": name})).await.json(201), "key"))
    }

    /// A letter for each id from 1: `l` for low and `h` for high.
    async fn submit(&self, team: &Client, letters: &str) -> Reply {
        let row = |(id, letter)| format!("{id},{}\n", if letter == 'l' { "low" } else { "high" });
        let rows: String = (1..).zip(letters.chars()).map(row).collect();
        team.post_bytes(&self.at("/submissions"), format!("id,label\n{rows}")).await
    }

    async fn change(&self, rules: Value) -> Reply {
        Reply::to(self.lab.request(Method::PATCH, &self.route).json(&rules)).await
    }

    async fn board(&self, client: &Client, query: &str) -> Value {
        let items = client.items(&self.at(&format!("/leaderboard{query}"))).await;
        items.iter().map(|item| json!([item["team"], item["score"]])).collect()
    }
}

async fn teams_are_ranked_by_their_best_public_score_and_then_by_time(app: &TestApp) {
    let lab = app.lab("A").await;
    let cup = Cup::with_truth(&lab, json!({"metric": "accuracy"})).await;
    let (first, second) = (cup.team("=Zebra()").await, cup.team("Aardvark").await);
    lab.post(&cup.at("/teams"), json!({"name": "Aardvark "})).await.problem(409, &["already"]);
    let own = cup.submit(&first, "lllh").await.json(201);
    assert_eq!((&own["score"], &own["private_score"]), (&json!(0.5), &Value::Null));
    cup.submit(&first, "lhhl").await.json(201);
    cup.submit(&second, "lhll").await.json(201);
    assert_eq!(cup.submit(&lab, "lhlh").await.json(201)["private_score"], 1.0);
    assert_eq!(cup.board(&second, "").await, json!([["=Zebra()", 1.0], ["Aardvark", 1.0]]));
    assert_eq!(second.get(&cup.at("/leaderboard.csv")).await.rows()[0]["team"], "'=Zebra()");

    second.get(&cup.at(&format!("/submissions/{}", text(&own, "id")))).await.expect(404);
    assert_eq!(second.items(&cup.at("/submissions")).await.len(), 1);
    second.get(&Cup::with_truth(&lab, json!({})).await.at("/leaderboard")).await.expect(404);
    app.anonymous.get(&cup.at("/leaderboard")).await.expect(401);
    cup.change(json!({"public": true})).await.json(200);
    assert_eq!(cup.board(&app.anonymous, "").await, cup.board(&second, "").await);
    for outsider in [&second, &app.anonymous] {
        outsider.get(&cup.at("/leaderboard?split=private")).await.expect(403);
        outsider.get(&cup.at("/leaderboard.csv?split=private")).await.expect(403);
    }

    lab.post(&cup.at("/close"), json!({})).await.json(200);
    cup.submit(&second, "lhlh").await.problem(409, &["ended"]);
    // Zebra's first submission has a perfect private score, but it was not its best in public.
    assert_eq!(cup.board(&first, "?split=private").await, json!([["Aardvark", 0.5], ["=Zebra()", 0.0]]));
    assert_eq!(first.items(&cup.at("/submissions")).await[1]["private_score"], 1.0);

    let team = cup.at(&format!("/teams/{}", text(&lab.items(&cup.at("/teams")).await[0], "id")));
    let renewed = lab.with_key(text(&lab.post(&format!("{team}/key"), json!({})).await.json(200), "key"));
    second.get(&cup.route).await.expect(401);
    renewed.get(&cup.route).await.expect(200);
    lab.delete(&team).await.expect(204);
    assert_eq!(cup.board(&first, "").await, json!([["=Zebra()", 1.0]]));
}

async fn submissions_that_race_cannot_pass_the_daily_limit(app: &TestApp) {
    let lab = app.lab("A").await;
    let cup = Cup::with_truth(&lab, json!({"daily_limit": 3})).await;
    let (team, day) = (cup.team("Eager").await, cogload_store::now()[..10].to_owned());
    cup.submit(&team, "lhl").await.problem(422, &["missing ids: `4`"]);
    assert_eq!(team.get(&cup.route).await.json(200)["remaining_today"], 3);
    let replies = join_all((0..16).map(|_| cup.submit(&team, "lhlh"))).await;
    let (accepted, remaining) =
        (replies.iter().filter(|reply| reply.status == 201).count(), team.get(&cup.route).await.json(200));
    if cogload_store::now().starts_with(&day) {
        assert_eq!((accepted, &remaining["remaining_today"]), (3, &json!(0)));
    } else {
        assert!((3..=6).contains(&accepted), "midnight passed, so the limit of two days applies");
    }
    replies
        .iter()
        .filter(|reply| reply.status != 201)
        .for_each(|reply| drop(reply.problem(429, &["limit of 3"])));
    assert_eq!(cup.submit(&cup.team("Calm").await, "lhlh").await.json(201)["remaining_today"], 2);
}

async fn a_corrected_truth_scores_everything_again(app: &TestApp) {
    let lab = app.lab("A").await;
    let cup = Cup::with_truth(&lab, json!({"metric": "accuracy"})).await;
    let (first, second) = (cup.team("A").await, cup.team("B").await);
    cup.submit(&first, "lhlh").await.json(201);
    cup.submit(&second, "hlll").await.json(201);
    let correct = async |truth: &'static str| lab.put(&cup.at("/truth"), truth).await;

    correct("id,label\n1,low\n1,high\n").await.problem(422, &["`1` on lines 2 and 3"]);
    assert_eq!(cup.board(&first, "").await, json!([["A", 1.0], ["B", 0.0]]));
    assert_eq!(correct("id,label\n1,high\n2,low\n").await.json(200)["rescored"], 2);
    assert_eq!(cup.board(&first, "").await, json!([["B", 1.0], ["A", 0.0]]));
    assert_eq!(correct("id,label\n1,high\n5,low\n").await.json(200)["unfit"], 2);
    assert_eq!(cup.board(&first, "").await, json!([]));
    assert_eq!(first.items(&cup.at("/submissions")).await[0]["state"], "failed");
}

async fn phases_decide_when_teams_may_submit(app: &TestApp) {
    let lab = app.lab("A").await;
    let past = json!({"name": "warm-up", "ends_at": "2001-01-01T00:00:00Z"});
    let last = |start: &str| json!({"name": "final", "starts_at": start, "ends_at": "2999-01-01T00:00:00+02:00", "daily_limit": 9});
    let cup =
        Cup::with_truth(&lab, json!({"daily_limit": 1, "phases": [past, last("2998-01-01T00:00:00Z")]}))
            .await;
    let team = cup.team("A").await;
    cup.submit(&team, "lhlh").await.problem(409, &["final starts at 2998"]);
    cup.change(json!({"phases": [last("2002-01-01T00:00:00Z"), past]}))
        .await
        .problem(422, &["must come after"]);

    cup.change(json!({"phases": [past, last("2002-01-01T00:00:00Z")]})).await.json(200);
    let accepted = cup.submit(&team, "lhlh").await.json(201);
    assert_eq!((&accepted["phase"], &accepted["remaining_today"]), (&json!("final"), &json!(8)));
    assert_eq!(cup.board(&team, "?phase=final").await, json!([["A", 1.0]]));
    assert_eq!(cup.board(&team, "?phase=warm-up").await, json!([]));

    assert_eq!(cup.change(json!({"phases": [past]})).await.json(200)["state"], "ended");
    cup.submit(&team, "lhlh").await.problem(409, &["ended"]);
    assert_eq!(cup.board(&team, "?split=private").await, json!([["A", 1.0]]));
    cup.change(json!({"phases": []})).await.problem(409, &["ended"]);
}

async fn a_hidden_session_is_answered_by_a_recipe(app: &TestApp) {
    let lab = app.lab("A").await;
    let (cup, dataset) = (Cup::new(&lab, json!({})).await, lab.dataset(&Files::simulated(2, 3)).await);
    let team = cup.team("A").await;
    lab.post(&cup.at("/data"), json!({"dataset": dataset, "session": "9"})).await.problem(422, &["1, 2, 3"]);
    let job = lab.post(&cup.at("/data"), json!({"dataset": dataset})).await.id(202);
    assert_eq!(lab.wait(&job).await["error"], Value::Null);

    let truth = lab.get(&cup.at("/truth")).await.rows();
    assert_eq!(truth.len(), 2 * 3 * 5);
    assert_eq!(truth.iter().filter(|row| row["split"] == "private").count(), 15);
    let mut zip =
        zip::ZipArchive::new(Cursor::new(team.get(&cup.at("/data")).await.expect(200).body.clone())).unwrap();
    assert_eq!(zip.len(), 3 + 2 * 2 * 3 + truth.len());
    let mut read = |path: &str| {
        let mut content = Vec::new();
        zip.by_name(path).unwrap().read_to_end(&mut content).unwrap();
        content
    };
    assert!(read("test.csv").starts_with(b"id,subject,file\n"));
    assert!(!String::from_utf8(read("recordings.csv")).unwrap().contains(",3,"));
    let windows = truth.iter().map(|row| read(&format!("test/{}.edf", row["id"])));
    let looks: BTreeSet<_> = windows.map(|file| (file.len(), file[..256].to_vec())).collect();
    assert_eq!(looks.len(), 1, "the windows differ in more than their samples");
    let sample = team.post_bytes(&cup.at("/submissions"), read("sample_submission.csv")).await.json(201);
    assert_eq!(sample["score"], 1.0 / 3.0);

    let submit = async |recipe: Value| team.post(&cup.at("/submissions"), json!({"recipe": recipe})).await;
    submit("riemann-baseline".into()).await.problem(422, &["no baseline"]);
    submit(json!({"windows": {"length_s": 8}})).await.problem(422, &["last 4 s"]);
    let queued = submit("riemann".into()).await.json(202);
    assert_eq!(queued["job"], Value::Null);
    let job = lab.items(&cup.at("/submissions")).await[0]["job"].as_str().unwrap().to_owned();
    assert_eq!(lab.wait(&job).await["error"], Value::Null);
    let scored = team.get(&cup.at(&format!("/submissions/{}", text(&queued, "id")))).await.json(200);
    assert_eq!(scored["state"], "scored");
    // Over both splits, since which windows are public is random.
    let answers = lab.job_file(&job, "submission.csv").await.rows();
    let is_right = |row: &&BTreeMap<String, String>| {
        let own = answers.iter().find(|answer| answer["id"] == row["id"]).unwrap();
        own[&format!("p_{}", row["label"])].parse::<f64>().unwrap() > 1.0 / 3.0
    };
    let right = truth.iter().filter(is_right).count();
    assert!(right >= 21, "{right} of 30");
    assert_eq!(lab.items("/v1/models").await.len(), 0);
    lab.post(&cup.at("/data"), json!({"dataset": dataset})).await.problem(409, &["have submitted"]);

    let document = app.anonymous.get("/openapi.json").await.json(200);
    let id = cup.route.rsplit('/').next().unwrap();
    for (path, item) in
        document["paths"].as_object().unwrap().iter().filter(|(path, _)| path.starts_with("/v1"))
    {
        let route = path.replace("competitions/{id}", &format!("competitions/{id}")).replace("{id}", &job);
        for (method, operation) in item.as_object().unwrap() {
            if operation["security"][0]["key"].as_array().is_some_and(|roles| !roles.contains(&json!("team")))
            {
                let status =
                    Reply::to(team.request(method.to_uppercase().parse().unwrap(), &route)).await.status;
                assert!(matches!(status, 401 | 403), "{method} {path} gave {status} to a team");
            }
        }
    }
}
