//! The contents of files.

use super::Volume;
use crate::driver::{contents, unreadable};
use crate::error::{Result, bail};
use crate::model::{Boot, Entry, Owner};

impl Volume {
    /// The exact bytes of one of this volume's files. It is an error if they are damaged, or if
    /// the entry came from another volume.
    pub fn read(&self, entry: &Entry) -> Result<Vec<u8>> {
        self.check_whole(entry).map(|()| self.read_partial(entry))
    }

    pub(super) fn check_whole(&self, entry: &Entry) -> Result<()> {
        self.check_own(entry)?;
        if entry.is_folder {
            bail!(Invalid, "{}: is a folder", entry.path());
        }
        if entry.condition.is_damaged() {
            bail!(Damaged, "{}: {}", entry.path(), entry.problem().unwrap_or("damaged"));
        }
        Ok(())
    }

    /// As much of a file as can be had, right or wrong. Missing sectors keep their place, as
    /// zeros, where that place is known. An entry of another volume gives nothing.
    pub fn read_partial(&self, entry: &Entry) -> Vec<u8> {
        self.check_own(entry).map_or(Vec::new(), |()| contents(&*self.driver, self.view(), entry))
    }

    /// What extracting writes: the file as far as it can be had, and with `text`, converted if it is text.
    pub fn export(&self, entry: &Entry, text: bool) -> Vec<u8> {
        let stored = self.read_partial(entry);
        if text && self.is_text(entry, &stored) { self.decode_text(&stored) } else { stored }
    }

    /// The sectors that hold the boot loader.
    pub fn loader(&self) -> Result<Vec<u8>> {
        let chain: Vec<usize> = self.survey.owned_by(Owner::Boot).collect();
        if chain.is_empty() || self.describe().boot == Boot::Unknown {
            bail!(NotFound, "no sectors are known to hold a loader");
        }
        match self.view().unsound(&chain, usize::MAX).next() {
            Some(sector) => bail!(Damaged, "{}", unreadable(self.view(), sector, "boot sector")),
            None => Ok(self.view().gather(chain.iter().copied())),
        }
    }

    /// Whether a file with these contents is text, so that [`decode_text`](Self::decode_text)
    /// does it no harm.
    pub fn is_text(&self, entry: &Entry, contents: &[u8]) -> bool {
        self.driver.abilities().text.is_some_and(|text| text.is_text(entry, contents))
    }

    /// Turns the system's text into the host's, with `\n` line ends. It is UTF-8, except that
    /// bytes above 127 are left as they are on systems that have no code page.
    pub fn decode_text(&self, contents: &[u8]) -> Vec<u8> {
        self.driver.abilities().text.map_or_else(|| contents.to_vec(), |text| text.decode(contents))
    }
}
