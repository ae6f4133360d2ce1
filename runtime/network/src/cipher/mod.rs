//! Ciphers, digests and encodings.

pub(crate) mod algorithms;
pub(crate) mod encodings;
pub mod named;
pub mod numbered;
