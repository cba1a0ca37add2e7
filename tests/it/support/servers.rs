//! The database servers that `scripts/test` starts.

use std::sync::atomic::{AtomicUsize, Ordering};

use sqlx::{AssertSqlSafe, Connection, MySqlConnection, PgConnection, Row};

#[track_caller]
pub fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set: run scripts/test"))
}

/// A new, empty database of one test's own.
pub struct Database {
    pub url: String,
}

impl Database {
    pub fn postgres() -> Self {
        Self { url: setting("TEST_POSTGRES_URL") }.create_sibling()
    }

    pub fn mysql() -> Self {
        Self { url: setting("TEST_MYSQL_URL") }.create_sibling()
    }

    /// MySQL itself, where [`Self::mysql`] is MariaDB. A test that uses it has `mysql8` in its name.
    pub fn mysql8() -> Self {
        Self { url: setting("TEST_MYSQL8_URL") }.create_sibling()
    }

    fn create_sibling(&self) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("test_{}_{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        self.execute(&format!("DROP DATABASE IF EXISTS {name}"));
        self.execute(&format!("CREATE DATABASE {name}"));
        let mut url = url::Url::parse(&self.url).unwrap();
        url.set_path(&name);
        Self { url: url.into() }
    }

    /// Runs one or more statements, and gives the first column of their rows as text.
    #[track_caller]
    pub fn execute(&self, script: &str) -> Vec<String> {
        macro_rules! first_column {
            ($connection:ty) => {{
                let mut connection = <$connection>::connect(&self.url).await?;
                let rows = sqlx::raw_sql(AssertSqlSafe(script.to_owned())).fetch_all(&mut connection).await?;
                connection.close().await?;
                rows.iter().map(|row| Ok(row.try_get_unchecked::<Option<String>, _>(0)?.unwrap_or_default())).collect()
            }};
        }
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let rows: sqlx::Result<_> = runtime.block_on(async {
            if self.url.starts_with("postgres") { first_column!(PgConnection) } else { first_column!(MySqlConnection) }
        });
        rows.unwrap()
    }
}
