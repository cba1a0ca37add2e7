//! Named values that delivery keeps between processes.

use super::Ledger;
use super::db::args;
use crate::fault::Result;

impl Ledger {
    pub async fn key(&self, name: &str) -> Result<Option<String>> {
        self.pool.connect().await?.value("SELECT value FROM reportd_keys WHERE name = $1", args![name]).await
    }

    pub async fn set_key(&self, name: &str, value: &str) -> Result<()> {
        let sql = "INSERT INTO reportd_keys VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
        self.pool.connect().await?.execute(sql, args![name, value]).await.map(drop)
    }

    /// The stored value, which is `value` if there was none.
    pub async fn key_or(&self, name: &str, value: &str) -> Result<String> {
        let sql = "INSERT INTO reportd_keys VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET name = $1 RETURNING value";
        let stored = self.pool.connect().await?.value(sql, args![name, value]).await?;
        stored.ok_or_else(|| super::db::damaged("a key has gone"))
    }
}
