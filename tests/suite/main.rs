//! The tests that need nothing but Rust. They form one program, which links once.

#[path = "../common/mod.rs"]
mod common;
mod convert;
