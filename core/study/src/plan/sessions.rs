use chrono::NaiveDateTime;

use crate::Summary;
use crate::dataset::Entry;

/// One subject's recordings from one sitting: the unit of cleaning, caching and adaptation.
#[derive(Debug, Clone)]
pub struct Session {
    pub subject: String,
    pub name: String,
    pub entries: Vec<Entry>,
}

impl Session {
    pub fn title(&self) -> String {
        format!("subject {} session {}", self.subject, self.name)
    }

    pub fn has_label(&self, label: &str) -> bool {
        self.entries.iter().any(|entry| entry.label == label)
    }

    pub fn has_one_label(&self) -> bool {
        self.entries.iter().all(|entry| entry.label == self.entries[0].label)
    }
}

type Clock<'a> = &'a dyn Fn(&Entry) -> Option<NaiveDateTime>;

/// `entries` come sorted by subject and session name, which stays the order where times are lacking or tie.
pub fn group(entries: Vec<Entry>, summary: &Summary) -> Vec<Session> {
    let mut sessions: Vec<Session> = entries
        .chunk_by(|a, b| (&a.subject, &a.session) == (&b.subject, &b.session))
        .map(|own| Session {
            subject: own[0].subject.clone(),
            name: own[0].session.clone(),
            entries: own.to_vec(),
        })
        .collect();
    let clocks: [Clock; 2] = [&|entry| entry.acquired, &|entry| summary.recording(&entry.file.path)?.start];
    for own in sessions.chunk_by_mut(|a, b| a.subject == b.subject) {
        for clock in clocks {
            let start = |session: &Session| session.entries.iter().filter_map(clock).min();
            if own.iter().all(|session| start(session).is_some()) {
                own.sort_by_key(start);
                break;
            }
        }
    }
    sessions
}
