//! The tests that need nothing but Rust. They form one program, which links once.

mod certainty;
mod checking;
#[path = "../common/mod.rs"]
mod common;
mod convert;
mod copying;
mod cpm;
mod cpm_promise;
mod damage;
mod diff;
mod doubt;
mod edit_model;
mod editing;
mod extracting;
mod fat12;
mod flex;
mod layers;
mod library;
mod limits;
mod memorywriter;
mod mutation;
mod older;
mod os9;
mod programs;
mod promise;
mod recovery;
mod report;
mod rsdos;
mod saving;
mod scan;
mod snapshots;
mod text;
