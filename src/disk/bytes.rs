//! A buffer for a whole image.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

/// A huge page on the usual processors.
const HUGE_PAGE: usize = 2 << 20;
/// Below this, clearing a huge page costs more than the faults that it saves.
const WORTH_A_HUGE_PAGE: usize = 256 << 10;

/// Bytes on the heap, or if there are many, in huge pages where the host has them. Faulting in a
/// 1.44M image 4 KiB at a time takes longer than all that is then done with it.
#[derive(derive_more::Debug, derive_more::From)]
pub(crate) enum Bytes {
    #[from]
    #[debug("[{} bytes]", _0.len())]
    Heap(Vec<u8>),
    /// Anonymous memory, and how much of it is in use. The rest is zeros.
    #[debug("[{_1} bytes]")]
    Pages(MmapMut, usize),
}

impl Bytes {
    pub fn zeroed(length: usize) -> Self {
        let pages =
            (length >= WORTH_A_HUGE_PAGE).then(|| MmapMut::map_anon(length.next_multiple_of(HUGE_PAGE)));
        let Some(Ok(pages)) = pages else { return Self::Heap(vec![0; length]) };
        // Without huge pages it is only slower.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Self::Pages(pages, length)
    }

    /// Extends it with zeros to at least `length`.
    pub fn grow_to(&mut self, length: usize) {
        match self {
            _ if length <= self.len() => {}
            Self::Heap(bytes) => bytes.resize(length, 0),
            Self::Pages(pages, used) if length <= pages.len() => *used = length,
            Self::Pages(..) => *self = Self::Heap([self, &vec![0; length - self.len()][..]].concat()),
        }
    }

    /// Cuts it to at most `length`.
    pub fn truncate(&mut self, length: usize) {
        match self {
            Self::Heap(bytes) => bytes.truncate(length),
            Self::Pages(pages, used) if length < *used => {
                pages[length..*used].fill(0);
                *used = length;
            }
            Self::Pages(..) => {}
        }
    }
}

impl From<Bytes> for Vec<u8> {
    fn from(bytes: Bytes) -> Self {
        match bytes {
            Bytes::Heap(bytes) => bytes,
            pages => pages.to_vec(),
        }
    }
}

impl Clone for Bytes {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Heap(bytes) => bytes,
            Self::Pages(pages, used) => &pages[..*used],
        }
    }
}

impl DerefMut for Bytes {
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Heap(bytes) => bytes,
            Self::Pages(pages, used) => &mut pages[..*used],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growing_keeps_the_contents_and_adds_zeros() {
        let mut bytes = Bytes::zeroed(WORTH_A_HUGE_PAGE);
        bytes.fill(7);
        for length in [1, HUGE_PAGE, HUGE_PAGE + 1] {
            bytes.grow_to(length);
            let (old, new) = bytes.split_at(WORTH_A_HUGE_PAGE);
            assert_eq!(bytes.len(), length.max(WORTH_A_HUGE_PAGE));
            assert!(old.iter().all(|&byte| byte == 7) && new.iter().all(|&byte| byte == 0));
        }
    }
}
