//! The disk definitions of cpmtools, read and written.

use std::collections::HashMap;
use std::fmt::Write;

use super::format::{Settings, joined, spelled_out};
use super::layout::{Allocation, Layout, Sides, Storage};
use crate::disk::Geometry;
use crate::driver::{Blueprint, number};
use crate::error::{Result, bail, error};

/// cpmtools counts no sides. With more tracks than this, there must be two.
const MOST_CYLINDERS: u16 = 84;

struct Definition<'a> {
    name: &'a str,
    /// By their keywords, in lower case.
    values: HashMap<String, &'a str>,
}

fn definitions(text: &str) -> Vec<Definition<'_>> {
    let (mut all, mut is_open) = (Vec::<Definition<'_>>::new(), false);
    for line in text.lines().map(|line| line.split(['#', ';']).next().unwrap_or_default().trim()) {
        let (key, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        match (key.to_ascii_lowercase(), all.last_mut()) {
            (key, _) if key == "diskdef" => {
                all.push(Definition { name: value.trim(), values: HashMap::new() });
                is_open = true;
            }
            (key, _) if key == "end" => is_open = false,
            (key, Some(last)) if is_open && !key.is_empty() => drop(last.values.insert(key, value.trim())),
            _ => {}
        }
    }
    all
}

/// The format that `text` defines under `name`, or its only one.
pub fn blueprint(text: &str, name: Option<&str>) -> Result<Blueprint> {
    const MOST_NAMED: usize = 8;
    let all = definitions(text);
    let named = |name: &str| {
        let exact = all.iter().find(|known| known.name == name);
        exact.or_else(|| all.iter().find(|known| known.name.eq_ignore_ascii_case(name)))
    };
    let Some(definition) = name.map_or(all.first().filter(|_| all.len() == 1), named) else {
        let mut names: Vec<&str> = all.iter().map(|known| known.name).collect();
        names.sort_by_cached_key(|known| name.map(|name| strsim::damerau_levenshtein(name, known)));
        let more = if names.len() > MOST_NAMED { " and others" } else { "" };
        let names = names[..names.len().min(MOST_NAMED)].join(", ");
        match name {
            _ if all.is_empty() => bail!(Invalid, "has no line that starts with diskdef"),
            Some(name) => bail!(Invalid, "does not define {name}; it has {names}{more}"),
            None => bail!(Invalid, "defines {names}{more}; give one of them as the format"),
        }
    };
    let layout = definition.layout().map_err(|error| error.about(definition.name))?;
    Ok(Blueprint::new(&spelled_out(&layout), definition.name, layout.tracks.geometry, layout))
}

impl Definition<'_> {
    fn optional(&self, key: &str) -> Result<Option<usize>> {
        self.values.get(key).map(|value| number::<u16>(key, value).map(usize::from)).transpose()
    }

    fn required<T: std::str::FromStr>(&self, key: &str) -> Result<T> {
        number(key, self.values.get(key).ok_or_else(|| error!(Invalid, "has no {key}"))?)
    }

    fn layout(&self) -> Result<Layout> {
        const KNOWN: [&str; 15] = [
            "seclen",
            "tracks",
            "sectrk",
            "blocksize",
            "maxdir",
            "dirblks",
            "boottrk",
            "skew",
            "skewtab",
            "offset",
            "logicalextents",
            "sides",
            "os",
            "datarate",
            "fm",
        ];
        if let Some(key) = self
            .values
            .keys()
            .filter(|key| !KNOWN.contains(&key.as_str()) && !key.starts_with("libdsk:"))
            .min()
        {
            bail!(Invalid, "'{key}' is not a keyword that flopkit knows");
        }
        let sides = match self.values.get("sides").map(|order| order.to_ascii_lowercase()).as_deref() {
            None | Some("alt") => Sides::Alternate,
            Some("outout") => Sides::OutOut,
            Some("outback") => Sides::OutBack,
            Some(other) => bail!(Invalid, "sides is alt, outout or outback, and not '{other}'"),
        };
        let tracks: u16 = self.required("tracks")?;
        let heads =
            1 + u8::from(sides != Sides::Alternate || tracks > MOST_CYLINDERS && tracks.is_multiple_of(2));
        let geometry = Geometry::new(
            tracks / u16::from(heads),
            heads,
            self.required("sectrk")?,
            self.required("seclen")?,
        );
        let skew = self.values.get_key_value("skewtab").or(self.values.get_key_value("skew"));
        let table =
            |(key, list): (&String, &&str)| list.split(',').map(|place| number(key, place.trim())).collect();
        let settings = Settings {
            reserved: Some(self.required::<u16>("boottrk")?.into()),
            block_size: Some(self.required("blocksize")?),
            entries: Some(self.required::<u16>("maxdir")?.into()),
            skew: skew.map(table).transpose()?,
            sides: Some(sides),
            offset: self.values.get("offset").map(|offset| bytes_in(offset, geometry)).transpose()?,
            directory_blocks: self.optional("dirblks")?,
            extent_mask: self.optional("logicalextents")?.and_then(|extents| extents.checked_sub(1)),
            ..Settings::default()
        };
        settings.layout(geometry, None)
    }
}

