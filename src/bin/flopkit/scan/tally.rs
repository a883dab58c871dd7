//! The counts that sum up a scan.

use serde_json::{Value, json};

use crate::console::{counted, grouped};
use flopkit::Health;

#[derive(Default)]
pub struct Tally {
    /// In the order of [`Health::ALL`].
    pub images: [u64; Health::ALL.len()],
    pub files: u64,
    pub bytes: u64,
    pub other_files: u64,
    pub is_filtered: bool,
    /// How many images and files repeat an earlier one, if they were hashed.
    pub repeats: Option<[u64; 2]>,
    /// How many images were extracted now, and how many by an earlier run.
    pub extracted: Option<[u64; 2]>,
}

impl Tally {
    fn by_health(&self) -> impl Iterator<Item = (Health, u64)> {
        Health::ALL.iter().copied().zip(self.images)
    }

    pub fn lines(&self) -> Vec<String> {
        let healths = self.by_health().filter(|&(_, count)| count > 0).map(|(health, count)| {
            format!(
                "{} {}{}",
                grouped(count),
                if health == Health::Warnings { "with " } else { "" },
                health.name()
            )
        });
        let healths = healths.collect::<Vec<_>>().join(", ");
        let mut totals = counted(self.images.iter().sum::<u64>(), "image");
        if !healths.is_empty() {
            totals += &format!(" ({healths})");
        }
        let noun = if self.is_filtered { "matching file" } else { "file" };
        totals += &format!(" with {}, {}", counted(self.files, noun), counted(self.bytes, "byte"));
        if self.other_files > 0 {
            totals += &format!("; {} skipped", counted(self.other_files, "other file"));
        }
        let repeats = self.repeats.map(|[images, files]| {
            format!("Duplicates: {} and {}", counted(images, "image"), counted(files, "file"))
        });
        let extracted = self.extracted.map(|[now, before]| match before {
            0 => format!("Extracted {}", counted(now, "image")),
            _ => format!("Extracted {}; {} done before", counted(now, "image"), grouped(before)),
        });
        [Some(totals), repeats, extracted].into_iter().flatten().collect()
    }

    pub fn json(&self) -> Value {
        json!({
            "record": "summary",
            "image_count": self.images.iter().sum::<u64>(),
            "health_counts": self.by_health().map(|(health, count)| (health.name(), count)).collect::<Value>(),
            "file_count": self.files,
            "size": self.bytes,
            "other_file_count": self.other_files,
            "duplicate_image_count": self.repeats.map(|[images, _]| images),
            "duplicate_file_count": self.repeats.map(|[_, files]| files),
            "extracted_count": self.extracted.map(|[now, _]| now),
            "done_before_count": self.extracted.map(|[_, before]| before),
        })
    }
}
