//! Putting an HTTP request together.

use std::cell::RefCell;

use mvbc_core::{Value, mark};
use ureq::http::header::{CONTENT_TYPE, TRANSFER_ENCODING};
use ureq::http::{HeaderMap, HeaderName, HeaderValue, Method};

use super::trust::Context;
use super::url::Url;
use super::{Code, halves, held, random_bytes, status};
use crate::cipher::encodings::to_url;

pub(super) const BAD_HANDLE: Code = 1;
const BAD_NAME: Code = 2;
const BAD_VALUE: Code = 3;

#[derive(Clone)]
struct Parameter {
    name: Vec<u8>,
    value: Vec<u8>,
    media_type: Vec<u8>,
    file_name: Vec<u8>,
}

#[derive(Clone)]
pub(super) struct Request {
    pub url: Url,
    pub method: Method,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    pub context: Context,
    parameters: Vec<Parameter>,
}

/// Neither part can hold a line break. The client alone decides how a body is framed.
pub(super) fn header(name: &[u8], value: &[u8]) -> Result<(HeaderName, HeaderValue), Code> {
    let name = HeaderName::from_bytes(name)
        .ok()
        .filter(|it| it != TRANSFER_ENCODING);
    Ok((
        name.ok_or(BAD_NAME)?,
        HeaderValue::from_bytes(value).map_err(|_| BAD_VALUE)?,
    ))
}

fn make(url: &[u8], method: &[u8], context: Context) -> Result<Value, Code> {
    const BAD_URL: Code = 1;
    const BAD_METHOD: Code = 2;
    let url = Url::parse(url).ok_or(BAD_URL)?;
    let (method, media_type) = halves(method, b':');
    let method = Method::from_bytes(&method.to_ascii_uppercase()).ok();
    let method = method
        .filter(|it| it != Method::CONNECT)
        .ok_or(BAD_METHOD)?;
    let mut headers = HeaderMap::new();
    if !media_type.is_empty() {
        let media_type = HeaderValue::from_bytes(media_type).map_err(|_| BAD_METHOD)?;
        headers.insert(CONTENT_TYPE, media_type);
    }
    let request = Request {
        url,
        method,
        headers,
        body: Vec::new(),
        context,
        parameters: Vec::new(),
    };
    Ok(Value::object("an HTTP request", RefCell::new(request)))
}

pub fn create(url: &[u8], method: &[u8], handle: &mut Value) -> Code {
    status(|| make(url, method, Context::default()).map(|it| *handle = it))
}

pub fn create_secure(url: &[u8], method: &[u8], handle: &mut Value, context: &Value) -> Code {
    const BAD_CONTEXT: Code = 4;
    status(|| {
        let context = held::<Context>(context, BAD_CONTEXT)?.clone();
        make(url, method, context).map(|it| *handle = it)
    })
}

pub fn set_header(handle: &Value, name: &[u8], value: &[u8]) -> Code {
    status(|| {
        let mut request = held::<Request>(handle, BAD_HANDLE)?;
        let (name, value) = header(name, value)?;
        request
            .headers
            .try_insert(name, value)
            .map(drop)
            .map_err(|_| BAD_NAME)
    })
}

pub fn set_content(handle: &Value, content: &[u8]) -> Code {
    status(|| held::<Request>(handle, BAD_HANDLE).map(|mut it| it.body = content.into()))
}

pub fn add_parameter(handle: &Value, name: &[u8], value: &[u8], handling: &[u8]) -> Code {
    status(|| {
        let mut request = held::<Request>(handle, BAD_HANDLE)?;
        if name.is_empty() || name.iter().any(u8::is_ascii_control) {
            return Err(BAD_NAME);
        }
        if handling.iter().any(u8::is_ascii_control) {
            return Err(BAD_VALUE);
        }
        let (media_type, file_name) = halves(handling, mark::FIELD);
        request.parameters.push(Parameter {
            name: name.into(),
            value: value.into(),
            media_type: media_type.into(),
            file_name: file_name.into(),
        });
        Ok(())
    })
}

fn form(parameters: &[Parameter]) -> Vec<u8> {
    let pair = |it: &Parameter| [to_url(&it.name), to_url(&it.value)].join(&b'=');
    parameters.iter().map(pair).collect::<Vec<_>>().join(&b'&')
}

fn multipart(parameters: &[Parameter], boundary: &str) -> Vec<u8> {
    let quote = |body: &mut Vec<u8>, label: &str, text: &[u8]| {
        body.extend(format!("; {label}=\"").bytes());
        for &byte in text {
            match byte {
                b'"' | b'\\' => body.extend(to_url(&[byte])),
                _ => body.push(byte),
            }
        }
        body.push(b'"');
    };
    let mut body = Vec::new();
    for parameter in parameters {
        body.extend(format!("--{boundary}\r\nContent-Disposition: form-data").bytes());
        quote(&mut body, "name", &parameter.name);
        if !parameter.file_name.is_empty() {
            quote(&mut body, "filename", &parameter.file_name);
        }
        if !parameter.media_type.is_empty() {
            body.extend(b"\r\nContent-Type: ".iter().chain(&parameter.media_type));
        }
        body.extend(b"\r\n\r\n".iter().chain(&parameter.value).chain(b"\r\n"));
    }
    body.extend(format!("--{boundary}--\r\n").bytes());
    body
}

impl Request {
    pub(crate) fn expects_body(&self) -> bool {
        matches!(self.method, Method::POST | Method::PUT | Method::PATCH)
    }

    /// Moves the parameters into the body if that is free for them, and otherwise into the query.
    pub(crate) fn place_parameters(&mut self) -> Option<()> {
        let parameters = std::mem::take(&mut self.parameters);
        let declared = self
            .headers
            .get(CONTENT_TYPE)
            .map(|it| it.as_bytes().to_ascii_lowercase());
        let is_multipart = match &declared {
            Some(declared) => declared.starts_with(b"multipart/form-data"),
            None => parameters.iter().any(|it| !it.file_name.is_empty()),
        };
        let has_room = self.expects_body() && self.body.is_empty();
        if parameters.is_empty() {
        } else if !has_room {
            let target = &mut self.url.target;
            target.push(if target.contains('?') { '&' } else { '?' });
            target.push_str(str::from_utf8(&form(&parameters)).ok()?);
        } else if is_multipart {
            // No value can be made to hold a boundary that cannot be guessed.
            let mut noise = [0; 16];
            random_bytes(&mut noise)?;
            let boundary = format!("{:032x}", u128::from_le_bytes(noise));
            self.body = multipart(&parameters, &boundary);
            let media_type = format!("multipart/form-data; boundary={boundary}");
            self.headers
                .try_insert(CONTENT_TYPE, media_type.try_into().ok()?)
                .ok()?;
        } else {
            self.body = form(&parameters);
        }
        if !self.body.is_empty() && !self.headers.contains_key(CONTENT_TYPE) {
            let media_type = HeaderValue::from_static("application/x-www-form-urlencoded");
            self.headers.try_insert(CONTENT_TYPE, media_type).ok()?;
        }
        Some(())
    }
}
