//! The rows of a table in text.

use super::Row;

/// Those that are not empty.
pub fn rows_of(text: &str, separator: u8) -> Vec<Row> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut rows = Vec::new();
    let mut line = 1;
    // The line ends before this byte are in `line`.
    let mut counted = 0;
    for record in reader.records().map_while(Result::ok) {
        // The reader's place is before the empty lines that it has passed over.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..start]).count();
        counted = start;
        rows.extend(Row::new(line, record.iter()));
    }
    rows
}
