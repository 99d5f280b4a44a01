//! What the back ends share. Each names its instructions, and these macros write the methods.
//!
//! A back end has a `zip!` in scope, which applies a function to the registers of two vectors.

/// Calls intrinsics that touch no memory.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! registers {
    ($call:expr) => {
        // SAFETY: the caller holds its back end's `Isa` or `Words`, so the CPU has the instruction.
        unsafe { $call }
    };
}

/// For a vector that is one register.
#[cfg(target_arch = "x86_64")]
macro_rules! zip {
    ($function:expr, $left:expr, $right:expr) => {{
        let (function, left, right) = ($function, $left.0, $right.0);
        Words(registers!(function(left, right)))
    }};
}

/// Declares an [`Isa`](super::isa::Isa) that needs some CPU features, and its vector, `Words`.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! instruction_set {
    (
        $isa:ident: $lanes:literal lanes in $registers:ty,
        needs: $is_detected:ident!($($feature:tt),+),
        splat($value:ident): $splat:expr,
        load($words:ident): $load:expr,
    ) => {
        /// Made only by `detect`.
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $isa(());

        /// Made only from its instruction set, so holding one is proof as well.
        #[derive(Clone, Copy)]
        pub(crate) struct Words($registers);

        impl $isa {
            /// A back end may treat lanes as bytes, in little-endian order.
            pub(super) fn detect() -> Option<$isa> {
                (cfg!(target_endian = "little") $(&& $is_detected!($feature))+).then_some($isa(()))
            }
        }

        impl Isa for $isa {
            const LANES: usize = $lanes;
            type Vector = Words;

            #[inline(always)]
            fn splat(self, $value: u32) -> Words {
                Words(registers!($splat))
            }

            #[inline(always)]
            fn load(self, words: &[u32]) -> Words {
                let $words = words[..$lanes].as_ptr();
                // SAFETY: `self` proves the instruction, and the slice has a word for each lane.
                Words(unsafe { $load })
            }

            fn run<T: Task>(self, task: T) -> T::Output {
                $(#[target_feature(enable = $feature)])+
                fn compiled<T: Task>(isa: $isa, task: T) -> T::Output {
                    task.run(isa)
                }
                // SAFETY: `detect` found these features.
                unsafe { compiled(self, task) }
            }
        }

        impl Words {
            #[inline(always)]
            fn splat(self, value: u32) -> Words {
                $isa(()).splat(value)
            }
        }
    };
}

/// Writes methods that each apply one function to the lanes of two vectors.
macro_rules! lanewise {
    ($($method:ident $function:expr),+ $(,)?) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            zip!($function, self, other)
        }
    )+};
}

/// Implements the operators for a vector with a `splat` method.
macro_rules! arithmetic {
    ($vector:ty, $($operator:ident $method:ident $function:expr),+ $(,)?) => {
        impl super::isa::Arithmetic<$vector> for $vector {}
        impl super::isa::Arithmetic<u32> for $vector {}
        $(
            impl std::ops::$operator for $vector {
                type Output = $vector;

                lanewise!($method $function);
            }

            impl std::ops::$operator<u32> for $vector {
                type Output = $vector;

                #[inline(always)]
                fn $method(self, other: u32) -> $vector {
                    std::ops::$operator::$method(self, self.splat(other))
                }
            }
        )+
    };
}
