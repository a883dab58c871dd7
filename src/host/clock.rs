//! Between the host's instants and a disk's dates, which have no time zone.

use std::time::SystemTime;

use jiff::tz::TimeZone;

use crate::model::Timestamp;

/// The time zone in which a disk's dates are understood.
#[derive(Debug, Clone)]
pub struct Clock(TimeZone);

impl Clock {
    /// The host's time zone, so that a file shows the same time as on the disk.
    pub fn local() -> Self {
        // Asking by name makes jiff list the whole zone database, which takes longer than an extraction.
        #[cfg(unix)]
        if std::env::var_os("TZ").is_none() {
            let zone =
                std::fs::read("/etc/localtime").ok().and_then(|rules| TimeZone::tzif("local", &rules).ok());
            if let Some(zone) = zone {
                return Self(zone);
            }
        }
        Self(TimeZone::system())
    }

    /// UTC, which is the same everywhere.
    pub fn utc() -> Self {
        Self(TimeZone::UTC)
    }

    /// The instant that a date stands for.
    pub(super) fn instant(&self, stamp: Timestamp) -> Option<SystemTime> {
        self.0.to_timestamp(stamp.or_noon()).ok().map(Into::into)
    }

    /// The date and time that a clock in this zone showed at an instant.
    pub fn timestamp(&self, instant: SystemTime) -> Option<Timestamp> {
        Some(Timestamp::from_civil(self.0.to_datetime(instant.try_into().ok()?)))
    }
}
