//! A list of nodes, stored a column at a time so that vectors load and store them whole.

/// The column of the automaton's state, which includes the blank's cell.
pub(super) const STATE: usize = 0;
/// The column of links into the [parent links](super::parent_links).
pub(super) const LINK: usize = 1;
/// The first column that belongs to the [`Space`](super::space::Space).
pub(super) const OWN: usize = 2;

#[derive(Default)]
pub(super) struct Nodes {
    words: Vec<u32>,
    columns: usize,
    /// Words from one column to the next: an odd number of cache lines, so that the columns do
    /// not compete for the same sets of the cache.
    stride: usize,
    pub(super) len: usize,
}

impl Nodes {
    /// Empties the list and keeps its memory.
    pub(super) fn reset(&mut self, columns: usize) {
        let lines = self.words.len() / columns / 16;
        self.stride = if lines == 0 { 0 } else { ((lines - 1) | 1) * 16 };
        (self.columns, self.len) = (columns, 0);
    }

    pub(super) fn columns(&self) -> usize {
        self.columns
    }

    pub(super) fn stride(&self) -> usize {
        self.stride
    }

    /// Makes room for `more` nodes.
    #[inline]
    pub(super) fn reserve(&mut self, more: usize) {
        if self.len + more > self.stride {
            self.grow(self.len + more);
        }
    }

    /// The memory that it takes if it gains `more` nodes. It grows by copying, so both the old
    /// words and the new count.
    pub(super) fn bytes_with(&self, more: usize) -> usize {
        let room = self.len + more;
        let grown = if room > self.stride { stride_for(room) * self.columns } else { 0 };
        (self.words.len() + grown) * size_of::<u32>()
    }

    #[cold]
    fn grow(&mut self, room: usize) {
        let stride = stride_for(room);
        let mut words = vec![0; stride * self.columns];
        for (column, grown) in words.chunks_exact_mut(stride).enumerate() {
            grown[..self.len].copy_from_slice(self.column(column));
        }
        (self.words, self.stride) = (words, stride);
    }

    #[inline(always)]
    pub(super) fn column(&self, column: usize) -> &[u32] {
        &self.words[column * self.stride..][..self.len]
    }

    pub(super) fn column_mut(&mut self, column: usize) -> &mut [u32] {
        &mut self.words[column * self.stride..][..self.len]
    }

    /// A column from node `start` on, reaching past the last node into the room reserved.
    #[inline(always)]
    pub(super) fn tail(&mut self, column: usize, start: usize) -> &mut [u32] {
        &mut self.words[column * self.stride + start..]
    }

    pub(super) fn push(&mut self, node: &[u32]) {
        self.reserve(1);
        for (column, &word) in node.iter().enumerate() {
            self.tail(column, self.len)[0] = word;
        }
        self.len += 1;
    }

    pub(super) fn pop(&mut self) -> Option<Vec<u32>> {
        let last = self.len.checked_sub(1)?;
        let node = (0..self.columns).map(|column| self.column(column)[last]).collect();
        self.len = last;
        Some(node)
    }

    /// Keeps the nodes at these ascending positions.
    pub(super) fn retain(&mut self, positions: &[u32]) {
        for column in 0..self.columns {
            let words = self.column_mut(column);
            for (to, &from) in positions.iter().enumerate() {
                words[to] = words[from as usize];
            }
        }
        self.len = positions.len();
    }
}

/// A quarter more than `room`, in an odd number of cache lines.
fn stride_for(room: usize) -> usize {
    ((room + room / 4).div_ceil(16) | 1) * 16
}
