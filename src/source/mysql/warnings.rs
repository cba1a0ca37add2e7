//! What `SHOW WARNINGS` means for a run.

use crate::fault::{Fault, Result, Warnings};

/// Of one statement. The rest are mostly the same for further rows.
const LISTED: usize = 5;

/// Warnings that mean a part of the result is missing, and what mends each.
const LOST_DATA: [(u32, &str); 4] = [
    (1260, "raise group_concat_max_len in `setup`, or select the rows themselves"),
    (1301, "raise the server's max_allowed_packet"),
    (1931, "raise the limit in `setup`, as in \"SET max_recursive_iterations = 1000000\""),
    (1256, "raise the server's max_allowed_packet"),
];

/// Goes through the warnings of one statement.
pub struct WarningReader<'a> {
    warnings: &'a Warnings,
    listed: usize,
}

impl<'a> WarningReader<'a> {
    pub fn new(warnings: &'a Warnings) -> Self {
        Self { warnings, listed: 0 }
    }

    pub fn read(&mut self, level: &str, code: u32, message: &str) -> Result<()> {
        if let Some((_, help)) = LOST_DATA.iter().find(|(lost, _)| *lost == code) {
            return Err(Fault::failure(format!("the database left out part of the result: {message}")).help(help));
        }
        if level != "Note" && self.listed < LISTED {
            self.listed += 1;
            self.warnings.add(format!("the database warns: {message}"));
        }
        Ok(())
    }
}
