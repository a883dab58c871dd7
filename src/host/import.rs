//! Copying host files and folders onto a volume.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::Clock;
use crate::container::is_litter;
use crate::error::{Error, ErrorKind, Result, bail, error};
use crate::limits;
use crate::macros::builder;
use crate::model::Timestamp;
use crate::names::{Pattern, Reach};
use crate::remedy::Remedy;
use crate::volume::{Editor, FileOptions};

/// How [`import`] copies. By default it copies exact bytes to the top folder with their host dates.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The folder on the volume to copy into.
    pub folder: String,
    /// The name for the one source, in place of its own.
    pub name: Option<String>,
    /// Convert the files that are text.
    pub text: bool,
    /// Make FLEX random-access files.
    pub random: bool,
    /// One of the filesystem's [types of file](crate::Filesystem::file_types), for all of them.
    pub file_type: Option<String>,
    /// Replace files of the same name.
    pub overwrite: bool,
    /// The date for everything, in place of the host's.
    pub date: Option<Timestamp>,
    /// A host file to pass over inside folders: the image itself.
    pub except: Option<PathBuf>,
    /// Names or globs to leave out. One with a slash is matched against the path on the volume.
    pub exclude: Vec<String>,
}

builder!(ImportOptions {
    with_folder: folder = String,
    with_name: name = Option<String>,
    with_text: text = bool,
    with_random: random = bool,
    with_file_type: file_type = Option<String>,
    with_overwrite: overwrite = bool,
    with_date: date = Option<Timestamp>,
    with_except: except = Option<PathBuf>,
    with_exclude: exclude = Vec<String>,
});

/// A host file or folder, and its path on the volume.
struct Source {
    host: PathBuf,
    path: String,
    metadata: fs::Metadata,
}

/// Adds `sources` in the order given. What a folder holds goes in by name, system files first, so
/// the result does not depend on the host.
///
/// A folder becomes a folder. It stands for its contents where it is written `folder/.`, or where
/// the volume cannot have folders. Links are followed, and what desktops leave in folders, such as
/// `.DS_Store`, is left out.
pub fn import(editor: &mut Editor, sources: &[impl AsRef<Path>], options: &ImportOptions) -> Result<()> {
    if options.name.is_some() && sources.len() != 1 {
        bail!(Invalid, "a new name can be given to one file only");
    }
    if !editor.is_folder(&options.folder) {
        bail!(NotFound, "there is no folder {} on the disk; {}", options.folder, Remedy::MakeFolder);
    }
    let mut finder = Finder {
        options,
        system_files: editor.original().filesystem().profile().system_files,
        excluded: options.exclude.iter().map(|pattern| Pattern::new(pattern, Reach::AnyDepth)).collect(),
        found: Vec::new(),
        litter: Vec::new(),
    };
    let folder = options.folder.trim_matches('/');
    for host in sources.iter().map(AsRef::as_ref) {
        let is_dot = host.file_name().is_none()
            || host
                .to_string_lossy()
                .strip_suffix('.')
                .is_some_and(|rest| rest.ends_with(std::path::is_separator));
        if host.is_dir() && (is_dot && options.name.is_none() || !editor.has_folders()) {
            finder.find_within(host, folder, 0)?;
        } else {
            finder.find(host, folder, options.name.as_deref(), 0)?;
        }
    }

    if let [first, others @ ..] = &finder.litter[..] {
        let others = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
        editor.note(format!("what a desktop left in the folder is left out: {}{others}", first.display()));
    }

    let clock = if options.date.is_some() { Clock::utc() } else { Clock::local() };
    let mut intake = editor.intake(options.text);
    let added = finder.found.iter().try_for_each(|source| {
        let modified = options.date.or_else(|| clock.timestamp(source.metadata.modified().ok()?));
        if source.metadata.is_dir() {
            return intake.folder(&source.path, modified);
        }
        let ImportOptions { random, overwrite, ref file_type, .. } = *options;
        let options = FileOptions { modified, random, overwrite, file_type: file_type.clone() };
        intake.file(source.host.display(), &source.path, &read_bounded(&source.host)?, &options)
    });
    added.map_err(|error| with_total(error, editor, &finder.found))
}

