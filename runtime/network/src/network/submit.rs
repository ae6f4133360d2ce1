//! SUBMITREQUEST: sends a request, follows its redirects and reads the response.

use std::io::{self, ErrorKind};
use std::time::Instant;

use mvbc_core::dynamic::{fields, joined};
use mvbc_core::{Value, mark};
use ureq::http::header::{
    ACCEPT, ACCEPT_LANGUAGE, AUTHORIZATION, CONTENT_LENGTH, CONTENT_TYPE, LOCATION, USER_AGENT,
};
use ureq::http::{self, HeaderMap, Method, Response, Version};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{ConnectProxyConnector, Connector, TcpConnector};
use ureq::{Agent, Body, Error};

use super::connector::Securing;
use super::request::{BAD_HANDLE, Request};
use super::{Code, defaults, flush_before_waiting, held, log, patience};
use crate::cipher::encodings::to_base64;

const TIMED_OUT: Code = 2;
const NETWORK: Code = 3;
const OTHER: Code = 4;

/// Adds the process's defaults, the credentials and the parameters.
fn complete(request: &mut Request) -> Option<()> {
    let mut headers = defaults::headers(&defaults::text("HEADERS"))?;
    for (name, value) in &request.headers {
        headers.try_insert(name, value.clone()).ok()?;
    }
    let credentials = request.url.credentials.take();
    let credentials = credentials.unwrap_or_else(|| defaults::text("AUTHENTICATE"));
    if !credentials.is_empty() && !headers.contains_key(AUTHORIZATION) {
        let value = [b"Basic ", &*to_base64(&credentials)].concat();
        headers
            .try_insert(AUTHORIZATION, value.try_into().ok()?)
            .ok()?;
    }
    let length = headers.remove(CONTENT_LENGTH);
    request.headers = headers;
    request.place_parameters()?;
    length
        .is_none_or(|it| it == request.body.len().to_string())
        .then_some(())
}

fn send(request: &Request, deadline: Instant) -> Result<Response<Body>, Error> {
    log::note(format_args!("{} to {}", request.method, request.url.origin));
    // The whole head of a response must fit in the buffer.
    let buffer = defaults::number("BUFSIZE").max(1 << 16) as usize;
    let config = Agent::config_builder()
        .http_status_as_error(false)
        .allow_non_standard_methods(true)
        .max_redirects(0)
        .proxy(defaults::proxy()?)
        .user_agent(concat!("mvbc/", env!("CARGO_PKG_VERSION")))
        .input_buffer_size(buffer)
        .timeout_global(Some(deadline.saturating_duration_since(Instant::now())))
        .build();
    let connector =
        ().chain(ConnectProxyConnector::default())
            .chain(TcpConnector::default())
            .chain(Securing(request.context.clone()));
    let agent = Agent::with_parts(config, connector, DefaultResolver::default());
    let is_current = defaults::text("VERSION") == b"1.1";
    let mut head = http::Request::builder()
        .method(&request.method)
        .version(if is_current {
            Version::HTTP_11
        } else {
            Version::HTTP_10
        })
        .uri(format!("{}{}", request.url.origin, request.url.target))
        .body(())?;
    head.headers_mut().clone_from(&request.headers);
    match request.expects_body() || !request.body.is_empty() {
        true => agent.run(head.map(|()| &request.body[..])),
        false => agent.run(head),
    }
}

/// Turns a request into the one that a response redirects it to, if there is one and it is safe.
fn redirect(request: &mut Request, response: &Response<Body>) -> Option<()> {
    let keeps_method = match response.status().as_u16() {
        301 | 302 => request.method != Method::POST,
        303 => request.method == Method::HEAD,
        307 | 308 => true,
        _ => return None,
    };
    let next = request
        .url
        .join(response.headers().get(LOCATION)?.as_bytes())?;
    if next.origin != request.url.origin {
        let keeps_body = keeps_method && !request.body.is_empty();
        if keeps_body || (request.url.is_secure() && !next.is_secure()) {
            return None;
        }
        // Any header that the program chose may be a credential, and so is its certificate.
        let harmless = [ACCEPT, ACCEPT_LANGUAGE, USER_AGENT].into_iter();
        let kept = harmless.filter_map(|name| Some((name.clone(), request.headers.remove(name)?)));
        request.headers = kept.collect::<HeaderMap>();
        request.context.key = None;
    }
    if !keeps_method {
        request.method = Method::GET;
        request.body.clear();
        request.headers.remove(CONTENT_TYPE);
    }
    request.url = next;
    Some(())
}

fn exchange(mut request: Request, deadline: Instant) -> Result<Response<Vec<u8>>, Error> {
    let wrong = || Error::Other("Content-Length is wrong, or there are too many headers".into());
    complete(&mut request).ok_or_else(wrong)?;
    let mut response = send(&request, deadline)?;
    for _ in 0..defaults::number("MAX_REDIRECTS") {
        if redirect(&mut request, &response).is_none() {
            break;
        }
        response = send(&request, deadline)?;
    }
    let limit = u64::from(defaults::number("MAX_RESPONSE"));
    // ureq refuses a body that reaches its limit.
    let body = response
        .body_mut()
        .with_config()
        .limit(limit + 1)
        .read_to_vec()?;
    log::note(format_args!(
        "status {}, {} bytes",
        response.status(),
        body.len()
    ));
    Ok(response.map(|_| body))
}

fn code_of(error: &Error) -> Code {
    let is_late = |error: &io::Error| error.kind() == ErrorKind::TimedOut;
    match error {
        Error::Timeout(_) => TIMED_OUT,
        Error::Io(error) if is_late(error) => TIMED_OUT,
        Error::Io(_) | Error::HostNotFound | Error::ConnectionFailed => NETWORK,
        Error::ConnectProxyFailed(_) => NETWORK,
        _ => OTHER,
    }
}

pub fn submit(
    handle: &Value,
    timeout: i64,
    content: &[u8],
    headers: &mut Value,
    body: &mut Value,
    status: &mut Value,
) -> Code {
    flush_before_waiting();
    (*headers, *body, *status) = (Value::EMPTY, Value::EMPTY, Value::EMPTY);
    let Ok(mut request) = held::<Request>(handle, BAD_HANDLE).map(|it| it.clone()) else {
        return BAD_HANDLE;
    };
    if !content.is_empty() {
        request.body = content.into();
    }
    let deadline = Instant::now() + patience(timeout);
    let pair = |first: &[u8], second: &[u8]| joined([first.into(), second.into()], mark::VALUE);
    match exchange(request, deadline) {
        Ok(response) => {
            let (head, content) = response.into_parts();
            let phrase = head.status.canonical_reason().unwrap_or_default();
            *status = fields([head.status.as_str(), phrase].map(|it| it.as_bytes().into()));
            *headers = fields(head.headers.iter().map(|(name, value)| {
                // A mark in a value would pass for another header.
                let unmarked = |&byte| if byte < mark::TEXT { byte } else { b'?' };
                pair(
                    name.as_ref(),
                    &value.as_bytes().iter().map(unmarked).collect::<Vec<_>>(),
                )
            }));
            *body = content.into();
            0
        }
        Err(error) => {
            log::note(format_args!("failed: {error}"));
            *status = fields([Value::int(0), error.to_string().into_bytes().into()]);
            code_of(&error)
        }
    }
}
