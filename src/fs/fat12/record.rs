//! One record of a directory. Numbers are little-endian.

use std::ops::Range;

use super::layout::{BAD, Layout, RECORD_LEN, long, set_long, set_word, word};
use crate::driver::is_blank;
use crate::model::Timestamp;

pub const LEN: usize = RECORD_LEN;
pub const NAME: Range<usize> = 0x00..0x0B;
pub const STEM_LEN: usize = 8;
pub const ATTRIBUTES: usize = 0x0B;
pub const CASE: usize = 0x0C;
/// On the X68000, characters 9 to 18 of the name.
pub const LONGER_STEM: Range<usize> = 0x0C..0x16;
pub const TIME: usize = 0x16;
pub const DATE: usize = 0x18;
pub const CLUSTER: usize = 0x1A;
pub const SIZE: usize = 0x1C;

/// Values of the first byte.
pub const END: u8 = 0x00;
pub const DELETED: u8 = 0xE5;
/// Stands for a name that really starts with `DELETED`.
pub const ESCAPED: u8 = 0x05;

/// Attribute bits that make it something other than a file.
pub const LABEL: u8 = 0x08;
pub const FOLDER: u8 = 0x10;
pub const LONG_NAME: u8 = 0x0F;
/// Set on every new file.
pub const ARCHIVE: u8 = 0x20;
const DEFINED_ATTRIBUTES: u8 = 0x3F;

/// Bits of `CASE`.
pub const LOWER_STEM: u8 = 0x08;
pub const LOWER_EXTENSION: u8 = 0x10;

pub const DOT: &[u8; 11] = b".          ";
pub const DOT_DOT: &[u8; 11] = b"..         ";
pub const FIRST_YEAR: u16 = 1980;

/// The records of early 86-DOS: a name, a cluster and a three-byte size.
pub mod early {
    pub const LEN: usize = 16;
    pub const CLUSTER_AND_SIZE: std::ops::Range<usize> = 0x0B..0x10;
}

/// What a record is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It and all that follow are unused.
    End,
    /// Never used: still as the formatter filled it.
    Filler,
    LongName,
    Label,
    /// `.` or `..`.
    Dot,
    /// A file or folder.
    Item,
}

#[derive(Clone, Copy)]
pub struct FatRecord(pub [u8; LEN]);

impl FatRecord {
    /// Reads a record of either length.
    pub fn read(bytes: &[u8]) -> Self {
        let mut record = [0; LEN];
        if bytes.len() == LEN {
            record.copy_from_slice(bytes);
        } else {
            record[NAME].copy_from_slice(&bytes[NAME]);
            record[CLUSTER..][..early::CLUSTER_AND_SIZE.len()]
                .copy_from_slice(&bytes[early::CLUSTER_AND_SIZE]);
        }
        Self(record)
    }

    /// A record with no name yet.
    pub fn new(attributes: u8, cluster: u16, size: u32, modified: Option<Timestamp>) -> Self {
        let mut bytes = [0; LEN];
        bytes[ATTRIBUTES] = attributes;
        set_word(&mut bytes, CLUSTER, cluster);
        set_long(&mut bytes, SIZE, size);
        if let Some(stamp) = modified {
            let ((year, month, day), (hour, minute, second)) =
                (stamp.date(), stamp.time().unwrap_or_default());
            set_word(
                &mut bytes,
                DATE,
                year.saturating_sub(FIRST_YEAR) << 9 | u16::from(month) << 5 | u16::from(day),
            );
            set_word(
                &mut bytes,
                TIME,
                u16::from(hour) << 11 | u16::from(minute) << 5 | u16::from(second / 2),
            );
        }
        Self(bytes)
    }

    pub fn named(mut self, name: &[u8; 11]) -> Self {
        self.0[NAME].copy_from_slice(name);
        if name[0] == DELETED {
            self.0[0] = ESCAPED;
        }
        self
    }

