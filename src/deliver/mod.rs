//! Finished files to a destination. Never renders.
