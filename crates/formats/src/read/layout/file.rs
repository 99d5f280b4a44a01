//! What every layout reads from.

use crate::read::context::Context;
use crate::read::decode::Source;
use crate::read::tiles::words;

pub(crate) struct File {
    pub(crate) source: Source,
    pub(in crate::read) context: Context,
}

impl File {
    /// Passes the lines before `end`, which stand above a header or are one. Any title among them
    /// may state a goal or a size.
    pub(super) fn pass_titles(&mut self, end: usize) {
        let File { source, context } = self;
        let titles = &source.unread()[..end.min(source.unread().len())];
        for (line, title) in (source.line..).zip(titles.lines()) {
            if !context.statement(line, title) && !words::is_comment(title) && title.contains(':') {
                context.unused(line, "", title);
            }
        }
        source.advance(end);
    }
}
