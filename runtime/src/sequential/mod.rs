//! Sequential files.
