//! The tests that tell one FAT12 layout from another.
//!
//! Chains settle the size of a cluster. They are the same wherever the data area starts, so that
//! takes the `.` records of folders, and the places where data starts and ends. What files are
//! called and hold comes last, and never counts against a BPB.

use super::layout::{FIRST_CLUSTER, Layout};
use super::outline::{Listed, MOST_FILES, Outline};
use super::record::{self, FatRecord};
use super::{directory, salvage};
use crate::driver::{CHAIN, Clue, Evidence, LONG_CHAIN, Sectors, Survey, is_blank, is_formatter_fill};
use crate::model::{Code, Entry};
use crate::text::is_binary_control;

pub static DESCRIBED: Clue = Clue::structure(2, "the boot sector describes this layout");
pub static STANDARD: Clue = Clue::structure(1, "formatters use this layout for such a disk");
static FAT_ID: Clue = Clue::structure(1, "a FAT starts where it should");
static FAT_COPIES: Clue = Clue::structure(1, "the copies of the FAT agree");
static FAT_LENGTH: Clue = Clue::structure(1, "the FAT has room for every cluster");
/// For a file whose chain is gone: the next file starts just where it would end.
pub static SPACING: Clue = Clue::structure(1, "files that end where the next one starts").up_to(4);
/// Twelve given bytes and the right number do not turn up by chance, so one settles the matter.
pub static FOLDER: Clue = Clue::structure(4, "folders that open with their own `.` record").each();
/// Fails for the right layout where a game keeps its own data in the unused end of the root.
pub static ROOT_IS_CLEAN: Clue = Clue::structure(1, "the root directory holds nothing but records");
/// DOS 1 and 2 mark each unused record. No file starts with such records, and no blank sector of the
/// root follows them.
pub static ROOT_PATTERN: Clue = Clue::structure(2, "the marks of unused records go as far as the root does");
/// Misleads where the first file opens with blank sectors, so it is never enough alone.
pub static DATA_START: Clue = Clue::structure(1, "data starts with the first cluster");
/// Silent where deleted files lie beyond the last one.
pub static DATA_END: Clue = Clue::structure(1, "data ends with the last cluster in use");
/// Silent where the system left rubbish behind the end of a file, as DOS does.
pub static FILE_END: Clue = Clue::structure(1, "files whose data gives way to padding at their size").each();
pub static BLANK_GAP: Clue =
    Clue::structure(2, "blank stretches of the image that it skips").up_to(MOST_GAPS);
/// A finer grid skips more stretches without being likelier, so no reading is credited with more.
pub const MOST_GAPS: usize = 8;
pub static ODD_UNUSED: Clue = Clue::structure(1, "the odd cylinders hold nothing of their own");
pub static ODD_REPEATED: Clue = Clue::structure(16, "the odd cylinders repeat the even ones");

pub static SIGNATURE: Clue =
    Clue::contents(4, "files that start with the signature of their type, such as MZ for .EXE").each();
/// Any sector of any text passes, so this counts for little.
static TEXT: Clue = Clue::contents(1, "files that are named as text and start as text").up_to(3);
static TEXT_END: Clue = Clue::contents(2, "files that end in Ctrl-Z").up_to(3);

/// Extensions whose files start in a known way on every system.
const SIGNATURES: &[(&[u8; 3], &[u8])] = &[(b"EXE", b"MZ"), (b"ZIP", b"PK"), (b"GIF", b"GIF")];
/// Those that mean something else on other systems, so that only a match counts.
const LOCAL_SIGNATURES: &[(&[u8; 3], &[u8])] =
    &[(b"BMP", b"BM"), (b"PRG", b"\x60\x1A"), (b"TOS", b"\x60\x1A"), (b"TTP", b"\x60\x1A"), (b"X  ", b"HU")];
const TEXT_EXTENSIONS: &[&[u8; 3]] =
    &[b"TXT", b"BAT", b"ASM", b"C  ", b"H  ", b"PAS", b"INI", b"ME ", b"1ST"];
const CTRL_Z: u8 = 0x1A;
/// A few programs with the wrong signature prove nothing. It takes this many, and `MISNAMED_RATIO`
/// times as many as have the right one.
pub const ENOUGH_MISNAMED: usize = 4;
pub const MISNAMED_RATIO: usize = 3;
/// With fewer bytes of padding than this, it could be chance that they are alike.
const ENOUGH_PADDING: usize = 8;
/// With so many files that end where they should, the data is where the layout has it.
pub const ENOUGH_ENDS: usize = 3;

/// The tests that `layout` passes. Files are named by their first cluster.
pub fn test(outline: &Outline<'_>, layout: &Layout) -> Evidence {
    let mut tests = Tests { outline, layout, sectors: outline.sectors, evidence: Evidence::default() };
    tests.areas();
    let mut files_left = MOST_FILES;
    let in_root = outline.files.iter().take_while(|file| file.sector < layout.root().end).count();
    tests.directory(&outline.files[..in_root], &mut files_left);
    tests.evidence
}

