//! Installing a boot loader, and keeping it linked to its system file.

use super::editor::Editor;
use super::request::Which;
use crate::driver::{NewLoader, Sectors};
use crate::error::{Result, bail};
use crate::model::Boot;
use crate::remedy::Remedy;
use crate::volume::Volume;
use crate::wording::counted;

/// Whether the link must be written anew once the edit is done, and to what.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relink {
    No,
    /// The system file was removed, and another may have its name.
    SameName,
    /// To the system file, or failing that, to a file with a usual name.
    NewLoader,
}

impl Editor {
    /// Installs a boot loader, keeping the volume's layout. A FLEX loader is linked to the system
    /// file of the old one, or else to `FLEX.SYS`, unless [`link_loader`](Self::link_loader) says otherwise.
    ///
    /// A FAT12 boot sector with no room for the disk's BPB is refused without `overwrite`.
    pub fn install_loader(&mut self, loader: &[u8], overwrite: bool) -> Result<()> {
        let mut notes = Vec::new();
        let new = NewLoader { code: loader, overwrite, notes: &mut notes };
        self.write(|writer, sectors| writer.install_loader(sectors, new))?;
        self.notes.append(&mut notes);
        // These keep the sector at which their next stage lies.
        const PLACED: [&[u8]; 5] = [b"GRUB", b"stage1", b"LILO", b"SYSLINUX", b"LDLINUX"];
        if PLACED.iter().any(|name| loader.windows(name.len()).any(|window| window == *name)) {
            self.note("this loader finds the rest of itself by sector numbers, so run its own installer on the disk".into());
        }
        self.relink = Relink::NewLoader;
        self.log("boot", None, format!("a loader of {}", counted(loader.len(), "byte")));
        Ok(())
    }

    /// Tells a FLEX loader where its system file lies, as FLEX's `LINK` command does.
    pub fn link_loader<'a>(&mut self, which: impl Into<Which<'a>>) -> Result<()> {
        let node = self.resolve(which.into())?;
        let handle = self.tree[node].handle;
        self.write(|writer, sectors| writer.link_loader(sectors, Some(handle)))?;
        (self.system_file, self.relink) = (Some(self.tree.path(node)), Relink::No);
        self.log("link", Some(node), "");
        Ok(())
    }

    /// Installs the loader of another disk, to be linked to the file that has the name of that one's system file.
    pub fn copy_loader(&mut self, source: &Volume, overwrite: bool) -> Result<()> {
        let (filesystem, boot) = (self.original.filesystem, source.describe().boot);
        if source.filesystem != filesystem {
            bail!(Invalid, "the loader of a {} disk cannot start a {filesystem} disk", source.filesystem);
        } else if boot == Boot::None {
            bail!(NotFound, "the disk to take the loader from is not bootable");
        }
        // The sectors that a disk sets aside for its loader may be more than that needs.
        let (loader, size) = (source.loader()?, usize::from(source.geometry().sector_size));
        let used = loader.chunks(size).rposition(|sector| !crate::driver::is_blank(sector)).unwrap_or(0) + 1;
        self.install_loader(&loader[..used * size], overwrite)?;
        if let Boot::System(path) = boot {
            if let Some(start) = source.find(&path)?.start {
                let sectors = Sectors { medium: self.image.medium(), placement: &self.original.placement };
                self.writer.find_boot_link(sectors, start);
            }
            self.system_file = Some(path);
        }
        Ok(())
    }

    /// A link to where no system file lies would have the machine run whatever is there.
    pub(super) fn settle_link(&mut self) -> Result<()> {
        if self.relink == Relink::No || !self.original.filesystem.profile().needs_boot_link {
            return Ok(());
        }
        let usual = self.original.filesystem.profile().system_files.iter().map(ToString::to_string);
        let usual = usual.filter(|_| self.relink == Relink::NewLoader);
        let is_there = |path: &String| self.resolve(Which::Path(path)).is_ok();
        match self.system_file.clone().into_iter().chain(usual).find(is_there) {
            Some(path) => self.link_loader(path.as_str()),
            None => {
                self.note(format!("the loader is linked to no system file; {}", Remedy::LinkLoader));
                self.write(|writer, sectors| writer.link_loader(sectors, None))
            }
        }
    }
}
