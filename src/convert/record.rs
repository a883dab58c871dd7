//! Writing a container that has tracks, and reading it back to see what it kept.

use std::collections::HashSet;

use super::flatten::{count_left_out, outside_volume};
use super::lay_out::lay_out;
use super::{Conversion, ConvertOptions, HeadByte};
use crate::container::{Container, Image, Settings, resemblance};
use crate::disk::{Address, Disk, Encoding, Medium, Position, Sector, Slot, Status, Track};
use crate::error::{Result, bail};
use crate::volume::Volume;
use crate::wording::counted;

/// An 80-track drive reaches a few cylinders more than 80.
const MOST_CYLINDERS_TO_DOUBLE_STEP: u16 = 43;

pub(super) fn record(
    image: &Image,
    volume: Option<&Volume>,
    container: Container,
    options: &ConvertOptions,
) -> Result<Conversion> {
    let (mut losses, mut notes) = (Vec::new(), Vec::new());
    let mut sectors = volume.map(Volume::logical_sectors).unwrap_or_default();
    sectors.retain(|sector| !sector.is_padding);
    let mut disk = match image.medium() {
        Medium::Flat(bytes) => {
            let disk = lay_out(bytes, volume, options.detection.geometry)?;
            if volume.is_none() && resemblance(bytes).is_some_and(|what| what.contains("Amiga")) {
                notes.push(
                    "it looks like an Amiga disk, and an Amiga cannot read IBM-style tracks as that".into(),
                );
            }
            if let Some(volume) = volume {
                losses.extend(outside_volume(volume, &sectors));
            }
            disk
        }
        Medium::Tracks(captured) => {
            // A system that flopkit does not know may record its disks that way.
            let settled = if volume.is_none() { captured.on_home_cylinders() } else { captured.settled() };
            if captured.has_swapped_sides() && volume.is_some() {
                notes.push("the sides of the capture were swapped; each now lies where its IDs say".into());
            }
            let disk = one_side(settled, options.detection.side);
            if captured.step() > 1 {
                notes.push("the capture was double-stepped; its tracks now lie side by side".into());
            }
            let left_out = count_left_out(captured, &disk.sectors().map(|sector| &sector.data[..]).collect());
            if left_out > 0 {
                losses.push(format!(
                    "{} with data between the tracks or on the other side",
                    counted(left_out, "sector")
                ));
            }
            disk
        }
    };

    if let Some(meaning) = options.head_byte {
        let before = disk.clone();
        set_head_bytes(&mut disk, meaning)?;
        if disk == before {
            notes.push("the head bytes were like that already".into());
        }
    }
    let (cylinders, _) = disk.extent();
    if options.double_step && cylinders > MOST_CYLINDERS_TO_DOUBLE_STEP {
        notes
            .push(format!("with double stepping, a machine cannot reach all of these {cylinders} cylinders"));
    }
    if container == Container::Imd {
        imd_limits(&disk, &mut losses, &mut notes);
    }
    let settings = Settings { comment: image.comment(), double_step: options.double_step, rpm: options.rpm };
    let written = Image::record(&disk, container, &settings)?;
    let blank = Disk::default();
    let read_back = written.disk().unwrap_or(&blank);
    losses.extend(compare(&disk, read_back)?);
    if image.disk().is_none() {
        notes.insert(0, format!("the raw image is recorded as {}", describe(read_back)));
    }
    let statuses: Vec<(Address, Status)> = match (volume, image.disk()) {
        (None, _) => disk.statuses(&disk.in_raw_order(None, None)),
        (Some(_), captured) => {
            let slots = sectors.iter().map(|sector| sector.slot.whole()).collect();
            let others =
                captured.filter(|_| options.detection.side.is_none()).map(|disk| others(disk, &slots));
            sectors
                .iter()
                .map(|sector| (sector.address, sector.status))
                .chain(others.into_iter().flatten())
                .collect()
        }
    };
    Ok(Conversion { losses, notes, ..Conversion::new(written, statuses) })
}

fn set_head_bytes(disk: &mut Disk, meaning: HeadByte) -> Result<()> {
    let numbers = |cylinder: u8, head: u8| -> HashSet<u8> {
        disk.at(Position { cylinder, head })
            .iter()
            .flat_map(|track| &track.sectors)
            .map(|sector| sector.id.number)
            .collect()
    };
    // Only a disk whose side 1 carries on the numbers of side 0 can spare the head byte.
    if meaning == HeadByte::Density
        && (0..=u8::MAX).any(|cylinder| !numbers(cylinder, 0).is_disjoint(&numbers(cylinder, 1)))
    {
        bail!(Invalid, "both sides have the same sector numbers, so the head byte must tell them apart");
    }
    for track in &mut disk.tracks {
        let head = match meaning {
            HeadByte::Side => track.position.head,
            HeadByte::Density => u8::from(track.encoding == Encoding::Mfm),
        };
        track.sectors.iter_mut().for_each(|sector| sector.id.head = head);
    }
    Ok(())
}

