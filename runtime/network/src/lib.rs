//! Sockets, HTTP, ciphers, JSON and XML.

pub mod cipher;
pub mod json;
pub mod network;
pub mod xml;
