//! Which back ends this CPU runs.

use super::isa::{Isa, Task};
#[cfg(target_arch = "aarch64")]
use super::neon::Neon;
use super::portable::Portable;
#[cfg(target_arch = "x86_64")]
use super::{avx2::Avx2, avx512::Avx512};

/// A set of CPU instructions for the search kernel. All give the same moves and node counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Runs anywhere.
    Portable,
    /// x86-64 with AVX2.
    Avx2,
    /// x86-64 with AVX-512.
    Avx512,
    /// 64-bit Arm.
    Neon,
}

/// A back end that this CPU is known to run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    Portable(Portable<8>),
    /// The kernel at AVX-512's width, for testing it on any CPU.
    #[cfg(test)]
    Portable16(Portable<16>),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
}

impl Backend {
    pub(crate) const FASTEST_FIRST: [Backend; 4] =
        [Backend::Avx512, Backend::Avx2, Backend::Neon, Backend::Portable];

    /// The name that `TAQUIN_BACKEND` takes.
    pub const fn name(self) -> &'static str {
        match self {
            Backend::Portable => "portable",
            Backend::Avx2 => "avx2",
            Backend::Avx512 => "avx512",
            Backend::Neon => "neon",
        }
    }
}

impl Cpu {
    pub(crate) const PORTABLE: Cpu = Cpu::Portable(Portable);
    #[cfg(test)]
    pub(crate) const PORTABLE_16: Cpu = Cpu::Portable16(Portable);

    /// `None` if this CPU cannot run `backend`.
    pub(crate) fn detect(backend: Backend) -> Option<Cpu> {
        match backend {
            Backend::Portable => Some(Cpu::PORTABLE),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2 => Avx2::detect().map(Cpu::Avx2),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512 => Avx512::detect().map(Cpu::Avx512),
            #[cfg(target_arch = "aarch64")]
            Backend::Neon => Neon::detect().map(Cpu::Neon),
            _ => None,
        }
    }

    /// Every back end that this CPU runs, and the portable one at AVX-512's width.
    #[cfg(test)]
    pub(crate) fn all() -> impl Iterator<Item = Cpu> {
        Backend::FASTEST_FIRST.into_iter().filter_map(Cpu::detect).chain([Cpu::PORTABLE_16])
    }

    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            Cpu::Portable(isa) => isa.run(task),
            #[cfg(test)]
            Cpu::Portable16(isa) => isa.run(task),
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx2(isa) => isa.run(task),
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx512(isa) => isa.run(task),
            #[cfg(target_arch = "aarch64")]
            Cpu::Neon(isa) => isa.run(task),
        }
    }
}
