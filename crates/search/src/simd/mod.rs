//! Vectors of 32-bit lanes. The kernel is written once over the traits in [`isa`], and each back
//! end implements them for one instruction set.

#[macro_use]
mod macros;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub(crate) mod cpu;
pub(crate) mod gather;
pub(crate) mod isa;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
