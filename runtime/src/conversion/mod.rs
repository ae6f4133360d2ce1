//! ICONV, OCONV and FMT.
