//! What a filesystem implements, and the tools that it does so with.

mod abilities;
mod blueprint;
mod candidate;
mod evidence;
mod judge;
mod link;
mod plain_text;
mod plan;
mod profile;
mod recording;
mod recovered;
mod sectors;
mod survey;
mod walk;
mod writer;

pub use abilities::{Abilities, Driver, Edit, Repair, Salvage, Text, Undelete, contents, dotted_name};
pub use blueprint::{Blueprint, CreateOptions, Formatter, number, split_settings};
pub use candidate::Candidate;
pub use evidence::{CHAIN, Clue, Evidence, LONG_CHAIN};
pub use judge::{Fit, Walked, unreadable};
pub use link::{Link, disagreements};
pub use plain_text::PlainText;
pub use plan::Plan;
pub use profile::{Overrides, Profile, Refusal, Standing};
pub use recording::{TrackPlan, in_order, interleaved, regular};
pub use recovered::{Recovered, runs};
pub use sectors::{
    Block, Flag, HOLE, Placement, Sectors, SectorsMut, UNKNOWN_SECTOR, is_blank, is_formatter_fill,
};
pub use survey::Survey;
pub use walk::{Halt, Walker};
pub use writer::{Handle, NewEntry, NewLoader, NewName, Writer, ascii_field, disk_full};
