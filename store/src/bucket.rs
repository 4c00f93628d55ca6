//! Where objects are kept: a local folder or S3.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt};
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{ObjectStore, ObjectStoreExt, RetryConfig};

use crate::{Error, Location, Result, create_folder};

/// A longer outage is for the caller to wait out: a request gets a 503 and a job goes back to the queue.
const RETRY_FOR: Duration = Duration::from_secs(5);

pub(crate) struct Bucket {
    pub durable: Arc<dyn ObjectStore>,
    /// The same place without waiting for the disk: a cache entry carries its own checksum.
    pub cache: Arc<dyn ObjectStore>,
    /// None on S3.
    pub folder: Option<PathBuf>,
}

impl Bucket {
    pub fn open(location: &Location) -> Result<Self> {
        let folder = match location.objects.as_deref().map(|url| (url, url.split_once("://"))) {
            None => location.folder.join("objects"),
            Some((path, None) | (_, Some(("file", path)))) => PathBuf::from(path),
            Some((_, Some(("s3", place)))) => return Self::s3(place),
            Some((_, Some((scheme, _)))) => {
                return Err(Error::Setup(format!(
                    "objects cannot be kept in {scheme}:// storage: give a local folder or s3://BUCKET/PREFIX"
                )));
            }
        };
        create_folder(&folder)?;
        let local = || LocalFileSystem::new_with_prefix(&folder);
        let (durable, cache) = (Arc::new(local()?.with_fsync(location.durable)), Arc::new(local()?));
        Ok(Self { durable, cache, folder: Some(folder) })
    }

    fn s3(place: &str) -> Result<Self> {
        use AmazonS3ConfigKey as Key;
        let (name, prefix) = place.split_once('/').unwrap_or((place, ""));
        let retry = RetryConfig { retry_timeout: RETRY_FOR, ..RetryConfig::default() };
        let builder = AmazonS3Builder::from_env().with_bucket_name(name).with_retry(retry);
        // With none of these the client would go looking for a cloud host's metadata service, and time out.
        let sources = [
            Key::AccessKeyId,
            Key::WebIdentityTokenFile,
            Key::ContainerCredentialsRelativeUri,
            Key::ContainerCredentialsFullUri,
            Key::MetadataEndpoint,
        ];
        if sources.iter().all(|source| builder.get_config_value(source).is_none()) {
            return Err(Error::Setup(
                "S3 needs credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY".into(),
            ));
        }
        // It fails only if a provider is installed already.
        #[allow(deprecated, reason = "the other provider needs a long C build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let store = Arc::new(PrefixStore::new(builder.build()?, prefix));
        Ok(Self { durable: store.clone(), cache: store, folder: None })
    }

    pub async fn check(&self) -> Result<()> {
        self.cache.put(&Path::from("ready"), Bytes::new().into()).await?;
        Ok(())
    }

    pub async fn delete(&self, paths: Vec<Path>) -> Result<()> {
        let mut deletions = self.durable.delete_stream(futures_util::stream::iter(paths).map(Ok).boxed());
        while let Some(deletion) = deletions.next().await {
            match deletion {
                Ok(_) | Err(object_store::Error::NotFound { .. }) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    pub async fn delete_under(&self, prefix: &Path) -> Result<()> {
        self.delete(self.durable.list(Some(prefix)).map_ok(|object| object.location).try_collect().await?)
            .await?;
        if let Some(folder) = &self.folder {
            // It stays if something has been written to it since.
            let _ = tokio::fs::remove_dir(folder.join(prefix.as_ref())).await;
        }
        Ok(())
    }
}
