//! A disk as a set of KryoFlux streams, named `<prefix>CC.H.raw`, in a folder or a zip.

use std::collections::BTreeMap;

use super::capture::{Capture, Fault};
use super::kryoflux;
use super::limit::Limit;
use crate::cores::on_all_cores;
use crate::disk::Position;
use crate::error::Result;

/// The prefix that names the set, and the track, if `name` is that of a stream.
pub(super) fn parse_name(name: &str) -> Option<(&str, Position)> {
    let (prefix, suffix) = name.split_at_checked(name.len().checked_sub("00.0.raw".len())?)?;
    match *suffix.to_ascii_lowercase().as_bytes() {
        [tens @ b'0'..=b'9', units @ b'0'..=b'9', b'.', head @ (b'0' | b'1'), b'.', b'r', b'a', b'w'] => {
            Some((prefix, Position { cylinder: 10 * (tens - b'0') + (units - b'0'), head: head - b'0' }))
        }
        _ => None,
    }
}

/// A file in a folder or a zip.
#[derive(Clone)]
pub(super) struct Member {
    pub name: String,
    pub length: u64,
    /// What a zip finds it by.
    pub key: usize,
}

/// The streams among `members`, by set.
pub(super) fn sets(members: impl Iterator<Item = Member>) -> BTreeMap<String, BTreeMap<Position, Member>> {
    let mut sets = BTreeMap::<_, BTreeMap<_, _>>::new();
    for member in members {
        if let Some((prefix, position)) = parse_name(&member.name) {
            sets.entry(prefix.to_lowercase()).or_default().insert(position, member);
        }
    }
    sets
}

/// Decodes a set, holding only the streams in hand. One that cannot be loaded costs only its track.
pub(super) fn read(
    set: &BTreeMap<Position, Member>,
    load: impl Fn(&Member) -> Result<Vec<u8>> + Sync,
) -> Result<Capture> {
    Limit::FLUX.check(set.values().map(|member| member.length).fold(0, u64::saturating_add))?;
    let decode = |(&position, member): (&Position, &Member)| {
        let (tracks, fault) = match load(member) {
            Ok(stream) => kryoflux::decode(&stream, position),
            Err(error) => (Vec::new(), Some(Fault::new(0, error.to_string()))),
        };
        (tracks, fault.map(|fault| Fault { message: format!("{}: {}", member.name, fault.message), ..fault }))
    };
    let mut capture = Capture::default();
    for (tracks, fault) in on_all_cores(&Vec::from_iter(set), |&stream| decode(stream)) {
        if let Some(fault) = fault {
            capture.add_fault(fault);
        }
        capture.attempt(|capture| tracks.into_iter().try_for_each(|track| capture.add_track(track)))?;
    }
    Ok(capture)
}
