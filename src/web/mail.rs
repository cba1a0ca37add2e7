//! A report's mail, as its reader would see it.

use axum::extract::{Path, RawQuery};
use axum::http::header;
use axum::response::{Html, IntoResponse};
use minijinja::context;

use super::address::Address;
use super::preview::Request;
use super::problem::{Answer, Problem};
use super::{Visit, templates};
use crate::deliver::Parcel;
use crate::fault::At;
use crate::project::{Delivery, Secret};
use crate::run::Job;

/// A mail needs its inline styles. Nothing in it may run, or load from elsewhere.
const MAIL_POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'; sandbox";

pub async fn page(visit: Visit, Path((name, number)): Path<(String, usize)>, RawQuery(query): RawQuery) -> Answer {
    let request = Request::new(&*visit.report(&name)?, Address::parse(&query.unwrap_or_default()))?;
    let missing = move || Problem::not_found(format!("mail {number}"));
    let mails = request.report.deliveries.iter().filter(|delivery| delivery.is_mail());
    let mut delivery = number.checked_sub(1).and_then(|index| mails.clone().nth(index)).ok_or_else(missing)?.clone();
    // A password keeps the rows out of the body. No attachment is shown, so any will do.
    if let Delivery::Mail(keys) = &mut delivery.value
        && (keys.password.is_some() || keys.password_file.take().is_some())
    {
        keys.password = Some(At { value: Secret::new("preview"), place: delivery.place.clone() });
    }
    let folder = visit.engine.worker().scratch_folder()?;
    let show = move |request: &Request, job: &Job<'_>| {
        let mut report = request.report.clone();
        report.deliveries = vec![delivery];
        let (produced, _) = Job { report: &report, ..*job }.produce_mails(&[], folder.path())?;
        let Some(Parcel::Mail(mail)) = produced.parcels.first() else { return Err(missing()) };
        let mail = mail.show(folder.path())?;
        let values = context! { subject => mail.subject, to => mail.to };
        let envelope = templates::render("envelope.html", job.inputs.scope.words(), values)?;
        let body = mail.html.find("<body").and_then(|start| Some(start + mail.html[start..].find('>')? + 1));
        let (head, rest) = mail.html.split_at(body.unwrap_or(0));
        Ok([head, &envelope, "<main>", &rest.replacen("</body>", "</main></body>", 1)].concat())
    };
    let html = visit.query(request, show).await?;
    Ok(([(header::CONTENT_SECURITY_POLICY, MAIL_POLICY)], Html(html)).into_response())
}
