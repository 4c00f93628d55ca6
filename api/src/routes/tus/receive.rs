//! Stores an upload's bytes as parts, and joins them when the last has come.

use axum::body::Body;
use cogload_store::{LabStore, Part, Upload};
use futures_util::stream;

use super::headers::Checksum;
use crate::error::{ApiError, ApiResult};
use crate::extract::LimitedBody;
use crate::routes::uploads::store_body;
use crate::state::App;

/// As much of one request as is held in memory, or lost with its process.
const PART_BYTES: usize = 4 << 20;

/// Gives the upload as it then is.
pub async fn receive(
    app: &App,
    lab: &LabStore,
    mut upload: Upload,
    body: Body,
    mut checksum: Option<Checksum>,
) -> ApiResult<Upload> {
    let mut left = upload.length - upload.offset;
    let mut body = LimitedBody::new(body, left)?;
    let (mut buffer, mut parts) = (Vec::new(), Vec::new());
    let ending = loop {
        let piece = match body.next_piece().await {
            Ok(Some(piece)) => piece,
            other => break other.map(drop),
        };
        checksum.iter_mut().for_each(|checksum| checksum.update(&piece));
        buffer.extend_from_slice(&piece);
        left -= piece.len() as u64;
        if buffer.len() >= PART_BYTES && left > 0 {
            parts.push(lab.put_part(&upload, std::mem::take(&mut buffer)).await?);
            if checksum.is_none() {
                upload = count(lab, &upload, &std::mem::take(&mut parts)).await?;
            }
        }
    };
    match (checksum, &ending) {
        (Some(checksum), Ok(())) => checksum.verify()?,
        (None, _) if ending.is_ok() || left > 0 => {}
        _ => return ending.map(|()| upload),
    }
    if !buffer.is_empty() {
        parts.push(lab.put_part(&upload, buffer).await?);
    }
    if left > 0 {
        upload = count(lab, &upload, &parts).await?;
    } else if upload.offset < upload.length {
        complete(app, lab, &upload, parts).await?;
        upload.offset = upload.length;
    }
    ending.map(|()| upload)
}

async fn count(lab: &LabStore, upload: &Upload, parts: &[Part]) -> ApiResult<Upload> {
    let moved = lab.append_parts(upload, parts).await?;
    moved.ok_or_else(|| {
        ApiError::conflict("another request has continued or ended the upload; ask for its offset")
    })
}

/// The `last` parts are never counted on their own, so an upload that looks complete is in its dataset.
pub async fn complete(app: &App, lab: &LabStore, upload: &Upload, last: Vec<Part>) -> ApiResult<()> {
    let names: Vec<_> =
        lab.part_names(upload).await?.into_iter().chain(last.into_iter().map(|part| part.name)).collect();
    let start = (lab.clone(), upload.clone(), names.into_iter(), blake3::Hasher::new());
    let pieces = stream::try_unfold(start, |(lab, upload, mut names, mut hasher)| async move {
        let Some(name) = names.next() else { return verify(&upload, &hasher).map(|()| None) };
        let piece = lab.part(&upload, &name).await?;
        hasher.update(&piece);
        Ok(Some((piece, (lab, upload, names, hasher))))
    });
    match store_body(app, lab, upload.path.clone(), LimitedBody::of_pieces(pieces)).await {
        Ok(files) => Ok(lab.finish_upload(upload, &files).await?),
        Err(error) => {
            // Sending its end again would not mend the file.
            if error.status().is_client_error() {
                lab.delete_upload(&upload.id).await?;
            }
            Err(error)
        }
    }
}

fn verify(upload: &Upload, whole: &blake3::Hasher) -> ApiResult<()> {
    if upload.hash.as_ref().is_none_or(|hash| *hash == whole.finalize().to_string()) {
        return Ok(());
    }
    Err(ApiError::unprocessable(format!("{} does not have the announced hash; upload it again", upload.path)))
}
