//! Files in the formats that flopkit only reads, built from their descriptions.

use std::io::Write;

use crate::container::{Container, Image};
use crate::disk::tests::raw;
use crate::disk::{Disk, Encoding, Sector, Status, Track};
use crate::flux::ibm;
use crate::flux::record::{Drive, Recording};
use crate::flux::tests::Wear;

pub fn written(disk: &Disk, container: Container) -> Vec<u8> {
    Image::record(disk, container, &Default::default()).unwrap().to_bytes().unwrap()
}

fn put(file: &mut Vec<u8>, offset: usize, bytes: &[u8]) {
    file.resize(file.len().max(offset + bytes.len()), 0);
    file[offset..offset + bytes.len()].copy_from_slice(bytes);
}

fn le16(value: usize) -> [u8; 2] {
    (value as u16).to_le_bytes()
}

fn le32(value: usize) -> [u8; 4] {
    (value as u32).to_le_bytes()
}

fn by_status(status: Status, [good, bad, missing]: [u8; 3]) -> u8 {
    match status {
        Status::BadCrc => bad,
        Status::Missing => missing,
        _ => good,
    }
}

pub fn td0(disk: &Disk) -> Vec<u8> {
    let crc = |bytes: &[u8]| crc::Crc::<u16>::new(&crc::CRC_16_TELEDISK).checksum(bytes).to_le_bytes();
    let mut file = b"TD\0\0\x0B\0\0\0\0\x02".to_vec();
    file.extend(crc(&file));
    for track in disk.tracks() {
        let header = [track.sectors.len() as u8, track.position.cylinder, track.position.head];
        file.extend(header.into_iter().chain([crc(&header)[0]]));
        for sector in &track.sectors {
            let (id, flags) = (sector.id, by_status(sector.status, [0, 0x02, 0x20]));
            file.extend([id.cylinder, id.head, id.number, id.size_code, flags, crc(&sector.data)[0]]);
            if sector.status != Status::Missing {
                file.extend([&le16(sector.data.len() + 1)[..], &[0], &sector.data].concat());
            }
        }
    }
    [file, vec![0xFF]].concat()
}

/// Teledisk's older compression, using only the codes for single bytes.
pub fn td0_lzw(disk: &Disk) -> Vec<u8> {
    let plain = td0(disk);
    let mut file = [b"td", &plain[2..10]].concat();
    file.extend(crc::Crc::<u16>::new(&crc::CRC_16_TELEDISK).checksum(&file).to_le_bytes());
    for block in plain[12..].chunks(4096) {
        file.extend(le16(3 * block.len()));
        let pair = |pair: &[u8]| le32(usize::from(pair[0]) | usize::from(pair[pair.len() - 1]) << 12);
        let bytes = block.chunks(2).flat_map(|codes| pair(codes).into_iter().take(3));
        file.extend(bytes.take((3 * block.len()).div_ceil(2)));
    }
    file
}

pub fn edsk(disk: &Disk) -> Vec<u8> {
    let mut file = b"EXTENDED CPC DSK File\r\nDisk-Info\r\n".to_vec();
    put(&mut file, 0x30, &[disk.extent().0 as u8, 2]);
    file.resize(256, 0);
    for (index, track) in disk.tracks().iter().enumerate() {
        let mut block = b"Track-Info\r\n".to_vec();
        put(&mut block, 0x14, &[2, track.sectors.len() as u8, 0, 0]);
        for sector in &track.sectors {
            let (id, register) = (sector.id, by_status(sector.status, [0, 0x20, 0x01]));
            block.extend([id.cylinder, id.head, id.number, id.size_code, register, register]);
            block.extend(le16(sector.data.len()));
        }
        block.resize(256, 0);
        track.sectors.iter().for_each(|sector| block.extend(&sector.data));
        file[0x34 + index] = (block.len() / 256) as u8;
        file.extend(block);
    }
    file
}

pub fn d88(disk: &Disk) -> Vec<u8> {
    let mut file = vec![0; 688];
    for (index, track) in disk.tracks().iter().enumerate() {
        let start = le32(file.len());
        put(&mut file, 0x20 + 4 * index, &start);
        for sector in &track.sectors {
            let (id, status) = (sector.id, by_status(sector.status, [0, 0xB0, 0xF0]));
            file.extend([
                id.cylinder,
                id.head,
                id.number,
                id.size_code,
                track.sectors.len() as u8,
                0,
                0,
                0,
                status,
            ]);
            file.extend([&[0; 5][..], &le16(sector.data.len()), &sector.data].concat());
        }
    }
    let length = le32(file.len());
    put(&mut file, 0x1C, &length);
    file
}

