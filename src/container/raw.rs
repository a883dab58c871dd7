//! Sectors end to end: what a file is taken for when it is nothing else.

use super::codec::{Codec, Content};

pub(super) const CODEC: Codec =
    Codec { name: "raw", detect: |_, _| false, content: Content::Flat(|_, _| 0), writer: None };
