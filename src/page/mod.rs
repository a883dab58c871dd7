//! A web page about a disk: fixed markup, style and script, around one block of data.
//!
//! Apart from the title, text from a disk is only ever in that block, and the script only ever sets
//! it as text. The page's content security policy lets nothing else run, and nothing load.

mod data;
mod html;

pub use data::{Subject, data};
pub use html::html;