/// As the CoCo SDC writes it: a pointer is one past the first byte of its mark, in either density.
pub fn sdf(disk: &Disk) -> Vec<u8> {
    let mut file = [b"SDF1", &[disk.extent().0 as u8, 2][..]].concat();
    for (index, track) in disk.tracks().iter().enumerate() {
        let (start, recording) =
            (512 + 6656 * index, Recording::new(track, Drive::for_tracks(disk.tracks())));
        let (width, flag) = if track.encoding == Encoding::Fm { (2, 0x4000) } else { (1, 0) };
        put(&mut file, start, &[track.sectors.len() as u8]);
        for (entry, mark) in (1..).zip(&recording.id_marks) {
            put(&mut file, start + 8 * entry, &le16((256 + mark * width + 1) | flag));
        }
        put(
            &mut file,
            start + 256,
            &Vec::from_iter(recording.bytes.iter().flat_map(|&byte| vec![byte; width])),
        );
        file.resize(start + 6656, 0);
    }
    file
}

/// A bad sector is a fuzzy one here, with no CRC error.
pub fn stx(disk: &Disk) -> Vec<u8> {
    let mut file = [&b"RSY\0\x03\0\0\0\0\0"[..], &[disk.tracks().len() as u8, 0, 0, 0, 0, 0]].concat();
    for track in disk.tracks() {
        let (mut headers, mask, mut data) = (Vec::new(), vec![0xFF; 512], Vec::new());
        for Sector { id, status, data: own, .. } in &track.sectors {
            let field =
                ibm::field(Encoding::Mfm, 0xFE, &[id.cylinder, id.head, id.number, id.size_code], true);
            headers.extend(
                [&le32(data.len())[..], &[0; 4], &field[1..], &[by_status(*status, [0, 0x80, 0x10]), 0]]
                    .concat(),
            );
            data.extend(own);
        }
        let number = track.position.cylinder | track.position.head << 7;
        file.extend([le32(16 + headers.len() + mask.len() + data.len()), le32(mask.len())].concat());
        file.extend(
            [vec![track.sectors.len() as u8, 0, 1, 0, 0, 0, number, 0], headers, mask, data].concat(),
        );
    }
    file
}

/// A bad sector has weak bits here, and no other flag.
pub fn psi(disk: &Disk) -> Vec<u8> {
    let chunk = |name: &[u8], contents: &[u8]| {
        let bytes = [name, &(contents.len() as u32).to_be_bytes(), contents].concat();
        let step = |crc: u32, _| if crc >> 31 == 1 { crc << 1 ^ 0x1EDC_6F41 } else { crc << 1 };
        let crc = bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 24, step));
        [&bytes[..], &crc.to_be_bytes()].concat()
    };
    let mut file = chunk(b"PSI ", &[0, 0, 2, 0]);
    for Sector { id, status, data, .. } in disk.sectors() {
        file.extend(chunk(b"SECT", &[0, id.cylinder, id.head, id.number, 2, 0, 0, 0]));
        file.extend(match status {
            Status::Missing => chunk(b"IBMM", &[id.cylinder, id.head, id.number, 2, 8, 0]),
            _ => [chunk(b"DATA", data), chunk(b"WEAK", &[u8::from(!status.is_sound()); 512])].concat(),
        });
    }
    [file, chunk(b"END ", &[])].concat()
}

/// With `flags`, the disk can have tracks of fixed room, a mask of weak cells, and swapped bytes.
pub fn f86(disk: &Disk, flags: usize) -> Vec<u8> {
    let mut file = [&b"86BF\x0C\x02"[..], &le16(flags | 8), &[0; 2048]].concat();
    for (index, track) in disk.tracks().iter().enumerate() {
        let start = le32(file.len());
        put(&mut file, 8 + 4 * index, &start);
        let recording = Recording::new(track, Drive::for_tracks(disk.tracks()));
        let order = if flags & 0x800 == 0 { u16::to_be_bytes } else { u16::to_le_bytes };
        let mut cells: Vec<u8> = recording.byte_cells().flat_map(order).collect();
        file.extend(le16(if track.encoding == Encoding::Fm { 0x02 } else { 0x0A }));
        match flags & 0x1080 {
            0 => cells.resize(25_000, 0),
            _ => file.extend(le32(8 * cells.len())),
        }
        let mask = vec![0; (flags & 1) * cells.len()];
        file.extend([vec![0; 4], cells, mask].concat());
    }
    file
}

pub fn apridisk(disk: &Disk) -> Vec<u8> {
    let mut file = b"ACT Apricot disk image\x1A\x04".to_vec();
    file.resize(128, 0);
    for Sector { id, data, .. } in disk.sectors() {
        file.extend([&le32(0xE31D_0001)[..], &le16(0x9E90), &le16(16), &le32(data.len())].concat());
        file.extend([&[id.head, id.number, id.cylinder, 0], &data[..]].concat());
    }
    file
}