/// A whole host file, unless it is larger than any disk.
pub fn read_bounded(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        let mut contents = Vec::new();
        if length <= limits::IMAGE_BYTES {
            contents.reserve_exact(length as usize);
            file.take(limits::IMAGE_BYTES + 1).read_to_end(&mut contents)?;
        }
        if length.max(contents.len() as u64) > limits::IMAGE_BYTES {
            bail!(Limit, "is larger than the limit of {} MiB", limits::IMAGE_BYTES >> 20);
        }
        Ok(contents)
    };
    read().map_err(|error: Error| error.about(path.display()))
}

/// When one of several files does not fit, what matters is the room for all of them.
fn with_total(error: Error, editor: &Editor, sources: &[Source]) -> Error {
    let unit = editor.original().describe().allocation_unit as u64;
    let room = |source: &Source| {
        if source.metadata.is_dir() { unit } else { source.metadata.len().next_multiple_of(unit) }
    };
    let (needed, free) = (sources.iter().map(room).sum::<u64>(), editor.original().free_bytes());
    if error.kind() != ErrorKind::Full || sources.len() < 2 || needed <= free {
        return error;
    }
    error!(Full, "{error}; all {} together need about {needed} bytes, where {free} were free", sources.len())
}

struct Finder<'a> {
    options: &'a ImportOptions,
    system_files: &'static [&'static str],
    excluded: Vec<Pattern>,
    found: Vec<Source>,
    litter: Vec<PathBuf>,
}

impl Finder<'_> {
    fn find(&mut self, host: &Path, folder: &str, name: Option<&str>, depth: usize) -> Result<()> {
        let Some(name) = name.or_else(|| host.file_name()?.to_str()) else {
            bail!(Invalid, "{}: the name is not valid Unicode", host.display());
        };
        let path = if folder.is_empty() { name.into() } else { format!("{folder}/{name}") };
        if self.excluded.iter().any(|pattern| !pattern.is_top() && pattern.matches(&path)) {
            return Ok(());
        } else if depth > 0 && is_litter(name) {
            self.litter.push(host.into());
            return Ok(());
        }
        let metadata = fs::metadata(host).map_err(|cause| Error::io(host, cause))?;
        // A pipe that was named on purpose is read, but one met in a folder could block for ever.
        if depth > 0 && !metadata.is_dir() && !metadata.is_file() {
            bail!(Invalid, "{}: is neither a file nor a folder", host.display());
        }
        if self.found.len() >= limits::ENTRIES {
            bail!(Limit, "{}: more files than the limit of {}", host.display(), limits::ENTRIES);
        }
        let is_folder = metadata.is_dir();
        self.found.push(Source { host: host.into(), path: path.clone(), metadata });
        if is_folder { self.find_within(host, &path, depth) } else { Ok(()) }
    }

    fn find_within(&mut self, host: &Path, folder: &str, depth: usize) -> Result<()> {
        if depth > limits::FOLDER_DEPTH {
            bail!(
                Limit,
                "{}: folders nest deeper than the limit of {}; is a link looping?",
                host.display(),
                limits::FOLDER_DEPTH
            );
        }
        let list =
            || fs::read_dir(host)?.map(|item| Ok(item?.file_name())).collect::<std::io::Result<Vec<_>>>();
        let mut names = list().map_err(|cause| Error::io(host, cause))?;
        names.sort_by_cached_key(|name| {
            let rank = self.system_files.iter().position(|system| name.eq_ignore_ascii_case(system));
            (rank.unwrap_or(usize::MAX), name.to_string_lossy().into_owned())
        });
        for inner in names.iter().map(|name| host.join(name)) {
            let is_image = |image: &PathBuf| {
                image.file_name() == inner.file_name()
                    && same_file::is_same_file(image, &inner).unwrap_or(false)
            };
            if !self.options.except.as_ref().is_some_and(is_image) {
                self.find(&inner, folder, None, depth + 1)?;
            }
        }
        Ok(())
    }
}
