//! What every user of TLS shares: the cryptography, whom to trust, and certificates and keys.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

pub type Certificate = CertificateDer<'static>;
pub type PrivateKey = PrivateKeyDer<'static>;
/// A certificate followed by its issuers, and its key.
pub type Identity = (Vec<Certificate>, PrivateKey);

#[allow(deprecated, reason = "ring lacks only post-quantum key exchange")]
pub fn provider() -> CryptoProvider {
    crypto::ring::default_provider()
}

/// The authorities that the system trusts, or those of `SSL_CERT_FILE` and `SSL_CERT_DIR`.
pub fn system_roots() -> RootCertStore {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    roots
}

pub fn roots(authorities: Vec<Certificate>) -> Result<RootCertStore, String> {
    let mut roots = RootCertStore::empty();
    for authority in authorities {
        roots.add(authority).map_err(|error| error.to_string())?;
    }
    Ok(roots)
}

fn is_pem(bytes: &[u8]) -> bool {
    memchr::memmem::find(bytes, b"-----BEGIN ").is_some()
}

/// The one certificate of DER, or the one or more of PEM.
pub fn certificates(bytes: &[u8]) -> Result<Vec<Certificate>, String> {
    let found: Vec<_> = match is_pem(bytes) {
        true => (Certificate::pem_slice_iter(bytes).collect::<Result<_, _>>())
            .map_err(|_| "its PEM is damaged")?,
        false => vec![bytes.to_vec().into()],
    };
    match roots(found.clone()) {
        Ok(parsed) if !parsed.is_empty() => Ok(found),
        _ => Err("it holds no X.509 certificate in PEM or DER".into()),
    }
}

/// A key in PKCS #1, PKCS #8 or SEC 1, as PEM or DER.
pub fn private_key(bytes: &[u8]) -> Result<PrivateKey, String> {
    let key = match is_pem(bytes) {
        true => PrivateKey::from_pem_slice(bytes).ok(),
        false => PrivateKey::try_from(bytes.to_vec()).ok(),
    };
    key.ok_or_else(|| "it holds no unencrypted private key in PEM or DER".into())
}

/// What a client asks of a server's certificate.
#[derive(Debug)]
pub enum Verify {
    /// One of these authorities vouches for it, and it names the host.
    Full(RootCertStore),
    /// One of these authorities vouches for it, whatever it names.
    Chain(RootCertStore),
    /// Nothing, so anyone on the path can pose as the server. Only for a user who asks for this.
    Nothing,
}

#[derive(Debug)]
struct Verifier {
    verify: Verify,
    algorithms: WebPkiSupportedAlgorithms,
}

pub fn verifier(verify: Verify) -> Arc<dyn ServerCertVerifier> {
    let algorithms = provider().signature_verification_algorithms;
    Arc::new(Verifier { verify, algorithms })
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        issuers: &[CertificateDer],
        host: &ServerName,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if let Verify::Full(roots) | Verify::Chain(roots) = &self.verify {
            let parsed = ParsedCertificate::try_from(certificate)?;
            let algorithms = self.algorithms.all;
            verify_server_cert_signed_by_trust_anchor(&parsed, roots, issuers, now, algorithms)?;
            if matches!(self.verify, Verify::Full(_)) {
                verify_server_name(&parsed, host)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// A client of TLS 1.2 and 1.3, which shows `identity` to a server that asks for one.
pub fn client_config(verify: Verify, identity: Option<Identity>) -> Result<ClientConfig, Error> {
    let builder = ClientConfig::builder_with_provider(provider().into())
        .with_safe_default_protocol_versions()?
        .dangerous()
        .with_custom_certificate_verifier(verifier(verify));
    match identity {
        Some((chain, key)) => builder.with_client_auth_cert(chain, key),
        None => Ok(builder.with_no_client_auth()),
    }
}
