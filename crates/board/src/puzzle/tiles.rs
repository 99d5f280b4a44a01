//! Where a board keeps its tiles.

/// Boards of up to this many cells pass through a batch by the million, and allocating each would
/// cost more than the rest of its handling.
const INLINE: usize = 16;

/// A byte for each cell. The board knows how many those are.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Tiles {
    /// A small board's tiles, and zeros after them.
    inline: [u8; INLINE],
    /// A larger board's.
    boxed: Option<Box<[u8]>>,
}

impl Tiles {
    /// `tile` gives what is in each of so many `cells`.
    #[inline(always)]
    pub(crate) fn from_fn(cells: usize, tile: impl Fn(usize) -> u8) -> Tiles {
        if cells > INLINE {
            return Tiles { inline: [0; INLINE], boxed: Some((0..cells).map(tile).collect()) };
        }
        // They are gathered in a register: reading back what was just stored byte by byte would stall.
        let gather = |cells| (0..cells).fold(0, |word, at| word | u128::from(tile(at)) << (8 * at));
        // With the count fixed, the compiler moves all of a 4x4 at once.
        let word = match cells {
            INLINE => gather(INLINE),
            _ => (0..cells).rfold(0, |word, at| word << 8 | u128::from(tile(at))),
        };
        Tiles { inline: word.to_le_bytes(), boxed: None }
    }

    #[inline]
    pub(crate) fn get(&self, cells: usize) -> &[u8] {
        self.boxed.as_deref().unwrap_or_else(|| &self.inline[..cells])
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, cells: usize) -> &mut [u8] {
        self.boxed.as_deref_mut().unwrap_or_else(|| &mut self.inline[..cells])
    }

    /// The cell of the first zero.
    #[inline(always)]
    pub(crate) fn blank(&self) -> u8 {
        if let Some(tiles) = &self.boxed {
            return tiles.iter().take_while(|&&tile| tile != 0).count() as u8;
        }
        // Taking 1 from each byte sets the top bit of a zero, and of no small tile before it.
        const ONES: u128 = u128::from_le_bytes([1; INLINE]);
        ((u128::from_le_bytes(self.inline).wrapping_sub(ONES) & ONES << 7).trailing_zeros() / 8)
            as u8
    }
}
