//! A security context, and the TLS handshakes that it governs.

use std::io::{self, Read, Write};
use std::sync::{Arc, OnceLock};

use mvbc_host::tls::{self, Certificate, Identity, Verify};
use rustls::client::verify_server_name;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::ServerName;
use rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use rustls::{
    CertificateError, ClientConfig, ClientConnection, CommonState, Connection, Error,
    RootCertStore, ServerConfig, ServerConnection, SupportedCipherSuite,
};

use super::connection::Wire;

/// What one side asks of its peer's certificate.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// If there are any, it must have one of these names.
    pub names: Vec<String>,
    /// The most certificates that may lead to an authority, its own among them.
    pub depth: Option<usize>,
}

#[derive(Clone, Default)]
pub struct Context {
    /// The suites allowed, which also decide the versions of TLS. None allows all.
    pub suites: Option<Vec<SupportedCipherSuite>>,
    pub needs_tls13: bool,
    pub chain: Vec<Certificate>,
    /// In DER.
    pub key: Option<Vec<u8>>,
    pub authorities: Vec<Certificate>,
    pub as_client: Rules,
    pub as_server: Rules,
    /// As a client, it does not ask who vouches for the server.
    pub is_generous: bool,
    pub authenticates_clients: bool,
}

impl Context {
    pub fn provider(&self) -> CryptoProvider {
        let mut provider = tls::provider();
        if let Some(suites) = &self.suites {
            provider.cipher_suites.clone_from(suites);
        }
        (provider.cipher_suites).retain(|suite| !self.needs_tls13 || suite.tls13().is_some());
        provider
    }

    fn versions(&self) -> Vec<&'static rustls::SupportedProtocolVersion> {
        let suites = self.provider().cipher_suites;
        let mut versions = rustls::ALL_VERSIONS.to_vec();
        versions.retain(|&version| suites.iter().any(|suite| suite.version() == version));
        versions
    }

    fn identity(&self) -> Result<Option<Identity>, Error> {
        let key = self.key.as_deref().filter(|_| !self.chain.is_empty());
        let key = key
            .map(tls::private_key)
            .transpose()
            .map_err(Error::General)?;
        Ok(key.map(|key| (self.chain.clone(), key)))
    }

    fn client_config(&self) -> Result<ClientConfig, Error> {
        static SYSTEM: OnceLock<RootCertStore> = OnceLock::new();
        let roots = || match self.authorities.is_empty() {
            true => Ok(SYSTEM.get_or_init(tls::system_roots).clone()),
            false => tls::roots(self.authorities.clone()).map_err(Error::General),
        };
        let verify = match (self.is_generous, self.as_client.names.is_empty()) {
            (true, _) => Verify::Nothing,
            (false, true) => Verify::Full(roots()?),
            (false, false) => Verify::Chain(roots()?),
        };
        let builder = ClientConfig::builder_with_provider(self.provider().into())
            .with_protocol_versions(&self.versions())?
            .dangerous()
            .with_custom_certificate_verifier(tls::verifier(verify));
        match self.identity()? {
            Some((chain, key)) => builder.with_client_auth_cert(chain, key),
            None => Ok(builder.with_no_client_auth()),
        }
    }

    pub fn server_config(&self) -> Result<Arc<ServerConfig>, Error> {
        let missing = || Error::General("a server needs a certificate and its key".into());
        let (chain, key) = self.identity()?.ok_or_else(missing)?;
        let provider = Arc::new(self.provider());
        let verifier = match self.authenticates_clients {
            true => {
                let roots = tls::roots(self.authorities.clone()).map_err(Error::General)?;
                WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone())
                    .build()
                    .map_err(|error| Error::General(error.to_string()))?
            }
            false => WebPkiClientVerifier::no_client_auth(),
        };
        let config = ServerConfig::builder_with_provider(provider)
            .with_protocol_versions(&self.versions())?
            .with_client_cert_verifier(verifier)
            .with_single_cert(chain, key)?;
        Ok(config.into())
    }

    /// Applies the rules that the handshake does not, before any data passes.
    fn check(&self, rules: &Rules, state: &CommonState) -> Result<(), Error> {
        let chain = state.peer_certificates().unwrap_or_default();
        let length = chain
            .iter()
            .filter(|it| !self.authorities.contains(it))
            .count();
        if rules.depth.is_some_and(|depth| length > depth) {
            return Err(CertificateError::ApplicationVerificationFailure.into());
        }
        if rules.names.is_empty() {
            return Ok(());
        }
        let own =
            ParsedCertificate::try_from(chain.first().ok_or(Error::NoCertificatesPresented)?)?;
        let mut names = (rules.names.iter()).filter_map(|it| ServerName::try_from(&**it).ok());
        match names.any(|name| verify_server_name(&own, &name).is_ok()) {
            true => Ok(()),
            false => Err(CertificateError::NotValidForName.into()),
        }
    }

    pub fn greet_server(
        &self,
        host: &str,
        wire: &mut (impl Read + Write),
    ) -> io::Result<ClientConnection> {
        let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
        let config = self.client_config().map_err(io::Error::other)?;
        let mut tls = ClientConnection::new(config.into(), name).map_err(io::Error::other)?;
        while tls.is_handshaking() {
            tls.complete_io(wire)?;
        }
        self.check(&self.as_client, &tls)
            .map_err(io::Error::other)?;
        Ok(tls)
    }

    pub fn greet_client(
        &self,
        config: Arc<ServerConfig>,
        wire: &mut Wire,
    ) -> io::Result<Connection> {
        let mut tls = ServerConnection::new(config).map_err(io::Error::other)?;
        while tls.is_handshaking() {
            tls.complete_io(wire)?;
        }
        self.check(&self.as_server, &tls)
            .map_err(io::Error::other)?;
        Ok(tls.into())
    }
}
