//! Who sends a request, and the one function that decides what they may do.

use crate::ledger::{RunRecord, VisibleRuns};
use crate::project::{Can, Report};
use crate::run::Workspace;

#[derive(Clone, Debug, Default)]
pub struct Principal {
    pub name: String,
    pub roles: Vec<String>,
    /// `None` for somebody who has not signed in.
    pub can: Option<Can>,
    /// Has a session of ours, which it can end.
    pub has_session: bool,
    /// Holds a signed link to the very file that this request asks for.
    pub has_link: bool,
}

/// What a request is about. A report is `None` when it is missing or has never loaded, so that nobody knows its `access`.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Console,
    Report(Option<&'a Report>),
    Run { report: Option<&'a Report>, owner: Option<&'a str> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Allowed,
    SignInFirst,
    /// To them it does not exist.
    Hidden,
    Forbidden,
}

impl Principal {
    pub fn new(name: &str, roles: &[String], can: Can) -> Self {
        Self { name: name.to_owned(), roles: roles.to_vec(), can: Some(can), ..Self::default() }
    }

    /// `need` is `None` for what is open to all.
    pub fn decide(&self, need: Option<Can>, subject: Subject<'_>) -> Verdict {
        let has_role = |role: &String| self.roles.iter().any(|own| own.trim() == role.trim());
        let has_access = |report: &Report| report.access.as_ref().is_none_or(|roles| roles.iter().any(has_role));
        let sees = match subject {
            _ if self.can == Some(Can::Admin) => true,
            Subject::Console => true,
            Subject::Report(report) => report.is_some_and(has_access),
            Subject::Run { .. } if self.has_link => true,
            // Nobody knows whose rows a schedule or a burst has put into a personal report.
            Subject::Run { report, owner } => report.is_some_and(|report| {
                has_access(report) && owner.map_or(!report.is_personal(), |owner| owner == self.name)
            }),
        };
        match self.can {
            _ if need.is_none() => Verdict::Allowed,
            None => Verdict::SignInFirst,
            _ if !sees => Verdict::Hidden,
            can if can < need => Verdict::Forbidden,
            _ => Verdict::Allowed,
        }
    }

    pub fn may(&self, need: Can) -> bool {
        self.decide(Some(need), Subject::Console) == Verdict::Allowed
    }

    pub fn sees(&self, subject: Subject<'_>) -> bool {
        self.decide(Some(Can::View), subject) == Verdict::Allowed
    }

    pub fn sees_report(&self, workspace: &Workspace, name: &str) -> bool {
        self.sees(Subject::Report(loaded(workspace, name)))
    }

    pub fn sees_run(&self, workspace: &Workspace, run: &RunRecord) -> bool {
        self.sees(Subject::Run { report: loaded_with_id(workspace, &run.report), owner: run.owner.as_deref() })
    }

    /// For the ledger to filter by. `None` when they see the runs of any report, even one that has gone.
    pub fn visible_runs(&self, workspace: &Workspace) -> Option<VisibleRuns> {
        let ids = |owner| {
            let is_seen = |id: &&String| self.sees(Subject::Run { report: loaded_with_id(workspace, id), owner });
            workspace.ids.values().filter(is_seen).cloned().collect()
        };
        (!self.sees(Subject::Run { report: None, owner: None })).then(|| VisibleRuns {
            shared: ids(None),
            own: ids(Some(self.name.as_str())),
            owner: self.name.clone(),
        })
    }
}

pub fn loaded<'a>(workspace: &'a Workspace, name: &str) -> Option<&'a Report> {
    workspace.reports.get(name)?.as_deref().ok()
}

pub fn loaded_with_id<'a>(workspace: &'a Workspace, id: &str) -> Option<&'a Report> {
    loaded(workspace, workspace.name_of(id)?)
}
