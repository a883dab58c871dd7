//! What a filesystem must do so that its volumes can be edited.

use super::{Flag, Sectors, SectorsMut};
use crate::disk::Address;
use crate::error::{Error, Result, bail, error};
use crate::model::Timestamp;
use crate::wording::counted;

/// A directory record, in the terms of [`Entry::record`](crate::model::Entry).
pub type Handle = usize;

/// A file or folder about to be written.
pub struct NewEntry<'a> {
    pub folder: Option<Handle>,
    /// Already passed through [`Writer::stored_name`], and free in its folder.
    pub name: &'a str,
    pub modified: Option<Timestamp>,
    /// `None` for a folder.
    pub contents: Option<&'a [u8]>,
    pub random: bool,
    /// The number of one of the profile's file types, if the user chose it.
    pub file_type: Option<u8>,
    /// For a copy from the same filesystem, the [record](super::Edit::record_of) of the original. It has the name,
    /// which may break the rules, the date and the attributes. Only what says where the contents lie must change.
    pub record: Option<&'a [u8]>,
}

/// A new name for `entry`, which also moves it if the two folders differ.
#[derive(Clone, Copy)]
pub struct NewName<'a> {
    pub entry: Handle,
    pub from: Option<Handle>,
    pub to: Option<Handle>,
    pub name: &'a str,
}

/// A boot loader about to be installed.
pub struct NewLoader<'a> {
    pub code: &'a [u8],
    /// Whether it may cost the volume its own parameters.
    pub overwrite: bool,
    /// For anything that the user should know.
    pub notes: &'a mut Vec<String>,
}

/// The edits of one filesystem. [`Editor`](crate::Editor) has checked paths, clashes and
/// protection beforehand, checks the result afterwards, and takes back a call that fails part way.
pub trait Writer {
    /// `name` as it will be stored, or why it cannot be.
    fn stored_name(&self, name: &str) -> Result<String>;

    /// The folders at the top that need not be made, and that are listed only while they hold a file.
    fn standing_folders(&self) -> Vec<(String, Handle)> {
        Vec::new()
    }

    fn add(&mut self, sectors: &mut SectorsMut<'_>, new: &NewEntry<'_>) -> Result<Handle>;

    fn remove(&mut self, sectors: &mut SectorsMut<'_>, folder: Option<Handle>, entry: Handle) -> Result<()>;

    fn rename(&mut self, sectors: &mut SectorsMut<'_>, new: NewName<'_>) -> Result<Handle>;

    /// Sets or clears a bit, and returns the whole byte.
    fn set_attribute(&mut self, _sectors: &mut SectorsMut<'_>, _entry: Handle, _flag: Flag) -> Result<u8> {
        bail!(Unsupported, "files on this filesystem have no attributes")
    }

    /// Sets the label, or clears it if it is empty.
    fn set_label(&mut self, sectors: &mut SectorsMut<'_>, label: &str, date: Option<Timestamp>)
    -> Result<()>;

    fn install_loader(&mut self, _sectors: &mut SectorsMut<'_>, _new: NewLoader<'_>) -> Result<()> {
        bail!(Unsupported, "how this filesystem boots is not known")
    }

    /// Finds the link in a loader that was just installed, given where it led on the disk that it came from.
    fn find_boot_link(&mut self, _sectors: Sectors<'_>, _system: Address) {}

    /// With no system file, the loader is left linked to nothing.
    fn link_loader(&mut self, _sectors: &mut SectorsMut<'_>, _system: Option<Handle>) -> Result<()> {
        bail!(Unsupported, "loaders on this filesystem find their system file by name, and need no link")
    }
}

/// The error for `needed` units of `unit_bytes` each, where only `free` are left.
pub fn disk_full(needed: usize, free: usize, unit: &str, unit_bytes: usize) -> Error {
    let amount = |units: usize| format!("{} ({} bytes)", counted(units, unit), units * unit_bytes);
    error!(Full, "the disk is full: this needs {}, and only {} can be had", amount(needed), amount(free))
}

/// `text` as ASCII in a field of `N` bytes, filled up with `padding`.
pub fn ascii_field<const N: usize>(text: &str, padding: u8, role: &str) -> Result<[u8; N]> {
    if let Some(character) = text.chars().find(|character| !(' '..='~').contains(character)) {
        bail!(Invalid, "{role} cannot hold '{character}'");
    }
    if text.len() > N {
        bail!(Invalid, "{role} holds at most {N} characters, and '{text}' has {}", text.len());
    }
    Ok(std::array::from_fn(|index| text.as_bytes().get(index).copied().unwrap_or(padding)))
}
