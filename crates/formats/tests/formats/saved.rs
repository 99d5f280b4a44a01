//! Files as spreadsheets and Windows save them give what the clean one does.

use crate::read;

const TABLES: [&str; 3] = [
    "id,board,goal\na,8 1 2 0 4 3 7 6 5,first\nb,1 2 3 4 5 6 7 0 8,\nc,1 2/0 3,snail\n",
    "id,c0,c1,c2,c3,c4,c5,c6,c7,c8\na,8,1,2,0,4,3,7,6,5\nb,1,2,3,4,5,6,7,0,8\n",
    "8,1,2,0,4,3,7,6,5\n1,2,3,4,5,6,7,0,8\n0,1,3,4,2,5,7,8,6\n",
];

/// Each can follow those before it.
const CHANGES: [fn(&str) -> String; 7] = [
    |text| match text.split_once('\n') {
        Some((header, rows)) if header.starts_with("id") => header.to_uppercase() + "\n" + rows,
        _ => text.to_owned(),
    },
    |text| text.replace('\n', ",\n"),
    |text| text.replace('\n', "\n,,\n\n"),
    |text| format!("Puzzles for 2024,,\nExported 2024-01-05 10:30,,\n,,\n{text}"),
    |text| {
        let cell = |cell: &str| {
            if cell.parse::<u8>().is_ok() { format!("{cell},00") } else { cell.into() }
        };
        text.lines()
            .map(|line| line.split(',').map(cell).collect::<Vec<_>>().join(";") + "\n")
            .collect()
    },
    |text| text.replace('\n', "\r\n"),
    |text| format!("\u{feff}{text}"),
];

#[test]
fn every_mix_of_changes_reads_as_the_clean_file() {
    let entries = |bytes: &[u8]| {
        let outcome = read(bytes);
        (outcome.items.into_iter().map(|item| item.entry).collect::<Vec<_>>(), outcome.error)
    };
    for table in TABLES {
        let clean = entries(table.as_bytes());
        assert!(clean.0.len() > 1 && clean.0.iter().all(|entry| entry.board.is_ok()));
        for mix in 0..1 << CHANGES.len() {
            let chosen = CHANGES.iter().enumerate().filter(|(bit, _)| mix >> bit & 1 == 1);
            let text = chosen.fold(table.to_owned(), |text, (_, change)| change(&text));
            assert_eq!(entries(text.as_bytes()), clean, "{text}");
            if text.starts_with('\u{feff}') {
                let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                assert_eq!(entries(&wide), clean, "{text}");
            }
        }
    }
}
