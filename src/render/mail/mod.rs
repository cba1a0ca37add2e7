//! The body of a mail.
