//! What every request passes on its way in and out, and signing in.

use axum::body::Bytes;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use jiff::Timestamp;
use minijinja::context;

use super::Shared;
use super::address::Address;
use super::problem::{Answer, Problem};
use super::templates::{INERT_POLICY, Page};

pub async fn pass(State(console): Shared, request: Request, next: Next) -> Response {
    let (headers, method, uri) = (request.headers().clone(), request.method().clone(), request.uri().clone());
    let path = uri.path();
    let wants_page = !path.starts_with("/api/")
        && path != "/metrics"
        && !headers.contains_key("x-part")
        && !path.contains("/count/");
    let come_back_to =
        request.uri().path_and_query().filter(|_| request.method() == Method::GET).map(ToString::to_string);
    let admitted = match super::link::is_signed(&console, &method, &uri).await {
        Err(problem) => Err(problem),
        Ok(is_signed) if is_signed || path == "/healthz" => Ok(()),
        _ => console.guard.check_site(request.method(), &headers).and_then(|()| {
            let may_enter = path == "/sign-in" || console.guard.admits(&headers, Timestamp::now());
            let refusal =
                || Problem::new(StatusCode::UNAUTHORIZED, "Authorization: send the console's token as `Bearer TOKEN`");
            may_enter.then_some(()).ok_or_else(refusal)
        }),
    };
    let mut response = match admitted {
        Ok(()) => next.run(request).await,
        Err(problem) => problem.into_response(),
    };

    if let Some(problem) = response.extensions_mut().remove::<Problem>().filter(|_| wants_page) {
        let page = match problem.status {
            StatusCode::UNAUTHORIZED => {
                Page::new("sign_in.html", context! { next => come_back_to.unwrap_or_default() })
            }
            status => {
                Page::new("problem.html", context! { heading => status.canonical_reason(), error => &problem.error })
            }
        };
        response = console.show(Page { status: problem.status, ..page }, &headers).into_response();
    }
    let always: [(HeaderName, &str); 5] = [
        (header::CONTENT_SECURITY_POLICY, INERT_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::X_FRAME_OPTIONS, "DENY"),
        // With `no-referrer`, browsers would send our own forms with `Origin: null`.
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    for (name, value) in always {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

pub async fn sign_in(State(console): Shared, headers: HeaderMap, body: Bytes) -> Answer {
    let form = Address::parse(&String::from_utf8_lossy(&body));
    let is_local = |path: &&str| {
        path.starts_with('/')
            && !path.starts_with("//")
            && path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
    };
    let next = form.get("next").filter(is_local).unwrap_or("/");
    if !console.guard.is_token(form.get("token").unwrap_or_default()) {
        let page = Page::new("sign_in.html", context! { next, is_wrong => true });
        return console.show(Page { status: StatusCode::UNAUTHORIZED, ..page }, &headers);
    }
    Ok(([(header::SET_COOKIE, console.guard.sign_in_cookie(Timestamp::now()))], Redirect::to(next)).into_response())
}

pub async fn sign_out(State(console): Shared) -> impl IntoResponse {
    ([(header::SET_COOKIE, console.guard.sign_out_cookie())], Redirect::to("/"))
}
