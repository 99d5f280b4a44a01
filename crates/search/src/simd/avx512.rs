//! Sixteen lanes with AVX-512F.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::isa::{Isa, Task, Vector};

instruction_set!(
    Avx512: 16 lanes in __m512i,
    needs: is_x86_feature_detected!("avx512f", "popcnt"),
    splat(value): _mm512_set1_epi32(value as i32),
    load(words): _mm512_loadu_si512(words.cast()),
);

arithmetic!(
    Words,
    Add add _mm512_add_epi32,
    Sub sub _mm512_sub_epi32,
    Mul mul _mm512_mullo_epi32,
    BitAnd bitand _mm512_and_si512,
    BitOr bitor _mm512_or_si512,
    BitXor bitxor _mm512_xor_si512,
    Shl shl _mm512_sllv_epi32,
    Shr shr _mm512_srlv_epi32,
);

impl Vector for Words {
    type Mask = __mmask16;

    #[inline(always)]
    fn equals(self, other: Words) -> __mmask16 {
        registers!(_mm512_cmpeq_epi32_mask(self.0, other.0))
    }

    #[inline(always)]
    fn above(self, other: Words) -> __mmask16 {
        registers!(_mm512_cmpgt_epi32_mask(self.0, other.0))
    }

    lanewise!(min _mm512_min_epu32, max _mm512_max_epu32);

    #[inline(always)]
    fn select(mask: __mmask16, yes: Words, no: Words) -> Words {
        Words(registers!(_mm512_mask_blend_epi32(mask, no.0, yes.0)))
    }

    #[inline(always)]
    fn count(self, mask: __mmask16) -> Words {
        Words::select(mask, self + 1, self)
    }

    #[inline(always)]
    fn bits(mask: __mmask16) -> u32 {
        mask.into()
    }

    #[inline(always)]
    fn store(self, words: &mut [u32]) {
        // SAFETY: `self` proves the instruction, and the slice has the sixteen words written.
        unsafe { _mm512_storeu_si512(words[..16].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn compress(self, lanes: u32) -> Words {
        Words(registers!(_mm512_mask_compress_epi32(self.0, lanes as __mmask16, self.0)))
    }

    #[inline(always)]
    fn lookup<const N: usize>(self, table: &[u32; N]) -> Words {
        match N {
            8 => {
                // SAFETY: `self` proves the instructions, and the slice has the eight words read.
                let table = unsafe {
                    _mm512_broadcast_i64x4(_mm256_loadu_si256(table[..8].as_ptr().cast()))
                };
                zip!(_mm512_permutexvar_epi32, self, Words(table))
            }
            16 => zip!(_mm512_permutexvar_epi32, self, Avx512(()).load(table)),
            _ => {
                let (low, high) = (Avx512(()).load(table), Avx512(()).load(&table[16..]));
                Words(registers!(_mm512_permutex2var_epi32(low.0, self.0, high.0)))
            }
        }
    }

    #[inline(always)]
    unsafe fn gather_unchecked(self, base: *const u32) -> Words {
        // SAFETY: `self` proves the instruction, and the caller vouches for the words.
        Words(unsafe { _mm512_i32gather_epi32::<4>(self.0, base.cast()) })
    }
}
