//! TLS to the server, with as much checking of its certificate as `sslmode` asks for.

use std::io;
use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use mvbc_host::tls::{self, Verify};
use postgres::Socket;
use postgres::tls::{ChannelBinding, MakeTlsConnect, TlsConnect, TlsStream};
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::address::{Address, Security, in_home};

/// As in libpq, `require` checks the issuer too if there is a file of roots.
fn verify(address: &Address) -> Result<Verify, String> {
    if address.security < Security::Require || address.is_socket() {
        return Ok(Verify::Nothing);
    }
    let path = match address.roots.as_deref() {
        Some("system") => return Ok(Verify::Full(tls::system_roots())),
        Some(path) => Some(PathBuf::from(path)),
        None => in_home(".postgresql/root.crt").filter(|it| it.exists()),
    };
    let roots = match path {
        None if address.security == Security::Require => return Ok(Verify::Nothing),
        None => return Err("verifying the server needs sslrootcert".into()),
        Some(path) => (std::fs::read(&path).map_err(|error| error.to_string()))
            .and_then(|bytes| tls::roots(tls::certificates(&bytes)?))
            .map_err(|why| format!("{}: {why}", path.display()))?,
    };
    Ok(match address.security {
        Security::VerifyFull => Verify::Full(roots),
        _ => Verify::Chain(roots),
    })
}

#[derive(Clone)]
pub struct Connector {
    config: Arc<ClientConfig>,
    host: String,
}

impl Connector {
    pub fn new(address: &Address) -> Result<Self, String> {
        let config = tls::client_config(verify(address)?, None).map_err(|it| it.to_string())?;
        Ok(Self {
            config: config.into(),
            host: address.host.clone(),
        })
    }
}

impl MakeTlsConnect<Socket> for Connector {
    type Stream = Stream;
    type TlsConnect = Self;
    type Error = io::Error;

    fn make_tls_connect(&mut self, _: &str) -> io::Result<Self> {
        Ok(self.clone())
    }
}

impl TlsConnect<Socket> for Connector {
    type Stream = Stream;
    type Error = io::Error;
    type Future = Pin<Box<dyn Future<Output = io::Result<Stream>> + Send>>;

    fn connect(self, socket: Socket) -> Self::Future {
        Box::pin(async move {
            let name = ServerName::try_from(self.host).map_err(io::Error::other)?;
            let connector = tokio_rustls::TlsConnector::from(self.config);
            connector.connect(name, socket).await.map(Stream)
        })
    }
}

pub struct Stream(tokio_rustls::client::TlsStream<Socket>);

impl TlsStream for Stream {
    fn channel_binding(&self) -> ChannelBinding {
        ChannelBinding::none()
    }
}

type Progress<T> = Poll<io::Result<T>>;

impl AsyncRead for Stream {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut Context, to: &mut ReadBuf) -> Progress<()> {
        Pin::new(&mut self.0).poll_read(task, to)
    }
}

impl AsyncWrite for Stream {
    fn poll_write(mut self: Pin<&mut Self>, task: &mut Context, bytes: &[u8]) -> Progress<usize> {
        Pin::new(&mut self.0).poll_write(task, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, task: &mut Context) -> Progress<()> {
        Pin::new(&mut self.0).poll_flush(task)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, task: &mut Context) -> Progress<()> {
        Pin::new(&mut self.0).poll_shutdown(task)
    }
}
