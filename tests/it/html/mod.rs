//! HTML pages and mail bodies.

mod mail;
mod page;
mod script;

use crate::support::Project;

/// A year of weeks: a long bar, a short one with room after it, and a short one at the window's end.
fn roadmap(project: &Project, rest: &str) {
    project.report(
        "SELECT column1 AS lane, column2 AS name, column3 AS starts, column4 AS ends FROM (VALUES
         ('Core', 'Engine', '2027-01-04', '2027-09-30'), ('Docs', 'Write the manual', '2027-02-01', '2027-02-02'),
         ('Ops', 'Move the servers', '2027-12-20', '2027-12-21'))",
        &format!(
            r#"layout = "timeline"
            group_by = ["lane"]
            timeline = {{ start = "starts", end = "ends", label = "name", unit = "week", from = "2027-01-04", to = "2027-12-26" }}
            {rest}"#
        ),
    );
}
