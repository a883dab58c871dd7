//! Making a Memorywriter volume consistent.

use super::layout::{self, HEADER, Memorywriter, Prefix, header};
use super::write::MemorywriterWriter;
use super::{chain, read};
use crate::driver::{Plan, Repair, SectorsMut, dotted_name};
use crate::error::Result;
use crate::model::{Code, Owner};

impl Repair for Memorywriter {
    fn mend(&self, plan: &Plan<'_>, mended: &mut SectorsMut<'_>) -> Result<Vec<String>> {
        let (original, survey) = (plan.original, plan.survey);
        let mut writer = MemorywriterWriter::new(original, survey);
        for (entry, chain) in survey.entries.iter().zip(&plan.chains) {
            let listed = &mut writer.listed[entry.record];
            let (Some(chain), Some(file)) = (chain, listed.as_mut()) else {
                *listed = None;
                continue;
            };
            layout::set_span(&mut file.record, original, chain);
            for (position, &sector) in chain.iter().enumerate() {
                let Prefix { length, .. } = chain::prefix(original, sector);
                let prefix = Prefix::within(original, chain, position, length, entry.file_id().unwrap_or(0));
                mended.update(sector, |bytes| prefix.write(bytes))?;
            }
        }

        // Sectors that are withheld without holding a file may be so for a reason, and stay that way.
        let has_header = !survey.has(Code::BadSystemRecord);
        let occupied = plan.occupied();
        writer.directory.retain(|&sector| survey.owners.get(sector) == Some(&Owner::Directory));
        let is_used = |sector: usize| match survey.owners[sector] {
            Owner::Entry(_) | Owner::Free => occupied[sector],
            Owner::Lost => has_header && !read::is_file_sector(original, sector),
            _ => true,
        };
        writer.is_free = (0..original.count()).map(|sector| !is_used(sector)).collect();
        mended.update(HEADER, |bytes| {
            (0..original.count()).for_each(|sector| layout::mark(bytes, sector, is_used(sector)));
            bytes[header::LABEL]
                .iter_mut()
                .filter(|byte| !byte.is_ascii_graphic())
                .for_each(|byte| *byte = b' ');
        })?;
        if !survey.complete {
            writer.tail.clear();
        }
        writer.store_directory(mended).map(|()| Vec::new())
    }

    fn plain_name(&self, stem: &str, tag: &str, extension: &str) -> String {
        const STEM_LEN: usize = 6;
        dotted_name(STEM_LEN, stem, tag, extension)
    }
}
