//! The binary's pdf.
