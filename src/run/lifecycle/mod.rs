//! A recorded run from start to end.
