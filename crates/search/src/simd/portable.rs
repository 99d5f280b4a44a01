//! Lanes in plain Rust, for the compiler to vectorise as the target allows. Searches use eight.

use super::isa::{Arithmetic, Isa, PACKED_LANES, Task, Vector};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable<const LANES: usize>;

#[derive(Clone, Copy)]
pub(crate) struct Words<const LANES: usize>([u32; LANES]);

impl<const LANES: usize> Isa for Portable<LANES>
where
    Words<LANES>: Vector,
{
    const LANES: usize = LANES;
    type Vector = Words<LANES>;

    #[inline(always)]
    fn splat(self, value: u32) -> Words<LANES> {
        Words([value; LANES])
    }

    #[inline(always)]
    fn load(self, words: &[u32]) -> Words<LANES> {
        let mut vector = [0; LANES];
        vector.copy_from_slice(&words[..LANES]);
        Words(vector)
    }

    fn run<T: Task>(self, task: T) -> T::Output {
        task.run(self)
    }
}

impl<const LANES: usize> Words<LANES> {
    #[inline(always)]
    fn splat(self, value: u32) -> Self {
        Words([value; LANES])
    }

    #[inline(always)]
    fn zip(mut self, other: Self, function: impl Fn(u32, u32) -> u32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = function(self.0[lane], other.0[lane]);
        }
        self
    }
}

macro_rules! zip {
    ($function:expr, $left:expr, $right:expr) => {
        $left.zip($right, $function)
    };
}

macro_rules! width {
    ($lanes:literal) => {
        arithmetic!(
            Words<$lanes>,
            Add add u32::wrapping_add,
            Sub sub u32::wrapping_sub,
            Mul mul u32::wrapping_mul,
            BitAnd bitand u32::bitand,
            BitOr bitor u32::bitor,
            BitXor bitxor u32::bitxor,
            Shl shl u32::unbounded_shl,
            Shr shr u32::unbounded_shr,
        );
    };
}

width!(8);
#[cfg(test)]
width!(16);

impl<const LANES: usize> Vector for Words<LANES>
where
    Self: Arithmetic<Self> + Arithmetic<u32>,
{
    /// All ones or all zeros in each lane, so subtracting a mask counts it.
    type Mask = Self;

    lanewise!(
        equals |a, b| u32::from(a == b).wrapping_neg(),
        above |a, b| u32::from(a as i32 > b as i32).wrapping_neg(),
        min |a, b| (a as i32).min(b as i32) as u32,
        max |a, b| (a as i32).max(b as i32) as u32,
        count u32::wrapping_sub,
    );

    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        no ^ ((yes ^ no) & mask)
    }

    #[inline(always)]
    fn bits(mask: Self) -> u32 {
        (0..LANES).fold(0, |bits, lane| bits | (mask.0[lane] & (1 << lane)))
    }

    #[inline(always)]
    fn store(self, words: &mut [u32]) {
        words[..LANES].copy_from_slice(&self.0);
    }

    #[inline(always)]
    fn compress(self, lanes: u32) -> Self {
        let (mut packed, mut count) = (self, 0);
        for first in (0..LANES).step_by(8) {
            let set = (lanes >> first) as usize % 256;
            for (word, &lane) in packed.0[count..][..8].iter_mut().zip(&PACKED_LANES[set]) {
                *word = self.0[first + usize::from(lane) % 8];
            }
            count += set.count_ones() as usize;
        }
        packed
    }

    #[inline(always)]
    fn lookup<const N: usize>(self, table: &[u32; N]) -> Self {
        self.zip(self, |index, _| table[index as usize % N])
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    unsafe fn gather_unchecked(self, base: *const u32) -> Self {
        self.zip(self, |lane, _| {
            let word = std::ptr::with_exposed_provenance(base.wrapping_add(lane as usize).addr());
            // SAFETY: the caller vouches for the words.
            unsafe { *word }
        })
    }
}
