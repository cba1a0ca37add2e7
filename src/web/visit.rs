//! One request, as its handler knows it.

use std::net::IpAddr;
use std::ops::Deref;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::HeaderMap;
use axum::http::request::Parts;
use minijinja::context;

use super::Console;
use super::principal::Principal;
use super::problem::{Answer, Problem};
use super::templates::Page;
use crate::project::{Can, Scope, Words};

#[derive(Clone)]
pub struct Visit {
    pub console: Arc<Console>,
    pub principal: Principal,
    pub headers: HeaderMap,
    /// The client's, also behind a trusted proxy.
    pub address: IpAddr,
}

impl Deref for Visit {
    type Target = Console;

    fn deref(&self) -> &Console {
        &self.console
    }
}

impl<S: Sync> FromRequestParts<S> for Visit {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        parts.extensions.get().cloned().ok_or_else(Problem::sign_in_first)
    }
}

impl Visit {
    pub fn show(&self, page: Page) -> Answer {
        let Principal { name, has_session, .. } = &self.principal;
        let around = context! {
            user => (!self.is_open() && self.principal.may(Can::View)).then_some(name),
            has_session,
            may_run => self.principal.may(Can::Run),
            is_admin => self.principal.may(Can::Admin),
        };
        Page { values: context! { ..page.values, ..around }, ..page }.answer(&self.headers)
    }

    /// For pages that belong to no report: the config's `language`.
    pub fn common_words(&self) -> Arc<Words> {
        let config = &self.engine.workspace().config;
        let language = config.language.as_ref().and_then(|language| language.render(&Scope::default()).ok());
        Arc::new(Words::new(&language.unwrap_or_default(), &config.bundles, Default::default()).unwrap_or_default())
    }
}