/// Whether anything shows where the data lies. Behind a blank stretch it could start anywhere, and
/// each place would pass a test or two by chance.
pub fn places_the_data(evidence: &Evidence) -> bool {
    [&DATA_START, &FOLDER, &ROOT_PATTERN].into_iter().any(|clue| evidence.has(clue))
        || evidence.count(&FILE_END) >= ENOUGH_ENDS
}

/// How many files in the root have a chain of the right length, with clusters of this size.
pub fn agreeing_chains(outline: &Outline<'_>, layout: &Layout) -> usize {
    outline.files.iter().filter(|file| own_chain(file, layout).is_some()).count()
}

fn own_chain<'a>(file: &'a Listed, layout: &Layout) -> Option<&'a [u16]> {
    let needed = (file.record.size() as usize).div_ceil(layout.cluster_bytes());
    file.chains.iter().map(Vec::as_slice).find(|chain| chain.len() == needed)
}

struct Tests<'a> {
    outline: &'a Outline<'a>,
    layout: &'a Layout,
    sectors: Sectors<'a>,
    evidence: Evidence,
}

impl Tests<'_> {
    fn areas(&mut self) {
        let Self { outline, layout, sectors, .. } = *self;
        let data = layout.root().end;
        self.evidence.note(&FAT_ID, outline.fat_id.is_some());
        self.evidence.note(&FAT_COPIES, outline.copies_agree);
        self.evidence.note(&FAT_LENGTH, layout.clusters().len() == layout.data_clusters());
        self.evidence.note(&ROOT_IS_CLEAN, outline.data_start.is_none_or(|start| start >= data));

        let fits_pattern = |end: usize| end == data || end < data && !is_blank(&sectors.get(end));
        self.evidence.note(&ROOT_PATTERN, outline.pattern_end.is_some_and(fits_pattern));
        let (first, last) = outline.used.unwrap_or((FIRST_CLUSTER, 0));
        let starts = [data, layout.sectors_of(first).start];
        self.evidence.note(&DATA_START, outline.data_start.is_some_and(|start| starts.contains(&start)));
        if layout.clusters().contains(&last) {
            let cluster = layout.sectors_of(last);
            self.evidence.note(&DATA_END, cluster.clone().any(|sector| self.gives_way(sector, cluster.end)));
        }
    }

    /// Whether the sector at `blank` is as it was formatted, and the one at `written` is not.
    fn gives_way(&self, written: usize, blank: usize) -> bool {
        let (written, blank) = (self.sectors.get(written), self.sectors.get(blank));
        written.is_sound() && blank.is_sound() && is_blank(&blank) && *written != *blank
    }

    fn directory(&mut self, files: &[Listed], files_left: &mut usize) {
        let layout = self.layout;
        let on_disk = || files.iter().filter(|file| layout.clusters().contains(&file.record.cluster()));
        *files_left = files_left.saturating_sub(files.len());
        for (file, next) in on_disk().zip(on_disk().skip(1).map(Some).chain([None])) {
            if !file.record.is_folder() && file.record.size() > 0 && file.record.fits(layout) {
                self.file(file, next);
            }
        }
        for folder in on_disk().filter(|file| file.record.is_folder()) {
            let first = folder.record.cluster();
            if !salvage::starts_folder(layout, self.sectors, first) {
                continue;
            }
            self.evidence.add(&FOLDER, first.into(), true);
            if *files_left > 0 {
                let listing = directory::list_clusters(layout, self.sectors, &[first]);
                let inside = listing.items.iter().take(*files_left).map(|item| self.outline.listed(item));
                self.directory(&inside.collect::<Vec<_>>(), files_left);
            }
        }
    }

    fn file(&mut self, file: &Listed, next: Option<&Listed>) {
        let (layout, first, size) = (self.layout, file.record.cluster(), file.record.size() as usize);
        let (subject, needed) = (usize::from(first), size.div_ceil(layout.cluster_bytes()));
        // Without a chain, most files still lie in one piece.
        let own = own_chain(file, layout);
        let last = own.map_or(subject + needed - 1, |chain| chain[needed - 1].into());
        let Some(last) = u16::try_from(last).ok().filter(|last| layout.clusters().contains(last)) else {
            return;
        };
        self.evidence.add(&CHAIN, subject, own.is_some());
        self.evidence.add(&LONG_CHAIN, subject, own.is_some() && needed > 1);
        let is_followed = next.is_some_and(|next| next.record.cluster() == last + 1);
        self.evidence.add(&SPACING, subject, file.chains.is_empty() && is_followed);

        let (cluster, within) = (layout.sectors_of(last), (size - 1) % layout.cluster_bytes());
        let (end, used) = (cluster.start + within / self.sectors.size(), within % self.sectors.size() + 1);
        let block = self.sectors.get(end);
        let meets_fill = cluster.contains(&(end + 1))
            && is_formatter_fill(&self.sectors.get(end + 1))
            && !is_blank(&block);
        self.evidence.add(
            &FILE_END,
            subject,
            block.is_sound() && (is_padded_from(&block, used) || meets_fill),
        );
        self.evidence.add(&TEXT_END, subject, block[used - 1] == CTRL_Z && block[..used].contains(&b'\n'));
        if self.outline.used.is_some_and(|(_, highest)| highest == last) {
            self.evidence.add(&DATA_END, subject, self.gives_way(end, end + 1));
        }
        self.contents(&file.record);
    }

    fn contents(&mut self, file: &FatRecord) {
        let (subject, name) = (file.cluster().into(), file.name());
        let is_named = |known: &[u8; 3]| name[record::STEM_LEN..].eq_ignore_ascii_case(known);
        let block = self.sectors.get(self.layout.sectors_of(file.cluster()).start);
        if let Some((_, signature)) =
            SIGNATURES.iter().chain(LOCAL_SIGNATURES).find(|(known, _)| is_named(known))
        {
            self.evidence.add(&SIGNATURE, subject, block.starts_with(signature));
        } else if TEXT_EXTENSIONS.iter().copied().any(is_named) {
            let start = &block[..(file.size() as usize).min(128)];
            let is_binary =
                start.iter().take_while(|&&byte| byte != CTRL_Z).any(|&byte| is_binary_control(byte));
            self.evidence.add(&TEXT, subject, !is_binary && !is_blank(&block));
        }
    }
}

