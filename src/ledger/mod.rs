//! Runs, deliveries and the queue, on SQLite or PostgreSQL.
