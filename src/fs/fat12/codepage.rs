//! A disk does not record its code page, so the machine and the names in the root suggest one.

use super::directory;
use super::layout::Layout;
use super::record::Role;
use super::standard::Machine;
use crate::driver::Sectors;
use crate::remedy::Remedy;
use crate::text::Codepage;

/// The likeliest code page, and why, unless it makes no difference to any name.
pub fn guess(
    machine: Machine,
    layout: &Layout,
    sectors: Sectors<'_>,
    root: &[usize],
) -> (Codepage, Option<String>) {
    if matches!(machine, Machine::Pc98 | Machine::X68000) {
        return (
            Codepage::SHIFT_JIS,
            Some("disks of this kind are mostly Japanese, so Shift-JIS is assumed".into()),
        );
    }
    let records = directory::records(layout, sectors, root).map(|placed| placed.record);
    let live = records.take_while(|record| record.role() != Role::End).filter(|record| !record.is_deleted());
    let names =
        live.filter(|record| matches!(record.role(), Role::Item | Role::Label)).map(|record| record.name());
    let as_japanese: Vec<Option<String>> =
        names.filter(|name| !name.is_ascii()).map(|name| Codepage::SHIFT_JIS.decode_strict(&name)).collect();
    /// An accent and a letter can pass for a kanji by chance, but not several in a row.
    const ENOUGH_KANJI: usize = 3;
    const ENOUGH_KANA: usize = 2;
    let is_wide = |character: &char| ('\u{3000}'..='\u{9FFF}').contains(character);
    let has_word = |name: &String| {
        name.chars().filter(is_wide).count() >= ENOUGH_KANJI
            || name.chars().filter(|c| ('ぁ'..='ヶ').contains(c)).count() >= ENOUGH_KANA
    };
    if !as_japanese.contains(&None) && as_japanese.iter().flatten().any(has_word) {
        return (Codepage::SHIFT_JIS, Some("the names are valid Japanese in Shift-JIS".into()));
    }
    let why = (!as_japanese.is_empty())
        .then(|| format!("code page 437 is assumed for the names; {}", Remedy::GiveCodepage));
    (Codepage::IBM_PC, why)
}