fn imd_limits(disk: &Disk, losses: &mut Vec<String>, notes: &mut Vec<String>) {
    let early = disk.sectors().filter(|sector| sector.early_mark.is_some()).count();
    if early > 0 {
        let count = counted(early, "sector");
        losses.push(format!("the data marks F9 and FA of {count}, which become F8; HFE and DMK hold them"));
    }
    let is_mixed =
        |track: &&Track| track.sectors.iter().any(|sector| sector.id.size() != track.sectors[0].id.size());
    if let Some(Track { position, .. }) = disk.tracks().iter().find(is_mixed) {
        notes.push(format!(
            "track {position} has sectors of several sizes; Greaseweazle and MAME refuse such an IMD file, but take HFE"
        ));
    }
}

/// The format of a disk that was laid out, whose tracks differ only on cylinder 0.
fn describe(disk: &Disk) -> String {
    let format = |track: &Track| {
        format!(
            "{} in {} at {} kbit/s",
            counted(track.sectors.len(), "sector"),
            track.encoding,
            track.kbit_rate
        )
    };
    let (cylinders, heads) = disk.extent();
    let [first, usual] = [0, 1].map(|cylinder| format(&disk.fullest_at(Position { cylinder, head: 0 })));
    let exception = if first == usual { String::new() } else { format!(", but track 0 with {first}") };
    format!(
        "{} on {}, each with {usual}{exception}",
        counted(cylinders.into(), "track"),
        counted(heads.into(), "side")
    )
}

/// Only `side`, turned into side 0.
fn one_side(mut disk: Disk, side: Option<u8>) -> Disk {
    if let Some(side) = side {
        disk.tracks.retain(|track| track.position.head == side);
        disk.tracks.iter_mut().for_each(|track| track.position.head = 0);
    }
    disk
}

/// The sectors outside a volume's `slots`, on tracks that are more than noise.
fn others(disk: &Disk, slots: &HashSet<Slot>) -> Vec<(Address, Status)> {
    let (step, (_, heads)) = (disk.step(), disk.extent());
    let mut others = Vec::new();
    for (track, track_index) in disk.tracks().iter().zip(0..=u16::MAX) {
        let is_used = |sector: u16| slots.contains(&Slot::Captured { track: track_index, sector });
        let sectors = || track.sectors.iter().zip(0..=u16::MAX);
        let is_real = sectors().any(|(sector, index)| sector.status.is_sound() || is_used(index));
        if track.position.cylinder % step != 0 || !is_real {
            continue;
        }
        for (sector, index) in sectors() {
            if !is_used(index) {
                let position = Position { cylinder: track.position.cylinder / step, ..track.position };
                others.push((position.address(sector.id.number, heads), sector.status));
            }
        }
    }
    others
}

/// What did not survive the writing. It is an error if anything wrong came back as sound.
fn compare(disk: &Disk, read_back: &Disk) -> Result<Option<String>> {
    fn sound(disk: &Disk) -> impl Iterator<Item = (Position, Encoding, &Sector)> {
        let sectors =
            disk.tracks().iter().flat_map(|track| track.sectors.iter().map(move |sector| (track, sector)));
        sectors
            .filter(|(_, sector)| sector.status.is_sound())
            .map(|(track, sector)| (track.position, track.encoding, sector))
    }
    let has = |disk: &Disk, (position, encoding, wanted): (Position, Encoding, &Sector)| {
        let mut sectors = disk
            .at(position)
            .iter()
            .filter(|track| track.encoding == encoding)
            .flat_map(|track| &track.sectors);
        sectors.any(|sector| sector.status.is_sound() && sector.id == wanted.id && sector.data == wanted.data)
    };
    if let Some((position, _, sector)) = sound(read_back).find(|&sector| !has(disk, sector)) {
        bail!(Verification, "sector {position}/{} did not read back as it was written", sector.id.number);
    }
    let mut lost = sound(disk).filter(|&sector| !has(read_back, sector));
    Ok(lost.next().map(|(position, ..)| {
        let count = counted(1 + lost.count(), "good sector");
        format!("{count} on tracks of mixed density or odd layout, the first being track {position}; IMD holds them")
    }))
}
