//! The commands of `mvbc exec` and EXECUTE.
