//! Signing in and out.

use axum::body::Bytes;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Redirect};
use jiff::Timestamp;
use minijinja::context;

use super::Visit;
use super::address::Address;
use super::audit::Entry;
use super::identity::{accounts, pause_after_wrong_token, with_token};
use super::problem::Answer;
use super::templates::Page;

/// `failed` is the form of a try that was wrong.
pub fn page(visit: &Visit, next: &str, failed: Option<&Address>) -> Page {
    let workspace = visit.engine.workspace();
    let accounts = accounts(&workspace.config);
    let values = context! {
        next,
        has_users => accounts.iter().any(|account| !account.is_token),
        has_tokens => accounts.iter().any(|account| account.is_token),
        is_wrong => failed.is_some(),
        tried_token => failed.is_some_and(|form| form.get("token").is_some()),
        tried_user => failed.and_then(|form| form.get("user")),
    };
    Page { status: StatusCode::UNAUTHORIZED, words: visit.common_words(), ..Page::new("sign_in.html", values) }
}

pub async fn sign_in(visit: Visit, body: Bytes) -> Answer {
    let (form, workspace) = (Address::parse(&String::from_utf8_lossy(&body)), visit.engine.workspace());
    let is_local = |path: &&str| {
        path.starts_with('/')
            && !path.starts_with("//")
            && path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
    };
    let next = form.get("next").filter(is_local).unwrap_or("/");
    let account = match (form.get("token"), form.get("user")) {
        (None, Some(user)) => {
            let password = form.get("password").unwrap_or_default();
            visit.passwords.check(accounts(&workspace.config), user, password, visit.address).await?
        }
        (token, _) => with_token(&workspace.config, token.unwrap_or_default()),
    };
    let Some(account) = account else {
        pause_after_wrong_token().await;
        return visit.show(page(&visit, next, Some(&form)));
    };
    let cookie = visit.begin_session(&account, Timestamp::now()).await?;
    let response = ([(header::SET_COOKIE, cookie)], Redirect::to(next)).into_response();
    Entry::new("sign in", None, None)
        .record(&Visit { principal: account.principal, ..visit }, response.status(), response.headers())
        .await;
    Ok(response)
}

pub async fn sign_out(visit: Visit) -> impl IntoResponse {
    ([(header::SET_COOKIE, visit.end_session())], Redirect::to("/"))
}