/// An offset is a number, and a unit of which only the first letter counts.
fn bytes_in(offset: &str, geometry: Geometry) -> Result<i32> {
    let (digits, unit) =
        offset.split_at(offset.find(|character: char| !character.is_ascii_digit()).unwrap_or(offset.len()));
    let unit = match unit.trim().chars().next().map(|letter| letter.to_ascii_lowercase()) {
        None => Some(1),
        Some('k') => Some(1 << 10),
        Some('m') => Some(1 << 20),
        Some('s') => Some(geometry.sector_size.into()),
        Some('t') => Some(i32::from(geometry.sector_size) * i32::from(geometry.sectors)),
        Some(_) => None,
    };
    unit.and_then(|unit| digits.parse::<i32>().ok()?.checked_mul(unit))
        .ok_or_else(|| error!(Invalid, "'{offset}' is not an offset"))
}

/// The definition by which cpmtools reads a raw image in this layout, if there can be one.
pub fn definition(Layout { tracks, allocation }: &Layout, is_version_3: bool) -> Option<String> {
    let Storage::Plain(offset) = tracks.storage else { return None };
    if tracks.sides != Sides::Alternate {
        return None;
    }
    // cpmtools has no count of blocks, so the tracks must end with the last one.
    let used = (allocation.blocks * allocation.block_size).div_ceil(tracks.track_len());
    let is_whole = allocation.blocks == tracks.capacity() / allocation.block_size;
    let data_tracks = if is_whole { tracks.count() - tracks.reserved } else { used };
    let reserved = if offset == 0 { tracks.reserved } else { 0 };
    let start = (tracks.reserved * tracks.track_len()).saturating_add_signed(offset as isize);
    let usual = Allocation::usual(0, allocation.block_size, allocation.entries);
    let values = [
        ("seclen", Some(tracks.sector_size())),
        ("tracks", Some(reserved + data_tracks)),
        ("sectrk", Some(tracks.skew.len())),
        ("blocksize", Some(allocation.block_size)),
        ("maxdir", Some(allocation.entries)),
        ("dirblks", Some(allocation.directory_blocks).filter(|&blocks| blocks != usual.directory_blocks)),
        ("boottrk", Some(reserved)),
        ("offset", (offset != 0).then_some(start)),
        (
            "logicalextents",
            (allocation.extent_mask != allocation.widest_mask()).then_some(allocation.extent_mask + 1),
        ),
        ("skew", tracks.step()),
    ];
    let mut text = String::from("diskdef flopkit\n");
    for (key, value) in values.into_iter().filter_map(|(key, value)| Some((key, value?))) {
        writeln!(text, "  {key} {value}").ok()?;
    }
    if tracks.step().is_none() {
        writeln!(text, "  skewtab {}", joined(&tracks.skew, ",")).ok()?;
    }
    Some(text + if is_version_3 { "  os 3\nend" } else { "  os 2.2\nend" })
}
