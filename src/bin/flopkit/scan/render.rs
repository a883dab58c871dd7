//! A scan's results as lines for people, JSON Lines or CSV.

use std::borrow::Cow;
use std::fmt::Write;

use anstyle::Style;
use anyhow::Result;
use flopkit::collection::{Examined, Match, Selected};
use flopkit::host::{Target, printable};
use flopkit::{Health, Origin, Timestamp, Volume};
use serde::Serialize;
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::duplicates::Group;
use crate::advice;
use crate::console::{BAD, CAUTION, FAINT, GOOD, HEADING, counted};
use crate::json;

/// Lines are printed as they come, so their columns have fixed widths. The image comes last.
const TEXT_COLUMNS: [(&str, usize); 6] =
    [("Health", 10), ("Container", 9), ("Filesystem", 12), ("Label", 11), ("Files", 5), ("Dates", 22)];

#[rustfmt::skip]
const CSV_COLUMNS: [&str; 15] = [
    "image", "container", "filesystem", "label", "health", "image_sha256",
    "path", "size", "modified", "attributes", "origin", "condition", "problem", "sha256", "certainty",
];
/// Without it, Excel reads UTF-8 in the local code page.
const BYTE_ORDER_MARK: char = '\u{FEFF}';

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OutputStyle {
    Text,
    Json,
    Csv,
}

impl OutputStyle {
    pub fn heading(self) -> String {
        match self {
            Self::Text => {
                format!(
                    "{HEADING}{}{HEADING:#}\n",
                    text_row(TEXT_COLUMNS.map(|(title, _)| title), Style::new(), "Image")
                )
            }
            Self::Json => String::new(),
            Self::Csv => format!("{BYTE_ORDER_MARK}{}\n", CSV_COLUMNS.join(",")),
        }
    }

    pub fn image(self, examined: &Examined<'_>, is_filtered: bool) -> Result<String> {
        match self {
            Self::Text => text(examined, is_filtered),
            Self::Json => json_line(examined),
            Self::Csv => csv_rows(examined),
        }
    }

    /// `kind` is "image" or "file".
    pub fn duplicates(self, kind: &str, group: &Group) -> Result<String> {
        match self {
            Self::Text => {
                let count = counted(group.copies.len(), &format!("identical {kind}"));
                let mut text = format!("\n{HEADING}{count}{HEADING:#}  {FAINT}{}{FAINT:#}\n", group.sha256);
                for copy in &group.copies {
                    let path = copy.path.as_ref().map(|path| format!(": {}", printable(path)));
                    writeln!(text, "    {}{}", printable(&copy.image), path.unwrap_or_default())?;
                }
                Ok(text)
            }
            Self::Json => Ok(json::line(json::both(json!({ "record": "duplicates", "kind": kind }), group))?),
            Self::Csv => Ok(String::new()),
        }
    }
}

/// The days of the oldest and the newest file.
fn date_range(volume: &Volume) -> Option<(Timestamp, Timestamp)> {
    let dates = || volume.files().filter_map(|file| file.modified());
    let day = |stamp: Timestamp| {
        let (year, month, day) = stamp.date();
        Timestamp::from_date(year, month, day)
    };
    day(dates().min()?).zip(day(dates().max()?))
}

fn text_row(cells: [&str; TEXT_COLUMNS.len()], first_style: Style, image: &str) -> String {
    let styles = std::iter::once(first_style).chain(std::iter::repeat(Style::new()));
    let mut row = String::new();
    for ((cell, (title, width)), style) in cells.into_iter().zip(TEXT_COLUMNS).zip(styles) {
        let cell = if cell.is_empty() { "-".into() } else { printable(cell) };
        let slack = " ".repeat(width.saturating_sub(cell.width()));
        let (before, after) = if title == "Files" { (&*slack, "") } else { ("", &*slack) };
        row += &format!("{before}{style}{cell}{style:#}{after}  ");
    }
    row + &printable(image)
}

