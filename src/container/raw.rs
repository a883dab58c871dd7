//! Sectors end to end: what a file is taken for when it is nothing else.

use super::format::{Content, Format};

pub(super) const FORMAT: Format =
    Format { name: "raw", detect: |_, _| true, content: Content::Flat(0), writer: None };