    pub fn role(&self) -> Role {
        let name = &self.0[NAME];
        // DOS 1 formats with E5 and then F6; others use one byte throughout.
        let is_filler = is_blank(&name[1..]) && name[1] >= DELETED && [DELETED, name[1]].contains(&name[0]);
        match self.0[ATTRIBUTES] {
            _ if name[0] == END => Role::End,
            _ if is_filler && is_blank(&self.0[CLUSTER..SIZE + 3]) => Role::Filler,
            _ if name[0] == DELETED && name[1..].iter().all(|&byte| byte == 0) => Role::Filler,
            bits if bits & DEFINED_ATTRIBUTES == LONG_NAME => Role::LongName,
            // A label has no contents. One that claims some is a file with a stray bit.
            bits if bits & LABEL != 0 && (self.cluster() == 0 || self.size() == 0 && bits & FOLDER == 0) => {
                Role::Label
            }
            bits if bits & FOLDER != 0 && (name == DOT || name == DOT_DOT) => Role::Dot,
            _ => Role::Item,
        }
    }

    pub fn is_deleted(&self) -> bool {
        self.0[0] == DELETED
    }

    pub fn is_folder(&self) -> bool {
        self.0[ATTRIBUTES] & FOLDER != 0
    }

    pub fn cluster(&self) -> u16 {
        word(&self.0, CLUSTER)
    }

    pub fn size(&self) -> u32 {
        long(&self.0, SIZE)
    }

    /// The eleven bytes of the name, unescaped.
    pub fn name(&self) -> [u8; 11] {
        let mut name = [0; 11];
        name.copy_from_slice(&self.0[NAME]);
        if name[0] == ESCAPED {
            name[0] = DELETED;
        }
        name
    }

    pub fn has_printable_name(&self) -> bool {
        self.name().iter().all(|&byte| byte >= b' ' || byte == 0)
    }

    /// Whether it is as a formatter leaves it. Some tools go on to date every record.
    pub fn is_unused(&self) -> bool {
        matches!(self.0[0], END | DELETED)
            && is_blank(&self.0[1..NAME.end])
            && is_blank(&self.0[CLUSTER..SIZE + 3])
            && self.0[NAME.end..TIME].iter().all(|&byte| byte == 0 || byte == self.0[1])
    }

    /// Whether it could be a record, live or deleted, on some FAT12 volume.
    pub fn is_plausible(&self) -> bool {
        let name = &self.0[1..NAME.end];
        match self.0[ATTRIBUTES] {
            LONG_NAME => self.cluster() == 0 && !is_blank(name),
            bits => {
                bits & !DEFINED_ATTRIBUTES == 0
                    && (!is_blank(name) || name[0] == b' ')
                    && name.iter().all(|&byte| byte >= b' ')
                    && self.cluster() < BAD
                    && u64::from(self.size()) <= crate::limits::IMAGE_BYTES
            }
        }
    }

    /// Whether its cluster and size could be those of something on this volume.
    pub fn fits(&self, layout: &Layout) -> bool {
        match self.cluster() {
            0 => self.size() == 0,
            cluster => layout.clusters().contains(&cluster) && u64::from(self.size()) <= layout.bytes(),
        }
    }

    pub fn has_date(&self) -> bool {
        word(&self.0, DATE) != 0
    }

    pub fn modified(&self) -> Option<Timestamp> {
        let field = |value: u16, lowest_bit: u32, bits: u32| (value >> lowest_bit & ((1 << bits) - 1)) as u8;
        let (date, time) = (word(&self.0, DATE), word(&self.0, TIME));
        let day = Timestamp::from_date(
            FIRST_YEAR + u16::from(field(date, 9, 7)),
            field(date, 5, 4),
            field(date, 0, 5),
        )?;
        day.at(field(time, 11, 5), field(time, 5, 6), 2 * field(time, 0, 5)).or(Some(day))
    }
}
