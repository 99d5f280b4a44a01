//! What the pictures share.

use crate::text::{escape, is_terminal_control};

pub(crate) const INK: &str = "#1f2933";
pub(crate) const FAINT: &str = "#616e7c";
pub(crate) const ACCENT: &str = "#2f6fb3";

/// The start of a picture, on its own white background so that it reads on a dark page too.
pub(crate) fn open(width: usize, height: usize, title: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" role=\"img\" font-family=\"system-ui, sans-serif\" \
         font-size=\"12\" fill=\"{INK}\">\n<title>{}</title>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n",
        text(title, usize::MAX)
    )
}

/// At most `most` characters of `text`, as XML that is only text.
pub(crate) fn text(text: &str, most: usize) -> String {
    let text = escape(text, |c| is_terminal_control(c) || matches!(c, '\u{fffe}' | '\u{ffff}'));
    let mut xml = String::new();
    for (done, c) in text.chars().enumerate() {
        match c {
            _ if done == most => return xml + "…",
            '<' => xml += "&lt;",
            '>' => xml += "&gt;",
            '&' => xml += "&amp;",
            '"' => xml += "&quot;",
            _ => xml.push(c),
        }
    }
    xml
}
