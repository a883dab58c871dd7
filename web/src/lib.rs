//! The library as the browser app's worker sees it: requests come in as JSON, and answers go out.
//!
//! The page owns every disk, as the bytes of its files. This only remembers what it decoded last, so
//! it can be stopped at any moment and nothing is lost.

mod advice;
mod boundary;
mod editing;
mod images;
mod reading;
mod request;
mod writing;
