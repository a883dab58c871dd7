//! Dates as disks record them: with no time zone, and often with no time.

use std::{fmt, str::FromStr};

use jiff::civil::{Date, DateTime, Time};

use crate::error::{Error, error};

/// A date, with a time of day where the filesystem keeps one.
///
/// It is written `1979-01-01` or `1979-01-01T12:00:00`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    pub(crate) date: Date,
    pub(crate) time: Option<Time>,
}

impl Timestamp {
    /// A date with no time; `None` if the calendar has no such day.
    pub fn from_date(year: u16, month: u8, day: u8) -> Option<Self> {
        let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
        Some(Self { date: date.ok()?, time: None })
    }

    /// The same day at this time; `None` if the clock has no such time.
    pub fn at(self, hour: u8, minute: u8, second: u8) -> Option<Self> {
        let time = Time::new(hour.try_into().ok()?, minute.try_into().ok()?, second.try_into().ok()?, 0);
        Some(Self { time: Some(time.ok()?), ..self })
    }

    /// Year, month and day.
    pub fn date(self) -> (u16, u8, u8) {
        (
            self.date.year().max(0).unsigned_abs(),
            self.date.month().unsigned_abs(),
            self.date.day().unsigned_abs(),
        )
    }

    /// Hour, minute and second, if recorded.
    pub fn time(self) -> Option<(u8, u8, u8)> {
        self.time.map(|time| {
            (time.hour().unsigned_abs(), time.minute().unsigned_abs(), time.second().unsigned_abs())
        })
    }

    /// A date with no time is taken at noon, so that it shows the same day in most other zones.
    pub(crate) fn or_noon(self) -> DateTime {
        self.date.to_datetime(self.time.unwrap_or(jiff::civil::time(12, 0, 0, 0)))
    }

    pub(crate) fn from_civil(civil: DateTime) -> Self {
        let time = jiff::civil::time(civil.hour(), civil.minute(), civil.second(), 0);
        Self { date: civil.date(), time: Some(time) }
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.time {
            Some(time) => write!(f, "{}T{time}", self.date),
            None => write!(f, "{}", self.date),
        }
    }
}

impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let unusable =
            |_| error!(Invalid, "'{text}' is not a date such as 1979-01-01 or 1979-01-01T12:00:00");
        let stamp = Self::from_civil(text.trim().parse().map_err(unusable)?);
        Ok(if text.trim().contains(['T', 't', ' ']) { stamp } else { Self { time: None, ..stamp } })
    }
}
