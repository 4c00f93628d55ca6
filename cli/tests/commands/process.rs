use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};

use cogload_tests::{Client, Lab, eventually};
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_cogload");
pub const ADMIN_KEY: &str = "the-admin-key-of-a-test";

/// `cogload` with these words, in this folder, and none of the developer's own settings.
pub fn cogload(folder: &Path, words: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.env_clear().env("TMPDIR", folder).current_dir(folder).args(words.split_whitespace());
    command
}

/// Gives what it printed.
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    finish(command, true)
}

#[track_caller]
pub fn fail(command: &mut Command) -> String {
    finish(command, false)
}

#[track_caller]
fn finish(command: &mut Command, success: bool) -> String {
    let output = command.output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(i32::from(!success)), "{printed}");
    printed
}

pub fn read_json(path: PathBuf) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// Is killed with `SIGKILL` when it is dropped.
pub struct Process {
    child: Child,
    output: tempfile::NamedTempFile,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let output = tempfile::NamedTempFile::new().unwrap();
        let appending = || File::options().append(true).open(output.path()).unwrap();
        Self { child: command.stdout(appending()).stderr(appending()).spawn().unwrap(), output }
    }

    pub fn output(&self) -> String {
        std::fs::read_to_string(self.output.path()).unwrap()
    }

    /// Waits for a line with this beginning, and gives the rest of it.
    pub async fn line(&mut self, start: &str) -> String {
        eventually(start, async || {
            let (ended, output) = (self.child.try_wait().unwrap(), self.output());
            let rest =
                output.split_inclusive('\n').find_map(|line| line.strip_prefix(start)?.strip_suffix('\n'));
            assert!(rest.is_some() || ended.is_none(), "it ended with:\n{output}");
            rest.map(str::to_owned)
        })
        .await
    }

    /// Of a server that was given [`ADMIN_KEY`].
    pub async fn admin(&mut self) -> Client {
        Client::new(&self.line("Listening on ").await).with_key(ADMIN_KEY)
    }

    pub async fn lab(&mut self) -> Lab {
        Lab::create(&self.admin().await, "A").await
    }

    pub fn terminate(&mut self) -> ExitStatus {
        succeed(Command::new("sh").args(["-c", &format!("kill -TERM {}", self.child.id())]));
        self.child.wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            let output = self.output();
            output.lines().filter(|line| !line.contains("INFO")).for_each(|line| eprintln!("{line}"));
        }
    }
}

pub fn serve(folder: &Path, flags: &str) -> Process {
    Process::start(&mut cogload(
        folder,
        &format!("serve --listen 127.0.0.1:0 --admin-key {ADMIN_KEY} {flags}"),
    ))
}
