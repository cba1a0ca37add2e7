//! The binary's html.
