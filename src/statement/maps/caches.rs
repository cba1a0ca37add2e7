//! iBATIS's `cacheModel` and MyBatis's `cache` into a [`CacheModel`].

use std::sync::Arc;
use std::time::Duration;

use super::compiler::{Compiled, Compiler};
use super::grammar::Framework;
use super::library::{Category, Declared, last_part};
use crate::statement::{CacheModel, Eviction, Statement};

const UNITS: [(&str, u64); 4] = [("milliseconds", 1), ("seconds", 1000), ("minutes", 60_000), ("hours", 3_600_000)];

impl<'l> Compiler<'l> {
    pub(super) fn attach_cache(&mut self, declared: &'l Declared, statement: &mut Statement) -> Compiled<()> {
        let element = &declared.element;
        if let Some(name) = self.optional(element, "cacheModel")? {
            statement.cache = match self.find(Category::Cache, &name, declared) {
                // With caches switched off, iBATIS.NET never looks for one.
                Err(_) if declared.framework == Framework::DotNet => None,
                found => Some(self.cache_model(found?)?),
            };
        }
        let shared = self.library.exact(Category::Cache, &declared.namespace).and_then(<[_]>::first);
        if let Some(shared) = shared.filter(|shared| shared.framework == Framework::Mybatis) {
            let model = self.cache_model(shared)?;
            if self.parsed(element, "flushCache")?.unwrap_or(statement.writes) {
                statement.flushes = Some(model.id.clone());
            } else if self.parsed(element, "useCache")?.unwrap_or(true) {
                statement.cache = Some(model);
            }
        }
        Ok(())
    }

    pub(super) fn cache_model(&mut self, declared: &'l Declared) -> Compiled<Arc<CacheModel>> {
        let element = &declared.element;
        if element.name == "cache-ref" {
            let name = self.required(element, "namespace")?;
            let other = self.find(Category::Cache, &name, declared)?;
            return self.within(declared, ("cache-ref", &name.place), |compiler| compiler.cache_model(other));
        }
        let is_ibatis = declared.framework != Framework::Mybatis;
        let kind = self.text_of(element, if is_ibatis { "type" } else { "eviction" })?;
        let kind = last_part(self.library.class(&kind)).to_uppercase();
        let usual_size = match kind.as_str() {
            _ if ["MEMORY", "SOFT", "WEAK"].iter().any(|name| kind.starts_with(name)) => usize::MAX,
            _ if is_ibatis => 100,
            _ => 1024,
        };
        let mut model = CacheModel {
            id: declared.id.clone(),
            // A cache only saves work, so LRU can stand in for one that is a Java class.
            eviction: if kind.starts_with("FIFO") { Eviction::Fifo } else { Eviction::Lru },
            size: self.parsed(element, "size")?.unwrap_or(usual_size),
            flush_interval: self.parsed(element, "flushInterval")?.map(Duration::from_millis),
            flushed_by: Vec::new(),
        };
        for child in element.children() {
            if let Some(name) = self.optional(child, "statement")? {
                // Maps are often copied without the ones that write.
                model.flushed_by.extend(self.find(Category::Statement, &name, declared).map(|found| found.id.clone()));
            }
            if child.attribute("name").is_some_and(|name| ["size", "cache-size", "CacheSize"].contains(&name.as_str()))
            {
                model.size = self.parsed(child, "value")?.unwrap_or(usual_size);
            }
            for (unit, milliseconds) in UNITS {
                if let Some(count) = self.parsed::<u64>(child, unit)? {
                    let part = Duration::from_millis(count.saturating_mul(milliseconds));
                    model.flush_interval = Some(model.flush_interval.unwrap_or_default().saturating_add(part));
                }
            }
        }
        Ok(Arc::new(model))
    }
}
