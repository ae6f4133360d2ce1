//! The `mvbc` command as a user meets it.

#![allow(clippy::unwrap_used)]

mod c_interface;
mod catalog;
mod flags;
mod folder;
mod gdb;
mod generated;
mod language_server;
mod libraries;
mod samples;
mod source_forms;
