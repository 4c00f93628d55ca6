use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};

use crate::iclabel::IcLabelFile;

/// Turns EEG recordings into mental-workload models.
#[derive(Parser)]
#[command(name = "cogload", version)]
pub enum Command {
    /// Upload a dataset, run a job on it and save the job's files
    Run(RunArguments),
    /// Score a recording with a model
    Predict(crate::predict::PredictArguments),
    /// Serve the API, with workers
    Serve(ServeArguments),
    /// Run workers for a server that uses the same storage
    Worker(WorkerArguments),
    /// Print what the reader sees in a recording, or in a dataset's folder, as JSON
    Inspect { file: PathBuf },
    /// Write a MATB-II event schedule, and the events.tsv that labels its recording
    Matb(crate::matb::MatbArguments),
    /// Serve with a simulated study already run
    Demo(DemoArguments),
    /// Copy a server's database and objects into a new data folder, while it runs
    Backup(CopyArguments),
    /// Copy a backup or a data folder into empty storage, such as PostgreSQL and S3
    Restore(CopyArguments),
}

#[derive(Args)]
pub struct RunArguments {
    /// A folder, a zip, or a CSV of features
    pub dataset: PathBuf,
    /// The kind of job: clean, features, graph, train or statistics
    #[arg(long, default_value = "train")]
    pub kind: String,
    /// A preset's name, or a JSON or TOML file
    #[arg(long, value_name = "NAME|FILE", default_value = "riemann")]
    pub recipe: String,
    /// Sets the recipe's protocol.name
    #[arg(long, value_name = "NAME")]
    pub protocol: Option<String>,
    /// Sets one value of the recipe, such as clean.0.low_hz=2
    #[arg(long, value_name = "PATH=JSON")]
    pub set: Vec<String>,
    /// The name to register the model under [default: DATASET-PRESET]
    #[arg(long, value_name = "NAME")]
    pub model: Option<String>,
    /// Where to save the job's files [default: DATASET-results]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Keeps uploads, models and the stage cache here [default: a temporary folder]
    #[arg(long, value_name = "DIR", conflicts_with = "server")]
    pub data: Option<PathBuf>,
    /// Uses this server, and starts none
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    /// An owner's or member's key for --server
    #[arg(long, env = "COGLOAD_KEY", hide_env_values = true)]
    pub key: Option<String>,
    /// Threads for the job, without --server; 0 is one for each core
    #[arg(long, value_name = "N", env = "COGLOAD_THREADS", default_value_t = 0)]
    pub threads: u16,
    #[command(flatten)]
    pub iclabel: IcLabelFile,
}

#[derive(Args)]
pub struct ServeArguments {
    #[command(flatten)]
    pub listen: Listen,
    #[command(flatten)]
    pub worker: WorkerArguments,
    /// The admin key [default: one that is made and shown at the first start]
    #[arg(long, value_name = "KEY", env = "COGLOAD_ADMIN_KEY", hide_env_values = true)]
    pub admin_key: Option<String>,
    /// Lets pages of this origin call the API, such as https://app.example; * allows all
    #[arg(long, value_name = "URL", env = "COGLOAD_CORS_ORIGIN", value_delimiter = ',')]
    pub cors_origin: Vec<String>,
    /// Stage results older than this are deleted
    #[arg(long, value_name = "N", env = "COGLOAD_CACHE_DAYS", default_value_t = 30)]
    pub cache_days: u16,
    /// Beyond this size, the oldest stage results are deleted
    #[arg(long, value_name = "N", env = "COGLOAD_CACHE_GIB", default_value_t = 50)]
    pub cache_gib: u32,
}

#[derive(Args)]
pub struct Listen {
    /// The address to listen on; port 0 takes a free one
    #[arg(long = "listen", value_name = "ADDR", env = "COGLOAD_LISTEN", default_value = "127.0.0.1:8080")]
    pub address: String,
}

#[derive(Args)]
pub struct Storage {
    /// The folder for the database, objects and temporary files
    #[arg(long, value_name = "DIR", env = "COGLOAD_DATA", default_value = "cogload-data")]
    pub data: PathBuf,
    /// A postgres:// or sqlite:// URL [default: DIR/cogload.db]
    #[arg(long, value_name = "URL", env = "COGLOAD_DATABASE", hide_env_values = true)]
    pub database: Option<String>,
    /// A folder, or s3://BUCKET/PREFIX with the AWS_* variables [default: DIR/objects]
    #[arg(long, value_name = "URL", env = "COGLOAD_OBJECTS")]
    pub objects: Option<String>,
}

#[derive(Args)]
pub struct CopyArguments {
    /// The data folder that holds the copy
    pub folder: PathBuf,
    #[command(flatten)]
    pub storage: Storage,
}

#[derive(Args)]
pub struct Logging {
    /// The form of the log on standard error
    #[arg(long, value_name = "FORMAT", env = "COGLOAD_LOG_FORMAT", default_value = "text")]
    pub log_format: LogFormat,
    /// error, warn, or info, which adds each request and job
    #[arg(long, value_name = "LEVEL", env = "COGLOAD_LOG_LEVEL", default_value = "info")]
    pub log_level: tracing::Level,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct WorkerArguments {
    #[command(flatten)]
    pub storage: Storage,
    #[command(flatten)]
    pub logging: Logging,
    /// How many jobs run at a time
    #[arg(long, value_name = "N", env = "COGLOAD_WORKERS", default_value_t = 1)]
    pub workers: u16,
    /// Threads for each job; 0 is one for each core
    #[arg(long, value_name = "N", env = "COGLOAD_THREADS", default_value_t = 0)]
    pub threads: u16,
    #[command(flatten)]
    pub iclabel: IcLabelFile,
}

#[derive(Args)]
pub struct DemoArguments {
    #[command(flatten)]
    pub listen: Listen,
    /// Keeps the simulated study and its results here [default: a temporary folder]
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
}
