//! Files that are not plain text.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::read;

const BOARDS: [[u8; 9]; 2] = [[8, 1, 2, 0, 4, 3, 7, 6, 5], [1, 2, 3, 4, 5, 6, 7, 0, 8]];
const LINES: [&str; 2] = ["3x3 8 1 2 0 4 3 7 6 5", "3x3 1 2 3 4 5 6 7 0 8"];

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn npy(kind: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {kind}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

#[test]
fn gzip_is_read_to_its_last_member_and_a_cut_is_an_error() {
    let members = [gzip(b"board\n812043765\n"), gzip(b"123456708\n")].concat();
    assert_eq!(read(&members).lines(), LINES);
    assert_eq!(read([&members[..], &[0; 700]].concat()).lines(), LINES);
    let cut = read(&members[..members.len() - 12]).error.unwrap();
    assert!(cut.starts_with("f: cannot be read"), "{cut}");
}

#[test]
fn every_array_in_a_file_is_read_and_so_is_its_checksum() {
    let [first, second] = BOARDS.map(|board| npy("'|u1'", "False", "(1, 9)", &board));
    assert_eq!(read([&first[..], &second].concat()).lines(), LINES);
    assert!(
        read([&first[..], b"more bytes than a header"].concat())
            .error
            .unwrap()
            .contains("no array")
    );
    let mut packed = gzip(&first);
    let sum = packed.len() - 8;
    packed[sum] ^= 1;
    assert!(read(packed).error.unwrap().contains("checksum"));
}

#[test]
fn an_array_is_read_in_any_shape_type_and_order() {
    let flat = BOARDS.concat();
    let wide: Vec<u8> = flat.iter().flat_map(|&tile| i64::from(tile).to_be_bytes()).collect();
    let floats: Vec<u8> = flat.iter().flat_map(|&tile| f32::from(tile).to_le_bytes()).collect();
    let by_columns: Vec<u8> = (0..18).map(|at| BOARDS[at % 2][at / 2]).collect();
    for file in [
        npy("'|u1'", "False", "(2, 9)", &flat),
        npy("'>i8'", "False", "(2, 3, 3)", &wide),
        npy("'|i1'", "True", "(2, 9)", &by_columns),
        npy("'|u1'", "False", "(2, 3, 3, 1)", &flat),
        npy("'|u1'", "False", "(1, 2, 9)", &flat),
        gzip(&npy("'<f4'", "False", "(2, 9)", &floats)),
    ] {
        assert_eq!(read(file).lines(), LINES);
    }
    assert_eq!(read(npy("'|u1'", "False", "(3, 3)", &BOARDS[0])).lines(), LINES[..1]);
    assert!(
        read(npy("'|u1'", "False", "(2, 9)", &flat[..13])).error.unwrap().contains("breaks off")
    );
    let bad = read(npy("'|u1'", "False", "(3, 3, 3)", &[&[1; 9], &flat[..]].concat())).lines();
    assert!(bad[0].starts_with("f:1: tile 1 appears twice") && bad[1..] == LINES, "{bad:?}");
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let huge = "(99999999999, 99999999999)";
    for (bytes, name) in [
        (b"PAR1\x15\x04".to_vec(), "Parquet"),
        (b"\x80\x04\x95\x00".to_vec(), "pickle"),
        (b"PK\x03\x04 arr_0.npy".to_vec(), ".npz"),
        (b"PK\x03\x04 xl/workbook.xml".to_vec(), "workbook"),
        (gzip(b"; a problem\n(define (problem a)\n"), "PDDL"),
        (npy("'|O'", "False", "(1,)", b""), "array of numbers"),
        (npy("[('a', '|u1')]", "False", "(1,)", b"1"), "array of numbers"),
        (npy("'<f2'", "False", "(1,)", b"12"), "astype"),
        (npy("'|u1'", "True", huge, b""), "array of numbers"),
    ] {
        let lines = read(bytes).lines();
        assert!(
            lines.len() == 1 && lines[0].starts_with("error f:") && lines[0].contains(name),
            "{lines:?}"
        );
    }
}
