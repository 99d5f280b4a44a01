//! From bytes in any common encoding to UTF-8 with `\n` line ends.

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(super) struct Decode {
    /// `None` for unmarked text, which is UTF-8 wherever it can be.
    decoder: Option<Decoder>,
    /// The start of a character that the next bytes will finish.
    partial: Vec<u8>,
    after_return: bool,
    /// Whether some bytes were not UTF-8, and were taken for Windows-1252.
    pub(super) guessed: bool,
}

impl Decode {
    /// Chooses by a file's first bytes.
    pub(super) fn new(start: &[u8], named: Option<&'static Encoding>) -> Decode {
        let encoding = match start {
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
            [0xef, 0xbb, 0xbf, ..] => Some(UTF_8),
            _ => named,
        };
        let decoder = encoding.map(Encoding::new_decoder);
        Decode { decoder, partial: Vec::new(), after_return: false, guessed: false }
    }

    /// Appends the text of `bytes`. No bytes mark the end.
    pub(super) fn push(&mut self, bytes: &[u8], out: &mut String) {
        let start = out.len();
        match &mut self.decoder {
            Some(decoder) => {
                out.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
                // There is room for the worst case, so all of the input is taken.
                let _ = decoder.decode_to_string(bytes, out, bytes.is_empty());
            }
            None => self.push_unmarked(bytes, out),
        }
        if out.len() > start && (self.after_return || out[start..].contains('\r')) {
            let text = out.split_off(start);
            let rest = text.strip_prefix('\n').filter(|_| self.after_return).unwrap_or(&text);
            out.push_str(&rest.replace("\r\n", "\n").replace('\r', "\n"));
            self.after_return = text.ends_with('\r');
        }
    }

    fn push_unmarked(&mut self, bytes: &[u8], out: &mut String) {
        let mut joined = std::mem::take(&mut self.partial);
        joined.extend_from_slice(bytes);
        let mut rest = &joined[..];
        loop {
            let error = match str::from_utf8(rest) {
                Ok(text) => return out.push_str(text),
                Err(error) => error,
            };
            let (valid, after) = rest.split_at(error.valid_up_to());
            out.push_str(&String::from_utf8_lossy(valid));
            if error.error_len().is_none() && !bytes.is_empty() {
                return self.partial.extend_from_slice(after);
            }
            self.guessed = true;
            out.push_str(&WINDOWS_1252.decode_without_bom_handling(&after[..1]).0);
            rest = &after[1..];
        }
    }
}

/// Whether the start of a file has more control characters than any text would.
pub(super) fn is_binary(text: &str) -> bool {
    let start = &text.as_bytes()[..text.len().min(4096)];
    let controls = start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31)).count();
    controls >= 3 && controls * 32 > start.len()
}
