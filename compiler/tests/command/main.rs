//! The `mvbc` command as a user meets it.

#![allow(clippy::unwrap_used)]

mod c_interface;
#[path = "../case_file/mod.rs"]
mod case_file;
mod catalog;
mod expressions;
mod flags;
mod folder;
mod formatter;
mod gdb;
mod generated;
mod language_server;
mod libraries;
mod long_routines;
mod network;
mod project;
mod samples;
mod source_forms;
