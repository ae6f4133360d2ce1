//! What names mean: a routine's declarations, the built-in that a statement or function fits, and
//! whether calls agree with the routines that they reach.

pub mod arguments;
pub mod blocks;
pub mod calls;
pub mod objects;
pub mod scope;
pub mod sizes;
