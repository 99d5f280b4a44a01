//! Eight lanes with NEON, in two registers of four. The kernel needs at least eight, and two
//! independent halves keep more of a wide core's units busy.

#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use super::isa::{Isa, PACKED_LANES, Task, Vector};

instruction_set!(
    Neon: 8 lanes in [uint32x4_t; 2],
    needs: is_aarch64_feature_detected!("neon"),
    splat(value): [vdupq_n_u32(value); 2],
    load(words): [vld1q_u32(words), vld1q_u32(words.add(4))],
);

macro_rules! zip {
    ($function:expr, $left:expr, $right:expr) => {{
        let (function, left, right) = ($function, $left.0, $right.0);
        Words(registers!([function(left[0], right[0]), function(left[1], right[1])]))
    }};
}

impl Words {
    #[inline(always)]
    fn bytes(self) -> [uint8x16_t; 2] {
        registers!([vreinterpretq_u8_u32(self.0[0]), vreinterpretq_u8_u32(self.0[1])])
    }

    #[inline(always)]
    fn from_bytes([low, high]: [uint8x16_t; 2]) -> Words {
        Words(registers!([vreinterpretq_u32_u8(low), vreinterpretq_u32_u8(high)]))
    }

    /// NEON looks up bytes. Word n is the bytes 4n to 4n + 3, and each lane must be under 64.
    #[inline(always)]
    fn byte_places(self) -> [uint8x16_t; 2] {
        (self * 0x0404_0404 + 0x0302_0100).bytes()
    }

    /// For each lane, under 8, that word of `table`.
    #[inline(always)]
    fn pick_of_8(self, table: Words) -> Words {
        let ([a, b], [low, high]) = (table.bytes(), self.byte_places());
        let table = uint8x16x2_t(a, b);
        Words::from_bytes(registers!([vqtbl2q_u8(table, low), vqtbl2q_u8(table, high)]))
    }

    /// For each lane, under 64, that of the first 16 words of `table`, or 0 if it is past them.
    #[inline(always)]
    fn pick_of_16(self, table: &[u32]) -> Words {
        let ([a, b], [c, d]) = (Neon(()).load(table).bytes(), Neon(()).load(&table[8..]).bytes());
        let (table, [low, high]) = (uint8x16x4_t(a, b, c, d), self.byte_places());
        Words::from_bytes(registers!([vqtbl4q_u8(table, low), vqtbl4q_u8(table, high)]))
    }
}

/// NEON shifts by the signed low byte of each count, so a count is first capped at 32, which gives 0.
#[inline]
#[target_feature(enable = "neon")]
fn capped(counts: uint32x4_t) -> int32x4_t {
    vreinterpretq_s32_u32(vminq_u32(counts, vdupq_n_u32(32)))
}

#[inline]
#[target_feature(enable = "neon")]
fn shift_left(words: uint32x4_t, counts: uint32x4_t) -> uint32x4_t {
    vshlq_u32(words, capped(counts))
}

#[inline]
#[target_feature(enable = "neon")]
fn shift_right(words: uint32x4_t, counts: uint32x4_t) -> uint32x4_t {
    vshlq_u32(words, vnegq_s32(capped(counts)))
}

arithmetic!(
    Words,
    Add add vaddq_u32,
    Sub sub vsubq_u32,
    Mul mul vmulq_u32,
    BitAnd bitand vandq_u32,
    BitOr bitor vorrq_u32,
    BitXor bitxor veorq_u32,
    Shl shl shift_left,
    Shr shr shift_right,
);

impl Vector for Words {
    /// All ones or all zeros in each lane, so subtracting a mask counts it.
    type Mask = Words;

    lanewise!(equals vceqq_u32, above vcgtq_u32, min vminq_u32, max vmaxq_u32, count vsubq_u32);

    #[inline(always)]
    fn select(Words(mask): Words, Words(yes): Words, Words(no): Words) -> Words {
        Words(registers!([vbslq_u32(mask[0], yes[0], no[0]), vbslq_u32(mask[1], yes[1], no[1])]))
    }

    /// Each lane keeps its own bit, and the lanes are added up.
    #[inline(always)]
    fn bits(mask: Words) -> u32 {
        let Words([low, high]) = mask & Neon(()).load(&[1, 2, 4, 8, 16, 32, 64, 128]);
        registers!(vaddvq_u32(vorrq_u32(low, high)))
    }

    #[inline(always)]
    fn store(self, words: &mut [u32]) {
        // SAFETY: `self` proves the instruction, and each slice has the four words written.
        unsafe {
            vst1q_u32(words[..4].as_mut_ptr(), self.0[0]);
            vst1q_u32(words[4..8].as_mut_ptr(), self.0[1]);
        }
    }

    #[inline(always)]
    fn compress(self, lanes: u32) -> Words {
        let order = u64::from_le_bytes(PACKED_LANES[lanes as usize % 256]);
        let order = registers!(vmovl_u8(vcreate_u8(order)));
        Words(registers!([vmovl_u16(vget_low_u16(order)), vmovl_high_u16(order)])).pick_of_8(self)
    }

    #[inline(always)]
    fn lookup<const N: usize>(self, table: &[u32; N]) -> Words {
        let index = self & (N as u32 - 1);
        match N {
            8 => index.pick_of_8(Neon(()).load(table)),
            16 => index.pick_of_16(table),
            _ => index.pick_of_16(table) | (index ^ 16).pick_of_16(&table[16..]),
        }
    }

    /// NEON has no gather.
    #[inline(always)]
    unsafe fn gather_unchecked(self, base: *const u32) -> Words {
        let mut words = [0; 8];
        self.store(&mut words);
        for word in &mut words {
            let place = std::ptr::with_exposed_provenance(base.wrapping_add(*word as usize).addr());
            // SAFETY: the caller vouches for the words.
            *word = unsafe { *place };
        }
        Neon(()).load(&words)
    }
}
