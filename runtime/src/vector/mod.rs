//! Functions that work on each element of a dynamic array.