/// Whether data gives way to padding after `used` bytes. UTF-16 text ends in one byte of zero.
fn is_padded_from(sector: &[u8], used: usize) -> bool {
    let (data, padding) = sector.split_at(used);
    padding.len() >= ENOUGH_PADDING
        && is_blank(padding)
        && data.iter().rev().take(2).any(|&byte| byte != padding[0])
}

/// Whether data gives way to padding just where the directory says that the file ends. In a file of
/// padded records that happens all along, so the sectors around that place must not look the same.
pub fn ends_at_its_size(sectors: Sectors<'_>, entry: &Entry, surplus: &[usize]) -> bool {
    let (full, used) = (entry.size as usize / sectors.size(), entry.size as usize % sectors.size());
    let is_padded = |&sector: &usize| {
        let block = sectors.get(sector);
        !is_blank(&block) && is_blank(&block[sectors.size() - ENOUGH_PADDING..])
    };
    let mut around = entry.chain[..full.min(entry.chain.len())].last().into_iter().chain(surplus.first());
    entry.chain.get(full).is_some_and(|&last| is_padded_from(&sectors.get(last), used))
        && !around.any(is_padded)
}

/// Too large a cluster moves the later files out to where nothing was ever written.
pub fn many_files_are_filler(survey: &Survey) -> bool {
    const ENOUGH: usize = 3;
    let filler = survey.findings.iter().filter(|finding| finding.code == Code::FillerContents).count();
    filler >= ENOUGH && ENOUGH * filler >= survey.files_with_contents().count()
}

/// Why the files speak against a layout, whether or not any other does better.
pub fn contradiction(layout: &Layout, sectors: Sectors<'_>, survey: &Survey) -> Option<&'static str> {
    let readable = survey.entries.iter().filter_map(|entry| {
        let first = entry.cluster().filter(|first| layout.clusters().contains(first))?;
        let block = sectors.get(layout.sectors_of(first).start);
        block.is_sound().then_some((entry, first, block))
    });
    let (mut folders, mut programs) = ([0; 2], [0; 2]);
    for (entry, first, block) in readable {
        let extension = entry.name.rsplit_once('.').unwrap_or_default().1.as_bytes();
        if entry.is_folder {
            folders[usize::from(salvage::starts_folder(layout, sectors, first))] += 1;
        } else if let Some((_, signature)) =
            SIGNATURES.iter().find(|(known, _)| extension.eq_ignore_ascii_case(*known))
        {
            programs[usize::from(block.starts_with(signature))] += 1;
        }
    }
    let ([wrong_folders, right_folders], [wrong_programs, right_programs]) = (folders, programs);
    if wrong_folders > right_folders {
        Some("its folders do not open with `.` records")
    } else {
        let is_misnamed =
            wrong_programs >= ENOUGH_MISNAMED && wrong_programs > MISNAMED_RATIO * right_programs;
        is_misnamed.then_some("its programs and archives do not start as they should")
    }
}
