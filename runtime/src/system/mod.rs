//! The operating system, the clock and SYSTEM().
