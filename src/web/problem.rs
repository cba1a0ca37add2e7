//! Why a request was refused.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use super::principal::Principal;
use crate::fault::{Fault, FaultKind};
use crate::project::Can;

pub type Answer<T = Response> = Result<T, Problem>;

/// Answers as JSON. The console turns it into a page for a browser.
#[derive(Clone, Debug, Serialize)]
pub struct Problem {
    #[serde(skip)]
    pub status: StatusCode,
    pub error: String,
    /// The part of the request that is wrong.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    /// The cause without files, SQL and hints, which are for operators.
    #[serde(skip)]
    pub brief: Option<String>,
}

impl Problem {
    pub fn new(status: StatusCode, error: impl Into<String>) -> Self {
        Self { status, error: error.into(), field: None, brief: None }
    }

    pub fn field(field: &str, cause: impl std::fmt::Display) -> Self {
        Self { field: Some(field.to_owned()), ..Self::new(StatusCode::BAD_REQUEST, format!("{field}: {cause}")) }
    }

    pub fn sign_in_first() -> Self {
        let error = "Authorization: send a token as `Bearer TOKEN`, or a user's name and password as `Basic`";
        Self::new(StatusCode::UNAUTHORIZED, error)
    }

    pub fn told_to(mut self, principal: &Principal) -> Self {
        if let Some(brief) = self.brief.take().filter(|_| !principal.may(Can::Admin)) {
            self.error = brief;
        }
        self
    }

    pub fn not_found(what: impl std::fmt::Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, format!("there is no {what}"))
    }
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        let status = match fault.kind() {
            FaultKind::Definition => StatusCode::BAD_REQUEST,
            FaultKind::Failure => StatusCode::INTERNAL_SERVER_ERROR,
            FaultKind::Passing => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self { brief: Some(fault.message().to_owned()), ..Self::new(status, fault.to_string()) }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = (self.status, axum::Json(&self)).into_response();
        if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response.extensions_mut().insert(self);
        response
    }
}