fn text(examined: &Examined<'_>, is_filtered: bool) -> Result<String> {
    let style = match examined.health {
        Health::Healthy => GOOD,
        Health::Warnings | Health::Unknown => CAUTION,
        _ => BAD,
    };
    let fact =
        |of: fn(&Volume) -> Option<String>| examined.volume.as_deref().ok().and_then(of).unwrap_or_default();
    let dates = fact(|volume| {
        date_range(volume)
            .map(|(first, last)| if first == last { first.to_string() } else { format!("{first}..{last}") })
    });
    let cells = [
        examined.health.name(),
        examined.image.map_or("", |image| image.container().name()),
        &fact(|volume| Some(volume.filesystem().to_string())),
        &fact(|volume| volume.describe().label),
        &fact(|volume| Some(volume.files().count().to_string())),
        &dates,
    ];
    let mut text = text_row(cells, style, examined.path) + "\n";
    for doubt in examined.volume.iter().flat_map(|volume| volume.doubts()) {
        writeln!(text, "    {CAUTION}{}{CAUTION:#}", printable(&advice::in_flags(&doubt.to_string())))?;
    }
    if let Some(sha256) = &examined.hashes.file {
        writeln!(text, "    {FAINT}{sha256}{FAINT:#}")?;
    }
    for Selected { target, sha256, found, .. } in examined.entries.iter().filter(|_| is_filtered) {
        let entry = target.entry;
        write!(text, "    {HEADING}{}{HEADING:#}", printable(entry.path()))?;
        if entry.origin() != Origin::Live {
            write!(text, " ({})", entry.origin().name())?;
        }
        if entry.condition().is_damaged() {
            write!(text, " {BAD}({}){BAD:#}", entry.condition().name())?;
        }
        match found {
            Some(Match { line: Some(line), text: Some(words), .. }) => {
                write!(text, ":{line}: {}", printable(words))?
            }
            _ => write!(text, "  {}", counted(entry.size(), "byte"))?,
        }
        match sha256 {
            Some(sha256) => writeln!(text, "  {FAINT}{sha256}{FAINT:#}")?,
            None => writeln!(text)?,
        }
    }
    Ok(text)
}

fn json_line(examined: &Examined<'_>) -> Result<String> {
    #[derive(Serialize)]
    struct ListedJson<'a> {
        #[serde(flatten)]
        entry: &'a Target<'a>,
        sha256: &'a Option<String>,
        #[serde(rename = "match")]
        found: Option<Value>,
    }

    let Examined { path, member, hashes, image, volume, health, entries, extracted, .. } = examined;
    let dates = volume.as_deref().ok().and_then(date_range);
    let extract_error =
        extracted.as_ref().and_then(|result| result.as_ref().err()).map(|why| why.to_string());
    let file = json!({
        "record": "image",
        "image": path,
        "member": member,
        "health": health.name(),
        "error": volume.as_ref().err().map(ToString::to_string).or(extract_error),
        "sha256": hashes.file,
        "member_sha256": hashes.member,
        "container": image.map(|image| image.container().name()),
        "archive": member.map(|_| "zip").or(image.and_then(|image| image.archive())),
        "comment": image.and_then(|image| image.comment()),
        "oldest": dates.map(|(oldest, _)| oldest.to_string()),
        "newest": dates.map(|(_, newest)| newest.to_string()),
        "complete": volume.as_ref().is_ok_and(|volume| volume.is_listing_complete()),
        "output": extracted.as_ref().and_then(|result| result.as_ref().ok()).map(|done| done.folder.to_string_lossy()),
    });
    let volume = volume
        .as_deref()
        .map_or_else(|_| json!({ "filesystem": null, "findings": [] }), |volume| json!(volume));
    let entries = entries.iter().map(|Selected { target, sha256, found, .. }| ListedJson {
        entry: target,
        sha256,
        found: found.as_ref().map(|found| json!({ "line": found.line, "text": found.text })),
    });
    Ok(json::line(json::both(json::both(file, volume), json::field("entries", Vec::from_iter(entries))))?)
}

fn csv_rows(examined: &Examined<'_>) -> Result<String> {
    let Ok(volume) = examined.volume else { return Ok(String::new()) };
    let label = volume.describe().label.unwrap_or_default();
    // Quoting all text keeps a `;` from starting a cell in a spreadsheet that splits on those.
    let mut rows = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    for Selected { target, sha256, .. } in
        examined.entries.iter().filter(|listed| !listed.target.entry.is_folder())
    {
        let entry = target.entry;
        let cells: [&str; CSV_COLUMNS.len()] = [
            examined.path,
            volume.image().container().name(),
            volume.filesystem().name(),
            &label,
            examined.health.name(),
            examined.hashes.file.as_deref().unwrap_or_default(),
            entry.path(),
            &entry.size().to_string(),
            &entry.modified().map(|stamp| stamp.to_string()).unwrap_or_default(),
            &entry.attributes().map(|attribute| attribute.name()).collect::<Vec<_>>().join(" "),
            entry.origin().name(),
            entry.condition().name(),
            entry.problem().unwrap_or_default(),
            sha256.as_deref().unwrap_or_default(),
            volume.certainty().name(),
        ];
        rows.write_record(cells.map(|cell| inert(cell).into_owned()))?;
    }
    Ok(String::from_utf8(rows.into_inner()?)?)
}

/// A cell that no spreadsheet takes for a formula, and that cannot drive a terminal.
fn inert(cell: &str) -> Cow<'_, str> {
    const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let cell = printable(cell);
    if cell.trim_start().starts_with(FORMULA_SIGNS) { format!("'{cell}").into() } else { cell }
}
