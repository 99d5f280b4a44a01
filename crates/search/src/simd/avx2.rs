//! Eight lanes with AVX2.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::isa::{Isa, PACKED_LANES, Task, Vector};

instruction_set!(
    Avx2: 8 lanes in __m256i,
    needs: is_x86_feature_detected!("avx2", "popcnt"),
    splat(value): _mm256_set1_epi32(value as i32),
    load(words): _mm256_loadu_si256(words.cast()),
);

impl Words {
    /// Adds 1 to each byte where that of `left` is above that of `right`.
    #[inline(always)]
    fn count_bytes(self, left: Words, right: Words) -> Words {
        zip!(_mm256_sub_epi8, self, zip!(_mm256_cmpgt_epi8, left, right))
    }

    /// In each half of a lane, the weighted sum of its two bytes.
    #[inline(always)]
    fn add_pairs(self, weights: [u8; 4]) -> Words {
        zip!(_mm256_maddubs_epi16, self, self.splat(u32::from_le_bytes(weights)))
    }

    /// In each lane, the weighted sum of its two halves.
    #[inline(always)]
    fn add_halves(self, [low, high]: [u32; 2]) -> Words {
        zip!(_mm256_madd_epi16, self, self.splat((high << 16) | low))
    }

    /// `yes` in the lanes whose top bit is set.
    #[inline(always)]
    fn choose(self, yes: Words, no: Words) -> Words {
        Words(registers!(_mm256_castps_si256(_mm256_blendv_ps(
            _mm256_castsi256_ps(no.0),
            _mm256_castsi256_ps(yes.0),
            _mm256_castsi256_ps(self.0),
        ))))
    }
}

arithmetic!(
    Words,
    Add add _mm256_add_epi32,
    Sub sub _mm256_sub_epi32,
    Mul mul _mm256_mullo_epi32,
    BitAnd bitand _mm256_and_si256,
    BitOr bitor _mm256_or_si256,
    BitXor bitxor _mm256_xor_si256,
    Shl shl _mm256_sllv_epi32,
    Shr shr _mm256_srlv_epi32,
);

impl Vector for Words {
    /// All ones or all zeros in each lane, so subtracting a mask counts it.
    type Mask = Words;

    lanewise!(
        equals _mm256_cmpeq_epi32,
        above _mm256_cmpgt_epi32,
        min _mm256_min_epu32,
        max _mm256_max_epu32,
        count _mm256_sub_epi32,
    );

    #[inline(always)]
    fn select(mask: Words, yes: Words, no: Words) -> Words {
        mask.choose(yes, no)
    }

    #[inline(always)]
    fn bits(mask: Words) -> u32 {
        registers!(_mm256_movemask_ps(_mm256_castsi256_ps(mask.0))) as u32
    }

    #[inline(always)]
    fn store(self, words: &mut [u32]) {
        // SAFETY: `self` proves the instruction, and the slice has the eight words written.
        unsafe { _mm256_storeu_si256(words[..8].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn compress(self, lanes: u32) -> Words {
        let order = i64::from_le_bytes(PACKED_LANES[lanes as usize % 256]);
        let order = Words(registers!(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(order))));
        zip!(_mm256_permutevar8x32_epi32, self, order)
    }

    /// Looks in each eight words, then halves the candidates with each higher bit of the index.
    #[inline(always)]
    fn lookup<const N: usize>(self, table: &[u32; N]) -> Words {
        let mut found = [self; 4];
        for (found, words) in found.iter_mut().zip(table.chunks_exact(8)) {
            *found = zip!(_mm256_permutevar8x32_epi32, Avx2(()).load(words), self);
        }
        for bit in 3..N.ilog2() {
            for pair in 0..N >> (bit + 1) {
                found[pair] = (self << (31 - bit)).choose(found[2 * pair + 1], found[2 * pair]);
            }
        }
        found[0]
    }

    /// A shuffle within each half of the register is quicker than one across it.
    #[inline(always)]
    fn lookup_4(self, table: &[u32; 8]) -> Words {
        // SAFETY: `self` proves the instructions, and the table has the four words read.
        let table = unsafe { _mm256_broadcastsi128_si256(_mm_loadu_si128(table.as_ptr().cast())) };
        Words(registers!(_mm256_castps_si256(_mm256_permutevar_ps(
            _mm256_castsi256_ps(table),
            self.0
        ))))
    }

    /// With the even nibbles in the bytes of one vector and the odd in another, each instruction
    /// works on four.
    #[inline(always)]
    fn order_and_set(self) -> Option<(Words, Words)> {
        let (even, odd) = (self & 0x0f0f_0f0f, (self >> 4) & 0x0f0f_0f0f);

        // A nibble's digit counts the earlier ones above it. A shift brings those beside it.
        let zero = self.splat(0);
        let (mut even_digits, mut odd_digits) = (zero, zero.count_bytes(even, odd));
        for earlier in [even << 8, odd << 8, even << 16, odd << 16, even << 24, odd << 24] {
            even_digits = even_digits.count_bytes(earlier, even);
            odd_digits = odd_digits.count_bytes(earlier, odd);
        }
        // The digits weigh 0!, 2!, 4! and 6!, and 1!, 3!, 5! and 7!.
        let order = even_digits.add_pairs([1, 2, 1, 30]).add_halves([1, 24])
            + odd_digits.add_pairs([1, 6, 1, 42]).add_halves([1, 120]);

        // A byte holds the powers of only eight nibbles, so the set is made in two halves.
        let powers =
            registers!(_mm_cvtsi64_si128(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128])));
        let low = Words(registers!(_mm256_broadcastsi128_si256(powers)));
        let high = Words(registers!(_mm256_bslli_epi128::<8>(low.0)));
        let mut set = zero;
        for (powers, weight) in [(low, 1), (high, 256)] {
            let [even, odd] =
                [zip!(_mm256_shuffle_epi8, powers, even), zip!(_mm256_shuffle_epi8, powers, odd)];
            let pairs = even.add_pairs([1; 4]) + odd.add_pairs([1; 4]);
            set = set + pairs.add_halves([weight; 2]);
        }
        Some((order, set))
    }

    #[inline(always)]
    unsafe fn gather_unchecked(self, base: *const u32) -> Words {
        // SAFETY: `self` proves the instruction, and the caller vouches for the words.
        Words(unsafe { _mm256_i32gather_epi32::<4>(base.cast(), self.0) })
    }
}
