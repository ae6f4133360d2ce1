//! Thin wrappers of the operating system: descriptors, signals, clocks, users and TLS.

pub mod clock;
pub mod command;
pub mod descriptor;
pub mod environment;
pub mod line_settings;
pub mod modes;
pub mod rescue;
pub mod signals;
pub mod system;
pub mod tls;
pub mod users;
