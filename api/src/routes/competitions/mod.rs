mod data;
mod leaderboard;
mod rules;
mod submissions;
mod teams;

use serde::Deserialize;
use utoipa::IntoParams;

use super::Routes;

pub(super) fn routes() -> Routes {
    rules::routes()
        .merge(data::routes())
        .merge(teams::routes())
        .merge(submissions::routes())
        .merge(leaderboard::routes())
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct CompetitionPath {
    /// The competition's id.
    #[expect(dead_code, reason = "the visitor's extractor reads it")]
    id: String,
}
