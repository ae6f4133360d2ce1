//! The subroutines that UniVerse and DataStage supply ready cataloged.
//!
//! Those that are a function by another name, such as `!ADDS`, need nothing here.

pub mod jobs;
pub mod paths;
pub mod session;
