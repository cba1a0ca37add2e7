//! The binary's layouts.
