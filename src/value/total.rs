//! Exact totals.
