//! The flopkit command.
fn main() {}
