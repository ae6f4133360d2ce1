//! The mvbc compiler. Source flows one way through these stages, and each knows only those before it:
//! `source`, `preprocess`, `syntax`, `check`, `lower`, `llvm`, `link`. `driver` runs them in turn.

pub mod check;
pub mod diagnostic;
pub mod driver;
pub mod format;
pub mod link;
pub mod llvm;
pub mod lower;
pub mod lsp;
pub mod preprocess;
pub mod project;
pub mod source;
pub mod symbols;
pub mod syntax;
