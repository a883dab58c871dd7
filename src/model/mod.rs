//! What every filesystem reports: entries, findings, dates and descriptions.

mod attribute;
mod certainty;
mod code;
mod description;
mod entry;
mod fact;
mod finding;
mod health;
mod sector;
mod timestamp;

pub use attribute::Attribute;
pub(crate) use attribute::AttributeRule;
pub use certainty::{Certainty, Choice};
pub use code::{Code, Severity};
pub use description::{Boot, Description, SystemRecord};
pub use entry::{Condition, Entry, Origin};
pub use fact::{Fact, FactValue};
pub use finding::Finding;
pub(crate) use finding::FindingKind;
pub use health::Health;
pub use sector::{Field, Owner, SectorContents, SectorUse};
pub use timestamp::Timestamp;
