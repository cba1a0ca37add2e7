//! The binary's statements.
