//! Connects to a database, binds, streams and cancels. Never collects a result.
