//! Ciphers, digests and encodings.

mod algorithms;
mod encodings;
pub mod named;
pub mod numbered;
