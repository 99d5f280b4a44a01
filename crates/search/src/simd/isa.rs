//! The traits that a back end implements, and what the back ends share.
//!
//! Every method is `#[inline(always)]`, so that it is compiled inside [`Isa::run`] with that back
//! end's CPU features. A closure would not inherit them: kernel code uses plain loops.

use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Shl, Shr, Sub};

/// Work that can be compiled for any back end.
pub(crate) trait Task {
    type Output;

    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// An instruction set. Holding a value proves that the CPU has it.
pub(crate) trait Isa: Copy {
    const LANES: usize;
    type Vector: Vector;

    fn splat(self, value: u32) -> Self::Vector;

    /// The first `LANES` words.
    fn load(self, words: &[u32]) -> Self::Vector;

    fn run<T: Task>(self, task: T) -> T::Output;
}

/// Arithmetic wraps, and a shift by 32 or more gives 0. Comparisons are for lanes below 2^31.
pub(crate) trait Vector: Arithmetic<Self> + Arithmetic<u32> {
    /// A yes or no for each lane.
    type Mask: Copy;

    fn equals(self, other: Self) -> Self::Mask;
    fn above(self, other: Self) -> Self::Mask;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;

    /// Adds 1 to the lanes in `mask`.
    fn count(self, mask: Self::Mask) -> Self;

    /// One bit a lane, the first lane lowest.
    fn bits(mask: Self::Mask) -> u32;

    /// Writes the first `LANES` words.
    fn store(self, words: &mut [u32]);

    /// Moves the lanes whose bits are set to the front.
    fn compress(self, lanes: u32) -> Self;

    /// `table[lane % N]`, from registers. `N` is 8, 16 or 32.
    fn lookup<const N: usize>(self, table: &[u32; N]) -> Self;

    /// [`Vector::lookup`] for lanes below 4.
    #[inline(always)]
    fn lookup_4(self, table: &[u32; 8]) -> Self {
        self.lookup(table)
    }

    /// For the eight nibbles of each lane: their [order](crate::tables::additive::index::order), and the sum
    /// of 2 to the power of each. `None` if the back end has no quicker way than a word for each.
    #[inline(always)]
    fn order_and_set(self) -> Option<(Self, Self)> {
        None
    }

    /// Like [`Vector::min`], but for any lanes of `self`: their top bit is dropped.
    #[inline(always)]
    fn at_most(self, limit: Self) -> Self {
        (self & i32::MAX as u32).min(limit)
    }

    /// `table[lane]`, from memory. A lane past the end reads some other word of the table.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn gather(self, table: &[u32]) -> Self {
        assert!(!table.is_empty());
        let last = (table.len() - 1).min(i32::MAX as usize) as u32;
        let base = std::ptr::with_exposed_provenance(table.as_ptr().expose_provenance());
        let lasts = (self | u32::MAX) & last;
        // SAFETY: the minimum keeps each lane inside the table, and below 2^31.
        unsafe { self.at_most(lasts).gather_unchecked(base) }
    }

    /// The word that lies `lane` words after `base`.
    ///
    /// # Safety
    ///
    /// Each lane is below 2^31, and its word can be read through a pointer whose provenance has been
    /// exposed. The words need not lie in one allocation.
    #[allow(unsafe_code)]
    unsafe fn gather_unchecked(self, base: *const u32) -> Self;
}

/// The operators, with `T` on the right.
pub(crate) trait Arithmetic<T>:
    Copy
    + Add<T, Output = Self>
    + Sub<T, Output = Self>
    + Mul<T, Output = Self>
    + BitAnd<T, Output = Self>
    + BitOr<T, Output = Self>
    + BitXor<T, Output = Self>
    + Shl<T, Output = Self>
    + Shr<T, Output = Self>
{
}

/// Starts to bring the word `index` words after `base` into the cache. Any index is harmless.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch(base: *const u32, index: u32) {
    let address = base.wrapping_add(index as usize);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch cannot fault.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every such CPU has the instruction, which cannot fault and changes nothing.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// For each set of eight lanes, its members in order.
pub(super) static PACKED_LANES: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut set: usize = 0;
    while set < 256 {
        let (mut rest, mut packed) = (set, 0);
        while rest != 0 {
            table[set][packed] = rest.trailing_zeros() as u8;
            (rest, packed) = (rest & (rest - 1), packed + 1);
        }
        set += 1;
    }
    table
};