pub fn pcjs(disk: &Disk) -> Vec<u8> {
    let sector = |Sector { id, status, data, .. }: &Sector| {
        let words = Vec::from_iter(data.as_chunks().0.iter().copied().map(i32::from_le_bytes));
        let (is_bad, is_missing) = (*status == Status::BadCrc, *status == Status::Missing);
        format!(
            r#"{{"s":{},"l":512,"d":{words:?},"dataError":{is_bad},"headError":{is_missing}}}"#,
            id.number
        )
    };
    let list = |items: Vec<String>| format!("[{}]", items.join(","));
    let side = |track: &Track| list(track.sectors.iter().map(sector).collect());
    let cylinders = disk.tracks().chunks(2).map(|sides| list(sides.iter().map(side).collect()));
    format!("{{\n\"imageInfo\": {{}},\n\"diskData\": {}}}", list(cylinders.collect())).into()
}

pub fn scp(disk: &Disk) -> Vec<u8> {
    let mut file = b"SCP\0\x80\x02\0\0\x01".to_vec();
    file.resize(0x10 + 4 * 168, 0);
    for (index, track) in disk.tracks().iter().enumerate() {
        let (start, flux) = (le32(file.len()), Wear::NONE.flux(track, 0));
        put(&mut file, 0x10 + 4 * index, &start);
        let [first, both] = flux.indexes[..] else { panic!("two revolutions") };
        file.extend([b'T', b'R', b'K', index as u8]);
        file.extend([0, first, 28, 0, both - first, 28 + 2 * first].into_iter().flat_map(le32));
        file.extend(flux.intervals.iter().flat_map(|&ticks| (ticks as u16).to_be_bytes()));
    }
    file
}

/// A stream with every kind of item: padding, and intervals of one, two and three bytes.
pub fn kryoflux(track: &Track) -> Vec<u8> {
    let side_block = |kind: u8, payload: &[u8]| [&[0x0D, kind][..], &le16(payload.len()), payload].concat();
    let flux = Wear::NONE.flux(track, 0);
    // A stretch ahead of the first index, with an overflow in it.
    let (mut stream, mut pulses) = (vec![0x50, 0x0B, 0x50, 0x08], vec![4]);
    for (count, ticks) in (1..).zip(flux.intervals) {
        let [high, low] = (ticks as u16).to_be_bytes();
        match count % 1000 {
            0 => stream.extend([0x0A, 0, 0, 0x0C, high, low]),
            _ if high > 0 || low < 0x0E => stream.extend([high, low]),
            _ => stream.push(low),
        }
        pulses.extend(flux.indexes.contains(&count).then_some(stream.len()));
    }
    let pulses = pulses.into_iter().flat_map(|place| side_block(2, &[le32(place), [0; 4], [0; 4]].concat()));
    [side_block(4, b"sck=40000000, ick=5000000\0"), stream, pulses.collect(), vec![0x0D; 4]].concat()
}

pub fn kryoflux_set(disk: &Disk, prefix: &str) -> Vec<(String, Vec<u8>)> {
    let name = |track: &Track| format!("{prefix}{:02}.{}.raw", track.position.cylinder, track.position.head);
    disk.tracks().iter().map(|track| (name(track), kryoflux(track))).collect()
}

pub fn msa(disk: &Disk) -> Vec<u8> {
    let mut file = vec![0x0E, 0x0F, 0, 9, 0, 1, 0, 0, 0, disk.extent().0 as u8 - 1];
    for track in raw(disk).chunks(9 * 512) {
        let escape = |&byte: &u8| if byte == 0xE5 { vec![0xE5, 0xE5, 0, 1] } else { vec![byte] };
        let packed: Vec<u8> = track.iter().flat_map(escape).collect();
        file.extend((packed.len() as u16).to_be_bytes().into_iter().chain(packed));
    }
    file
}

pub fn copyqm(disk: &Disk, data_crc: usize) -> Vec<u8> {
    let mut file = b"CQ\x14\0\x02".to_vec();
    put(&mut file, 0x10, &[9, 0, 2, 0]);
    put(&mut file, 0x5A, &[disk.extent().0 as u8; 2]);
    put(&mut file, 0x5C, &le32(data_crc));
    let sum = file.iter().copied().fold(0, u8::wrapping_add);
    put(&mut file, 132, &[sum.wrapping_neg()]);
    for run in raw(disk).chunks(1000) {
        file.extend([&(-1_i16).to_le_bytes(), &run[..1], &le16(run.len() - 1), &run[1..]].concat());
    }
    file
}

pub fn fdi(disk: &Disk) -> Vec<u8> {
    let data = raw(disk);
    let mut file = [0, 0x10, 4096, data.len(), 512, 9, 2, disk.extent().0.into()].map(le32).concat();
    put(&mut file, 4096, &data);
    file
}

pub fn gzip(contents: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(contents).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(members: &[(impl AsRef<str>, Vec<u8>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, contents) in members {
        zip.start_file(name.as_ref(), zip::write::SimpleFileOptions::default().compression_level(Some(1)))
            .unwrap();
        zip.write_all(contents).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
