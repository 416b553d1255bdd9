//! Tests of the sparse formats. The GNU tar cases hold what version 1.34 writes. The star and Solaris cases
//! are built from the layouts of those formats.

use super::*;
use crate::tar::BLOCK_BYTES;

/// Every case describes a file of this size, which has only [`EXTENT`] as data.
const REAL_SIZE: u64 = 1 << 20;
const EXTENT: Extent = Extent { offset: 8192, len: 4096 };

/// [`EXTENT`] and the empty extent at [`REAL_SIZE`], as two slots of the old GNU format.
const SLOTS: &str = "00000020000\x0000000010000\x0000004000000\x0000000000000\0";
const OCTAL_REAL_SIZE: &str = "00004000000";

/// Applies `keyword=value` lines, as an extended header would.
fn records(lines: &str) -> Result<SparseRecords, Error> {
    let mut records = SparseRecords::default();
    for (keyword, value) in lines.lines().map(|line| line.split_once('=').unwrap()) {
        records.apply(keyword.as_bytes(), value.as_bytes())?;
    }
    Ok(records)
}

/// Reads a map that must use all of `map_blocks`. Also returns the length of the data after the map.
fn read(header: &Block, lines: &str, map_blocks: &[u8], mut size: u64) -> io::Result<(Storage, u64)> {
    let mut blocks = map_blocks.chunks(BLOCK_BYTES).map(|bytes| Block::at_start_of(bytes).unwrap());
    let storage = read_map(header, records(lines)?, &mut size, || Ok(blocks.next().unwrap()))?;
    assert!(blocks.next().is_none());
    Ok((storage, size))
}

fn block_of(text: &str) -> Vec<u8> {
    Block::with_texts(&[(0, text)]).0.to_vec()
}

#[test]
fn every_format_that_omits_holes_gives_the_same_extents() {
    let gnu = Block::with_texts(&[(156, "S"), (257, "ustar  "), (386, SLOTS), (483, OCTAL_REAL_SIZE)]);
    let star_fields = [(156, "S"), (257, "ustar\x0000"), (452, OCTAL_REAL_SIZE), (508, "tar")];
    let early_star = Block::with_texts(&[&star_fields[..], &[(356, SLOTS)]].concat());
    let later_star = Block::with_texts(&star_fields);
    let pax = Block::with_texts(&[(156, "0"), (257, "ustar\x0000")]);
    let records_0_0 = "GNU.sparse.size=1048576\nGNU.sparse.numblocks=2\n\
        GNU.sparse.offset=8192\nGNU.sparse.numbytes=4096\nGNU.sparse.offset=1048576\nGNU.sparse.numbytes=0";
    let records_0_1 = "GNU.sparse.size=1048576\nGNU.sparse.numblocks=2\nGNU.sparse.map=8192,4096,1048576,0";
    let records_1_0 = "GNU.sparse.major=1\nGNU.sparse.minor=0\nGNU.sparse.realsize=1048576";
    let cases = [
        ("GNU tar -H gnu", &gnu, "", vec![], 4096),
        ("early star", &early_star, "", vec![], 4096),
        ("later star", &later_star, "", block_of(SLOTS), 4608),
        ("GNU tar --sparse-version=0.0", &pax, records_0_0, vec![], 4096),
        ("GNU tar --sparse-version=0.1", &pax, records_0_1, vec![], 4096),
        ("GNU tar -H pax, and bsdtar", &pax, records_1_0, block_of("2\n8192\n4096\n1048576\n0\n"), 4608),
    ];
    for (writer, header, lines, map_blocks, size) in cases {
        let (storage, data_len) = read(header, lines, &map_blocks, size).unwrap();
        let Storage::HolesOmitted { real_size, extents } = storage else { panic!("{writer}") };
        assert_eq!((real_size, extents, data_len), (REAL_SIZE, vec![EXTENT], EXTENT.len), "{writer}");
    }
}

#[test]
fn a_solaris_map_gives_extents_or_is_ignored() {
    let cases = [
        (" 8192 12288 1048576", Some(vec![EXTENT])),
        (" 0 512 1048064", Some(vec![Extent { offset: 0, len: 512 }, Extent { offset: 1048064, len: 512 }])),
        (" 12288 8192", None),
        (" 0 2000000", None),
        ("", None),
    ];
    for (value, expected) in cases {
        let extents = match read(&Block::ZERO, &format!("SUN.holesdata={value}"), &[], REAL_SIZE).unwrap().0 {
            Storage::HolesAsZeros { extents } => Some(extents),
            Storage::NotSparse => None,
            _ => panic!("{value}"),
        };
        assert_eq!(extents, expected, "{value}");
    }
}

#[test]
fn an_invalid_map_makes_only_its_own_entry_unreadable() {
    let cases = [
        ("GNU.sparse.map=0,10", "size is missing"),
        ("GNU.sparse.size=99\nGNU.sparse.map=0,10,20", "an offset has no length"),
        ("GNU.sparse.size=99\nGNU.sparse.map=0,5,4,5", "overlap or are out of order"),
        ("GNU.sparse.size=99\nGNU.sparse.map=90,10", "past the end of the file"),
        ("GNU.sparse.size=99\nGNU.sparse.map=0,9", "do not add up"),
        ("GNU.sparse.major=2", "sparse format 2.0 is not supported"),
    ];
    for (lines, message) in cases {
        let (Storage::Unreadable(error), 10) = read(&Block::ZERO, lines, &[], 10).unwrap() else {
            panic!("{lines}")
        };
        assert!(error.to_string().contains(message), "{lines}: {error}");
    }
}

#[test]
fn a_map_that_cannot_be_parsed_is_an_error() {
    let cases = [
        ("GNU.sparse.numbytes=1", "", "do not alternate"),
        ("GNU.sparse.map=0,x", "", "not a number"),
        ("GNU.sparse.major=1", "1\n0\n", "not a number"),
        ("GNU.sparse.major=1", "999999999999\n", "over the limit"),
        ("GNU.sparse.major=1", "1\n0\n10\n", "longer than its entry"),
    ];
    for (lines, map, message) in cases {
        let error = read(&Block::ZERO, lines, &block_of(map), 10).err().unwrap();
        assert!(error.to_string().contains(message), "{lines} {map:?}: {error}");
    }
}

#[test]
fn written_maps_round_trip_on_both_sides_of_each_block_boundary() {
    for count in 0..100 {
        let extents: Vec<_> = (0..count).map(|index| Extent { offset: 1000 * index, len: 1 }).collect();
        let mut gnu = Block::with_texts(&[(156, "S"), (257, "ustar  "), (483, OCTAL_REAL_SIZE)]);
        let extensions = old_gnu::write_map(&mut gnu, &extents, REAL_SIZE);
        let map = pax_1_0::format_map(&extents, REAL_SIZE);
        let lines = "GNU.sparse.major=1\nGNU.sparse.realsize=1048576";
        let results =
            [read(&gnu, "", &extensions, count), read(&Block::ZERO, lines, &map, map.len() as u64 + count)];
        for result in results {
            let Storage::HolesOmitted { extents: found, .. } = result.unwrap().0 else { panic!("{count}") };
            assert_eq!(found, extents);
        }
    }
}
